"""Any table with one row for each product."""

from app.catalog.attributes import Unusable, attribute_name, attribute_values
from app.catalog.cells import (
    TICKS,
    flags,
    refuse_too_many,
    remember_once,
    split_list,
    stock_meaning,
    word_meaning,
)
from app.catalog.listing import Format, Listing, Reading, refuse_unpriced
from app.catalog.numbers import DecimalMark, NumberColumn
from app.catalog.prices import read_prices
from app.catalog.table import StoredList, StoredNumber, Table, key, quoted

ID_HEADERS = (
    *("id", "productid", "itemid", "sku", "productsku", "productcode", "itemcode", "stockcode"),
    *("itemnumber", "itemno", "articlenumber", "articleno", "articleid", "partnumber", "code"),
    *("artikelnummer", "artikelnr", "artnr", "reference", "ref", "referencia", "codigo", "codice"),
    *("handle", "asin", "gtin", "ean", "upc", "isbn", "barcode"),
)
PRICE_HEADERS = (
    *("price", "unitprice", "productprice", "itemprice", "sellingprice", "salesprice"),
    *("retailprice", "regularprice", "listprice", "pricevalue", "priceamount"),
    *("preis", "prix", "precio", "prezzo", "prijs", "preco", "pris", "cena"),
)
_FOR_SALE = ("available", "in_stock", "stock", "published", "status")
_NOT_FOR_SALE = ("sold_out", "withdrawn")


def _read(table: Table, decimal: DecimalMark | None) -> Reading:
    reading = Reading()
    refuse_too_many(len(table.lines))
    if "status" in table.columns and not any(
        word_meaning(cell) is not None for cell in set(table.cells("status"))
    ):
        table.others.append(table.columns.pop("status"))  # Such as "new" and "bestseller".
    rows_by_id: dict[str, int] = {}
    ids = [remember_once(rows_by_id, table.columns["id"], row) for row in range(len(table.lines))]
    prices = read_prices(table, decimal)
    available = _available(table)
    refuse_unpriced(table, prices.by_row, (row for row, flag in enumerate(available) if flag))
    title, image, sku, aliases = map(table.cells, ("title", "image", "sku", "aliases"))
    views, purchases = _counts(table, "past_views"), _counts(table, "past_purchases")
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
            past_views=views[row],
            past_purchases=purchases[row],
        )
        for row, product_id in enumerate(ids)
    ]
    if any(isinstance(cell, StoredList) for cell in table.cells("features")):
        _add_features(table, reading)
    if "features" in table.columns and not any(each.features for each in reading.listings):
        table.others.append(table.columns.pop("features"))
    _add_attributes(table, reading, prices.mark)
    return reading


def _first(cell: str) -> str:
    return cell.values[0] if cell and isinstance(cell, StoredList) else cell


def _available(table: Table) -> list[bool]:
    """Every column that speaks of it must allow the sale."""
    votes = [[True] * len(table.lines)]
    for role in table.columns.keys() & _FOR_SALE:
        # Where products are ticked off with an x, a blank means no.
        ticked = not TICKS.isdisjoint(table.cells(role))
        meaning = word_meaning if role == "status" else stock_meaning
        votes.append(flags(table, role, blank=not ticked, meaning=meaning))
    for role in table.columns.keys() & _NOT_FOR_SALE:
        votes.append([not flag for flag in flags(table, role, blank=False, meaning=_is_withdrawn)])
    return [all(row) for row in zip(*votes, strict=True)]


def _is_withdrawn(cell: str) -> bool | None:
    return key(cell) in (*PLAIN.roles["sold_out"], *PLAIN.roles["withdrawn"]) or stock_meaning(cell)


def _counts(table: Table, role: str) -> list[int]:
    if role not in table.columns:
        return [0] * len(table.lines)
    column = table.columns[role]
    numbers = NumberColumn(column)
    # A count is whole, so 4,000 and 4.000 are both four thousand.
    mark = numbers.mark or ("comma" if any("." in cell for cell in column.cells) else "point")
    counts = [value or 0.0 for value in numbers.values(mark)]
    for row, count in enumerate(counts):
        if count < 0 or not count.is_integer():
            raise column.error(row, f"{quoted(column.cells[row])} must be a whole number from 0")
    return [int(count) for count in counts]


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
        "price": PRICE_HEADERS,
        "sale_price": ("saleprice", "specialprice"),
        "title": ("title", "name", "productname", "producttitle", "itemname", "product", "item"),
        "image": ("image", "imageurl", "imagelink", "imagesrc", "images", "picture", "photo"),
        "available": ("available", "isavailable", "availability", "forsale"),
        "in_stock": ("instock", "isinstock", "stockstatus"),
        "stock": (
            *("stock", "stockquantity", "stockqty", "stocklevel", "inventory"),
            *("inventoryquantity", "quantity", "qty", "onhand", "bestand", "lagerbestand"),
        ),
        "published": ("published", "active", "isactive", "enabled", "visible"),
        "status": ("status",),
        "sold_out": ("soldout", "outofstock", "unavailable"),
        "withdrawn": ("discontinued", "archived", "hidden", "disabled"),
        "sku": ("sku",),
        "aliases": ("aliases",),
        "features": ("features",),
        "past_views": ("pastviews",),
        "past_purchases": ("pastpurchases",),
    },
    fields={"available": (*_FOR_SALE, *_NOT_FOR_SALE), "aliases": ("sku", "aliases")},
    price_header="price",
    read=_read,
)
