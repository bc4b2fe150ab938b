"""Any table with one row for each product."""

from app.catalog.product import PAST_FIELDS
from app.catalog.stock import share_in_stock, units_left
from app.errors import InvalidInput
from app.files.catalogs.formats.attributes import Unusable, attribute_name, attribute_values
from app.files.catalogs.formats.headers import (
    is_after_discount,
    looks_like_price,
    looks_like_stock,
    price_keys,
    rival_of_unit_price,
)
from app.files.catalogs.formats.plain_headers import DISCOUNTS, ROLES, SALE_TERMS, STATUS
from app.files.catalogs.formats.plain_meanings import (
    AVAILABILITY_ROLES,
    available,
    says_what_is_in_stock,
    settle_meanings,
    stock_roles,
    units_in_stock,
)
from app.files.catalogs.listing import (
    Format,
    Listing,
    Reading,
    cheapest,
    drop_repeats,
    refuse_unpriced,
)
from app.files.options import DecimalMark, ReadOptions, column_option
from app.files.sheets.keys import key
from app.files.sheets.sheet import Sheet
from app.files.sheets.table import Column, StoredList, StoredNumber, Table, quoted
from app.files.values.cells import check_id, refuse_too_many, remember_once, split_list
from app.files.values.extras import read_costs, read_published, read_shares
from app.files.values.numbers import NumberColumn
from app.files.values.prices import read_prices

PLAIN = "table"
_ALIASES = ("sku", "variant_id", "aliases")


def plain_format(sheet: Sheet) -> Format:
    """With the columns of this header that name a price or the stock."""
    header = sheet.unchosen
    stock = {} if "available" in sheet.chosen else stock_roles(header)
    prices = price_keys(header, sheet.chosen)
    price = next(iter(prices.get("price", ())), "")
    if rival := rival_of_unit_price(header, price):
        raise InvalidInput(
            f"a unit price may be one per litre or kilogram, and the column {quoted(rival)} may be "
            f"what the product costs; choose one with {column_option('price', rival[:60])}"
        )
    roles = {**ROLES, **prices, **stock}
    if not ("sale_price" in sheet.locate(roles) or is_after_discount(header, price)):
        roles |= DISCOUNTS
    if not sheet.locate(roles).keys().isdisjoint({"sale_price", "discount_share", *DISCOUNTS}):
        roles |= SALE_TERMS
    fields = {"available": (*stock, *AVAILABILITY_ROLES), "aliases": _ALIASES}
    return Format(PLAIN, roles, dict(fields), price_header="price", read=_read)


def _read(table: Table, options: ReadOptions) -> Reading:
    refuse_too_many(len(table.lines))
    reading = Reading()
    drop_repeats(table, reading)
    settle_meanings(table, options)
    shares = _stated_shares(table)
    reading.notes += [note for column in table.others for note in _passed_over(column)]
    rows_by_id = _rows_by_id(table)
    prices, mark = read_prices(table, options, reading.notes)
    buyable = available(table)
    refuse_unpriced(table, prices, (row for row, flag in enumerate(buyable) if flag))
    costs = read_costs(table, mark, reading.notes)
    published = read_published(table, options, reading.notes)
    title, image, sku, variant_id, aliases = map(table.cells, ("title", "image", *_ALIASES))
    has_aliases = not table.columns.keys().isdisjoint(_ALIASES)
    counts = {name: _counts(table.columns[name]) for name in PAST_FIELDS if name in table.columns}
    units = units_in_stock(table, mark, reading)
    # With one row for each product, the table says nothing of their variants.
    shows_shares = len(rows_by_id) < len(table.lines) and says_what_is_in_stock(table)
    for product_id, rows in rows_by_id.items():
        row, offer = rows[0], cheapest(rows, prices, buyable)
        variants = [(units[each], buyable[each]) for each in rows]
        share = share_in_stock(variants) if shows_shares and shares[row] is None else shares[row]
        listing = Listing(
            row,
            product_id,
            prices[offer],
            buyable[offer],
            title[row],
            _first(image[row]),
            [
                name
                for each in rows
                for name in (sku[each], variant_id[each], *split_list(aliases[each]))
            ]
            if has_aliases
            else [],
            cost=costs[offer],
            published=published[row],
            stock=units_left(variants),
            in_stock_share=share,
            offer=offer,
        )
        if counts:
            listing.past = {
                name: n for name, each in counts.items() if (n := each[row]) is not None
            }
        reading.listings.append(listing)
    if len(rows_by_id) < len(table.lines):
        reading.notes.append(
            "Rows that share an id and differ in SKU or variant id are one product."
        )
    if any(isinstance(cell, StoredList) for cell in table.cells("features")):
        _add_features(table, reading)
    if "features" in table.columns and not any(each.features for each in reading.listings):
        table.set_aside("features")
    _add_attributes(table, reading, mark)
    return reading


