"""Reads a shop's export into products, and says what it understood."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from app.catalog import merchant, shopify, woocommerce
from app.catalog.listing import (
    Format,
    Listing,
    Reading,
    Skipped,
    drop_ambiguous_aliases,
    to_product,
    unify_spellings,
)
from app.catalog.numbers import DecimalMark
from app.catalog.plain import ID_HEADERS, PLAIN, PRICE_HEADERS
from app.catalog.product import Product
from app.catalog.sources import open_sheet
from app.catalog.table import Sheet, Table, key, keys_of
from app.catalog.text import marked_encoding
from app.errors import InvalidInput
from app.limits import MEGABYTE

_MAX_LISTED = 100
_ID_KEYS = frozenset({*ID_HEADERS, "urlhandle"})
_PRICE_KEYS = frozenset({*PRICE_HEADERS, "variantprice", "saleprice"})
_ONLY_IN_TABLES = frozenset(chain(*PLAIN.roles.values())).difference(
    _ID_KEYS, *shopify.SHOPIFY.roles.values()
)
_TOTALS = frozenset({"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal"})
_COMMON_FIELDS = {
    "id": ("id",),
    "price": ("sale_price", "price"),
    **{name: (name,) for name in ("title", "image", "features", "past_views", "past_purchases")},
}


@dataclass(frozen=True)
class CatalogFile:
    format: str
    products: list[Product]
    columns: dict[str, list[str]]
    """For each field of a product the headers it was read from, and the rest under `ignored`."""
    skipped: list[Skipped]
    """The first hundred; a note counts them all."""
    notes: list[str]
    given: frozenset[str]
    """The fields of a product that the file has a column for."""


def read_catalog(
    data: bytes, *, decimal: DecimalMark | None = None, partial: bool = False
) -> CatalogFile:
    """With `partial` the file changes existing products, and so needs no prices."""
    sheet = open_sheet(data, _header_score)
    layout = _format_of(sheet)
    located = sheet.locate(layout.roles)
    priced = "price" in located or "sale_price" in located
    if "id" not in located:
        raise sheet.missing("id", "id or sku")
    if not (priced or partial):
        raise sheet.missing("price", layout.price_header)
    if "past_purchases" in located and "past_views" not in located:
        raise sheet.missing("past_views", "past_views, to go with past_purchases")
    table = sheet.load(layout.roles, keep_others=layout is PLAIN)
    totals = _drop_totals_row(table)
    reading = layout.read(table, decimal)
    reading.skipped += totals
    listings = _without_unpriced(reading, table) if priced else reading.listings
    if not listings:
        reason = f"; {reading.skipped[0]['reason']} was skipped" if reading.skipped else ""
        raise InvalidInput(f"the file has a header but no products{reason}")
    unify_spellings(listings)
    notes = [*sheet.notes, *reading.notes[:_MAX_LISTED]]
    if ambiguous := drop_ambiguous_aliases(listings):
        notes.append(f"SKUs not kept as aliases because they fit several products: {ambiguous:,}.")
    if len(reading.skipped) > _MAX_LISTED:
        notes.append(f"Skipped {len(reading.skipped):,}; the first {_MAX_LISTED} are listed.")
    columns = _columns_used(layout, table, reading)
    return CatalogFile(
        format=sheet.kind if layout is PLAIN else layout.name,
        products=[to_product(listing, table.lines[listing.row]) for listing in listings],
        columns=columns,
        skipped=sorted(reading.skipped, key=lambda each: each["line"])[:_MAX_LISTED],
        notes=notes,
        given=frozenset(columns) - {"ignored"},
    )


def is_products_document(data: bytes) -> bool:
    """Whether a body, even a broken one, is meant as `{"products": […]}` and not as a file."""
    head = data[:MEGABYTE].decode(marked_encoding(data) or "utf-8", errors="replace")
    head = head.lstrip("\ufeff").strip()
    if not head.startswith("{"):
        return False
    if re.match(r'\{\s*"products"\s*:', head):
        return True
    first_line, *rest = re.split(r"[\r\n]+", head, maxsplit=1)
    more_objects = bool(rest) and rest[0].lstrip().startswith("{")
    try:
        first = json.loads(first_line)
    except (ValueError, RecursionError):
        return not more_objects or '"products"' in first_line
    return "products" in first or (not more_objects and _ID_KEYS.isdisjoint(map(key, first)))


def _header_score(keys: set[str]) -> int:
    return 2 * bool(keys & _ID_KEYS) + bool(keys & _PRICE_KEYS)


def _format_of(sheet: Sheet) -> Format:
    keys = keys_of(sheet.header)
    if _is_shopify(keys, sheet.header):
        return shopify.SHOPIFY
    if keys & {"visibilityincatalog", "visibilityincatalogue"} or (
        "regularprice" in keys and keys & woocommerce.MARKERS
    ):
        return woocommerce.WOOCOMMERCE
    return merchant.MERCHANT if sheet.kind == "xml" or merchant.is_feed(keys) else PLAIN


def _is_shopify(keys: set[str], header: Sequence[str]) -> bool:
    if keys & {"handle", "urlhandle"} and keys & shopify.MARKERS:
        return True
    # In a table of knives, "handle" is an attribute.
    is_id = key(header[0]) == "handle" or keys & _ID_KEYS == {"handle"}
    return is_id and keys.isdisjoint(_ONLY_IN_TABLES)


def _drop_totals_row(table: Table) -> list[Skipped]:
    """A spreadsheet's last row may add up the others, and would be the dearest product."""
    ids, columns = table.cells("id"), [*table.columns.values(), *table.others]
    if len(ids) < 2 or (ids[-1] and (table.cells("title")[-1] or ids[-1] == ids[-2])):
        return []
    labels = [ids[-1]] if ids[-1] else [column.cells[-1] for column in columns]
    if _TOTALS.isdisjoint(map(key, labels)):
        return []
    for column in columns:
        column.cells.pop()
    return [Skipped(line=table.lines.pop(), id="", reason="a row of totals")]


def _without_unpriced(reading: Reading, table: Table) -> list[Listing]:
    reason = "a product that has no price and is not for sale"
    reading.skipped += [
        Skipped(line=table.lines[listing.row], id=listing.id, reason=reason)
        for listing in reading.listings
        if listing.price is None
    ]
    return [listing for listing in reading.listings if listing.price is not None]


def _columns_used(layout: Format, table: Table, reading: Reading) -> dict[str, list[str]]:
    columns = {
        field: [table.columns[role].name for role in roles if role in table.columns]
        for field, roles in (_COMMON_FIELDS | layout.fields).items()
    }
    columns.setdefault("attributes", reading.attribute_columns)
    columns["ignored"] = (table.ignored + reading.ignored_columns)[:_MAX_LISTED]
    return {field: names for field, names in columns.items() if names}
