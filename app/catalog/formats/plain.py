"""Any table with one row for each product."""

from collections.abc import Sequence
from dataclasses import replace

from app.catalog.formats.attributes import Unusable, attribute_name, attribute_values
from app.catalog.formats.headers import looks_like_price, looks_like_stock, price_keys, stock_keys
from app.catalog.listing import Format, Listing, Reading, refuse_unpriced
from app.catalog.options import DecimalMark
from app.catalog.product import PAST_FIELDS
from app.catalog.sheets.keys import key
from app.catalog.sheets.table import Column, StoredList, StoredNumber, Table, quoted
from app.catalog.values.cells import (
    TICKS,
    flags,
    refuse_too_many,
    remember_once,
    split_list,
    stock_meaning,
    word_meaning,
)
from app.catalog.values.numbers import NumberColumn
from app.catalog.values.prices import read_prices

ID_HEADERS = (
    *("id", "productid", "itemid", "sku", "productsku", "productcode", "itemcode", "stockcode"),
    *("itemnumber", "itemno", "articlenumber", "articleno", "articleid", "partnumber", "code"),
    *("artikelnummer", "artikelnr", "artnr", "reference", "ref", "referencia", "codigo", "codice"),
    *("handle", "asin", "gtin", "ean", "upc", "isbn", "barcode"),
)
_NOT_FOR_SALE = ("sold_out", "withdrawn")
_STATUS = ("status", "productstatus", "statut", "estado", "stato")
# An unknown word under any other header may mean that the column is about something else.
_SURELY_STOCK = frozenset({"available", "availability", "instock", "stockstatus", "stock"})


def plain_format(header: Sequence[str]) -> Format:
    """PLAIN, with the columns of this header that name a price or the stock."""
    stock = {f"stock {n}": [name] for n, name in enumerate(stock_keys(header), 1)}
    return replace(
        PLAIN,
        roles={**PLAIN.roles, **price_keys(header), **stock},
        fields=PLAIN.fields | {"available": (*stock, *PLAIN.fields["available"])},
    )


def _read(table: Table, decimal: DecimalMark | None) -> Reading:
    refuse_too_many(len(table.lines))
    _set_aside_other_meanings(table)
    reading = Reading(notes=[note for column in table.others for note in _passed_over(column)])
    rows_by_id: dict[str, int] = {}
    ids = [remember_once(rows_by_id, table.columns["id"], row) for row in range(len(table.lines))]
    prices = read_prices(table, decimal)
    available = _available(table)
    refuse_unpriced(table, prices.by_row, (row for row, flag in enumerate(available) if flag))
    title, image, sku, aliases = map(table.cells, ("title", "image", "sku", "aliases"))
    counts = {name: _counts(table.columns[name]) for name in PAST_FIELDS if name in table.columns}
    reading.notes += prices.notes
    reading.listings = [
        Listing(
            row,
            product_id,
            prices.by_row[row],
            available[row],
            title[row],
            _first(image[row]),
            aliases=[sku[row], *split_list(aliases[row])] if aliases[row] else [sku[row]],
            past={name: n for name, each in counts.items() if (n := each[row]) is not None} or None,
        )
        for row, product_id in enumerate(ids)
    ]
    if any(isinstance(cell, StoredList) for cell in table.cells("features")):
        _add_features(table, reading)
    if "features" in table.columns and not any(each.features for each in reading.listings):
        table.others.append(table.columns.pop("features"))
    _add_attributes(table, reading, prices.mark)
    return reading


def _stock_roles(table: Table) -> list[str]:
    return [role for role in table.columns if role.startswith("stock ")]


def _set_aside_other_meanings(table: Table) -> None:
    """A status may be "bestseller", a quantity "250 g", and a German "Lager" a town."""
    for role in ("status", *_stock_roles(table)):
        column = table.columns.get(role)
        if column is None or key(column.name) in _SURELY_STOCK:
            continue
        meaning = word_meaning if role == "status" else stock_meaning
        cells = set(column.cells) - {""}
        if (cells or role == "status") and all(meaning(cell) is None for cell in cells):
            table.others.append(table.columns.pop(role))


def _passed_over(column: Column) -> list[str]:
    name = column.name
    if name.startswith("attributes.") or not any(column.cells):
        return []
    if looks_like_price(name) and any(char.isdigit() for cell in column.cells for char in cell):
        return [unused_price_note(name)]
    return [unused_stock_note(name)] if looks_like_stock(name) or key(name) in _STATUS else []