def _rows_by_id(table: Table) -> dict[str, list[int]]:
    """An id may repeat only for variants, which each have a SKU or id of their own."""
    column = table.columns["id"]
    pairs = zip(table.cells("variant_id"), table.cells("sku"), strict=True)
    own = [variant_id or sku for variant_id, sku in pairs]
    rows_by_id: dict[str, list[int]] = {}
    has_variants, seen = all(own) and len(set(own)) == len(own), dict[str, int]()
    for row in range(len(table.lines)):
        name = check_id(column, row) if has_variants else remember_once(seen, column, row)
        rows_by_id.setdefault(name, []).append(row)
    return rows_by_id


def _stated_shares(table: Table) -> list[float | None]:
    column = table.columns.get("in_stock_share")
    shares = read_shares(column) if column else None
    if column and shares is None:
        table.set_aside("in_stock_share")
    return shares or [None] * len(table.lines)


def _passed_over(column: Column) -> list[str]:
    name = column.name
    if name.startswith("attributes.") or not any(column.cells):
        return []
    if looks_like_price(name) and any(char.isdigit() for cell in column.cells for char in cell):
        return [unused_price_note(name)]
    is_about_sale = looks_like_stock(name) or key(name) in (*STATUS, *ROLES["visible"])
    return [unused_stock_note(name)] if is_about_sale else []


def unused_price_note(name: str) -> str:
    return (
        f"The column {quoted(name)} looks like a price but was not used as one. "
        f"If it is what customers pay, give {column_option('price', name[:60])}."
    )


def unused_stock_note(name: str) -> str:
    return (
        f"The column {quoted(name)} looks like stock but does not decide what is available. "
        f"If it should, give {column_option('available', name[:60])}."
    )


def _first(cell: str) -> str:
    return cell.values[0] if cell and isinstance(cell, StoredList) else cell


def _counts(column: Column) -> list[int | None]:
    # A count is whole, so 4,000 and 4.000 are both four thousand.
    has_dots = any("." in cell for cell in column.cells)
    counts = NumberColumn(column).values_by_own_mark("comma" if has_dots else "point")
    for row, count in enumerate(counts):
        if count is not None and (count < 0 or not count.is_integer()):
            raise column.error(row, f"{quoted(column.cells[row])} must be a whole number from 0")
    return [None if count is None else int(count) for count in counts]


def _add_features(table: Table, reading: Reading) -> None:
    vectors = [
        cell.values if isinstance(cell, StoredList) else [] for cell in table.cells("features")
    ]
    if all(isinstance(value, StoredNumber) for vector in vectors for value in vector):
        for listing in reading.listings:
            listing.features = [float(value) for value in vectors[listing.row]] or None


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
            table.ignored.append(column.name)
            if any(column.cells):
                reading.notes.append(f"The column {quoted(column.name)} is left out: {reason}.")
            continue
        taken.add(name)
        reading.add_attribute(column.name, name, values)
