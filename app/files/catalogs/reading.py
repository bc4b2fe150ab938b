"""Reads a shop's export into a change to a catalog, and says what it understood."""

import json
import re
from typing import NamedTuple, cast

from app.catalog.changes import Changes, ProductChange, Replacement
from app.catalog.product import Product
from app.errors import InvalidInput
from app.files.catalogs.formats.choices import add_chosen_attributes, as_chosen, choose_columns
from app.files.catalogs.formats.detection import ID_KEYS, format_of, header_score
from app.files.catalogs.formats.plain import PLAIN
from app.files.catalogs.formats.plain_meanings import states_units
from app.files.catalogs.formats.shopify_inventory import SHOPIFY_INVENTORY
from app.files.catalogs.formats.unread_product_columns import places_to_check, refuse_unread_columns
from app.files.catalogs.listing import (
    STOCK_TERMS,
    Format,
    Listing,
    Reading,
    Skipped,
    drop_ambiguous_aliases,
    to_product,
    unify_spellings,
)
from app.files.catalogs.understanding import Understanding, understand
from app.files.options import NO_OPTIONS, ReadOptions
from app.files.sheets.keys import key
from app.files.sheets.sheet import Sheet, favouring
from app.files.sheets.sources import open_sheet
from app.files.sheets.table import Table
from app.files.sheets.text import marked_encoding
from app.files.values.cells import TOTALS
from app.limits import MEGABYTE

_NESTED_VARIANTS = re.compile(r'"variants"\s*:\s*\[\s*\{')


class _File(NamedTuple):
    sheet: Sheet
    layout: Format
    table: Table
    listings: list[Listing]
    understood: Understanding

    @property
    def lines(self) -> list[int]:
        return [self.table.lines[listing.row] for listing in self.listings]

    @property
    def products(self) -> list[Product]:
        return list(map(to_product, self.listings, self.lines))


def read_catalog(
    data: bytes, options: ReadOptions = NO_OPTIONS
) -> tuple[Replacement, Understanding]:
    file = _read(data, options, partial=False)
    past = {listing.id: listing.past for listing in file.listings if listing.past}
    # Valid as JSON Lines, but more often a request that lacks its wrapper.
    is_lone_object = file.sheet.kind == "jsonl" and len(file.table.lines) == 1
    return Replacement(file.products, past, file.lines, is_lone_object), file.understood


def read_catalog_changes(
    data: bytes, options: ReadOptions = NO_OPTIONS
) -> tuple[Changes, Understanding]:
    """A file that changes existing products, and so needs no prices."""
    file = _read(data, options, partial=True)
    stated, is_stock_only = _availability_stated(file), file.layout.name == SHOPIFY_INVENTORY.name
    may_lack_prices = is_stock_only or _is_priced(file.table)
    counted = _stock_stated(file)
    changes = Changes(
        [
            _change(listing, product, stated[listing.row], counted[listing.row])
            for listing, product in zip(file.listings, file.products, strict=True)
        ],
        merges=True,
        lines=file.lines,
        skip_if_new={each.id for each in file.listings if each.price is None and may_lack_prices},
        is_stock_only=is_stock_only,
    )
    return changes, file.understood


def is_products_document(data: bytes) -> bool:
    """Whether a body, even a broken one, is meant as `{"products": […]}` and not as a file."""
    head = data[:MEGABYTE].decode(marked_encoding(data) or "utf-8", errors="replace")
    head = head.lstrip("\ufeff").strip()
    if not head.startswith("{") or _NESTED_VARIANTS.search(head):  # Shopify's products.json
        return False
    if re.match(r'\{\s*"products"\s*:', head):
        return True
    first_line, *rest = re.split(r"[\r\n]+", head, maxsplit=1)
    more_objects = bool(rest) and rest[0].lstrip().startswith("{")
    try:
        first = json.loads(first_line)
    except (ValueError, RecursionError):
        return not more_objects or '"products"' in first_line
    return "products" in first or (not more_objects and ID_KEYS.isdisjoint(map(key, first)))