def unused_price_note(name: str) -> str:
    return (
        f"The column {quoted(name)} looks like a price but was not used as one. "
        "If it is what customers pay, make it the only price column, named price."
    )


def unused_stock_note(name: str) -> str:
    return (
        f"The column {quoted(name)} looks like stock but does not decide what is available. "
        "If it should, name it 'in stock' and fill it with quantities, or yes and no."
    )


def _first(cell: str) -> str:
    return cell.values[0] if cell and isinstance(cell, StoredList) else cell


def _available(table: Table) -> list[bool]:
    """Every column that speaks of it must allow the sale."""
    votes = [[True] * len(table.lines)]
    for role in (*_stock_roles(table), "for_sale", "published", "status"):
        # Where products are ticked off with an x, a blank means no.
        ticked = not TICKS.isdisjoint(table.cells(role))
        meaning = word_meaning if role == "status" else stock_meaning
        votes.append(flags(table, role, blank=not ticked, meaning=meaning))
    for role in table.columns.keys() & _NOT_FOR_SALE:
        votes.append([not flag for flag in flags(table, role, blank=False, meaning=_is_withdrawn)])
    return [all(row) for row in zip(*votes, strict=True)]


def _is_withdrawn(cell: str) -> bool | None:
    return key(cell) in (*PLAIN.roles["sold_out"], *PLAIN.roles["withdrawn"]) or stock_meaning(cell)


def _counts(column: Column) -> list[int | None]:
    numbers = NumberColumn(column)
    # A count is whole, so 4,000 and 4.000 are both four thousand.
    mark = numbers.mark or ("comma" if any("." in cell for cell in column.cells) else "point")
    counts = numbers.values(mark)
    for row, count in enumerate(counts):
        if count is not None and (count < 0 or not count.is_integer()):
            raise column.error(row, f"{quoted(column.cells[row])} must be a whole number from 0")
    return [None if count is None else int(count) for count in counts]


def _add_features(table: Table, reading: Reading) -> None:
    vectors = [
        cell.values if isinstance(cell, StoredList) else [] for cell in table.cells("features")
    ]
    if all(isinstance(value, StoredNumber) for vector in vectors for value in vector):
        for listing, vector in zip(reading.listings, vectors, strict=True):
            listing.features = [float(value) for value in vector] or None


def _add_attributes(table: Table, reading: Reading, mark: DecimalMark | None) -> None:
    taken: set[str] = set()
    for column in table.others:
        name = attribute_name(column.name)
        try:
            if name in taken:
                raise Unusable("an earlier column has the same name")
            if "features" in table.columns:
                raise Unusable("the products have features")
            values = attribute_values(column, mark)
        except Unusable as reason:
            reading.ignored_columns.append(column.name)
            if any(column.cells):
                reading.notes.append(f"The column {quoted(column.name)} is left out: {reason}.")
            continue
        taken.add(name)
        reading.attribute_columns.append(column.name)
        for listing, value in zip(reading.listings, values, strict=True):
            if value is not None:
                listing.attributes[name] = value


PLAIN = Format(
    "table",
    roles={
        "id": ID_HEADERS,
        "title": ("title", "name", "productname", "producttitle", "itemname", "product", "item"),
        "image": ("image", "imageurl", "imagelink", "imagesrc", "images", "picture", "photo"),
        "for_sale": ("forsale",),
        "published": (
            *("published", "active", "isactive", "enabled", "visible", "aktiv", "veroffentlicht"),
            *("actif", "publie", "activo", "publicado", "attivo", "actief", "ativo"),
        ),
        "status": _STATUS,
        "sold_out": (
            *("soldout", "outofstock", "unavailable", "notavailable", "ausverkauft", "epuise"),
            *("agotado", "esaurito", "uitverkocht", "esgotado"),
        ),
        "withdrawn": ("discontinued", "archived", "hidden", "disabled"),
        "sku": ("sku",),
        "aliases": ("aliases",),
        "features": ("features",),
        "past_views": ("pastviews",),
        "past_purchases": ("pastpurchases",),
    },
    fields={
        "available": ("for_sale", "published", "status", *_NOT_FOR_SALE),
        "aliases": ("sku", "aliases"),
    },
    price_header="price",
    read=_read,
)