def _read(data: bytes, options: ReadOptions, *, partial: bool) -> _File:
    sheet = open_sheet(data, favouring(options.columns.values(), header_score))
    choose_columns(sheet, options)
    layout = as_chosen(format_of(sheet), sheet)
    if layout.name == SHOPIFY_INVENTORY.name and not partial:
        raise InvalidInput(
            "this is Shopify's inventory export, which has no prices; "
            "import the product export, then send this file with PATCH"
        )
    located = sheet.locate(layout.roles)
    if "id" not in located:
        raise sheet.missing("id", "id or sku")
    if not (partial or "price" in located or "sale_price" in located):
        raise sheet.missing("price", layout.price_header)
    # In a hand-made table, any other column may be an attribute.
    others = range(len(sheet.header)) if layout.name == PLAIN else places_to_check(sheet)
    table = sheet.load(layout.roles, others=others)
    totals = _drop_totals_row(table)
    reading = layout.read(table, options)
    reading.skipped += totals
    if layout.name != SHOPIFY_INVENTORY.name:
        refuse_unread_columns(table, layout, reading.listings, options)
    if layout.name != PLAIN:
        table.ignored.extend(column.name for column in table.others)
    add_chosen_attributes(table, reading, options)
    # A patch may withdraw a product with no price.
    if not partial or (layout.skips_unpriced and _is_priced(table)):
        _skip_unpriced(reading, table)
    if not reading.listings:
        reason = f"; {reading.skipped[0]['reason']} was skipped" if reading.skipped else ""
        raise InvalidInput(f"the file has a header but no products{reason}")
    unify_spellings(reading.listings)
    if ambiguous := drop_ambiguous_aliases(reading.listings):
        reading.notes.append(
            f"SKUs not kept as aliases because they fit several products: {ambiguous:,}."
        )
    understood = understand(sheet, layout, table, reading, is_whole=not partial)
    return _File(sheet, layout, table, reading.listings, understood)


def _is_priced(table: Table) -> bool:
    return "price" in table.columns or "sale_price" in table.columns


def _availability_stated(file: _File) -> list[bool]:
    table = file.table
    roles = (role for role in file.layout.fields["available"] if role not in STOCK_TERMS)
    columns = [table.cells(role) for role in roles if role in table.columns]
    if columns and file.sheet.kind in ("json", "jsonl"):  # Each object has its own fields.
        return [any(cells) for cells in zip(*columns, strict=True)]
    return [bool(columns)] * len(table.lines)


def _stock_stated(file: _File) -> list[bool]:
    if file.layout.name == PLAIN:
        return states_units(file.table)
    # In a platform's export, a product without a quantity is one whose stock is not tracked.
    return ["stock" in file.understood.columns] * len(file.table.lines)


def _change(
    listing: Listing, product: Product, availability_stated: bool, stock_stated: bool
) -> ProductChange:
    """A blank cell changes nothing."""
    names = ("id", "title", "image", "attributes", "features", "aliases", "published")
    change = {name: value for name in names if (value := getattr(product, name))}
    amounts = {
        name: getattr(listing, name) for name in ("price", "cost", "stock", "in_stock_share")
    }
    change |= {name: amount for name, amount in amounts.items() if amount is not None}
    if availability_stated:
        change["available"] = listing.available
    if stock_stated:
        change["stock"] = listing.stock
    return cast(ProductChange, change | (listing.past or {}))


def _drop_totals_row(table: Table) -> list[Skipped]:
    """A spreadsheet's last row may add up the others, and would be the dearest product."""
    ids, columns = table.cells("id"), table.loaded
    if len(ids) < 2 or (ids[-1] and (table.cells("title")[-1] or ids[-1] == ids[-2])):
        return []
    labels = [ids[-1]] if ids[-1] else [column.cells[-1] for column in columns]
    if TOTALS.isdisjoint(map(key, labels)):
        return []
    for column in columns:
        column.cells.pop()
    return [Skipped(line=table.lines.pop(), id="", reason="a row of totals")]


def _skip_unpriced(reading: Reading, table: Table) -> None:
    reason = "a product that has no price and is not for sale"
    reading.skipped += [
        Skipped(line=table.lines[listing.row], id=listing.id, reason=reason)
        for listing in reading.listings
        if listing.price is None
    ]
    reading.listings = [listing for listing in reading.listings if listing.price is not None]
