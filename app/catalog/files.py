"""Reads a shop's export into products, and says what it understood."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from app.catalog.formats.detection import ID_KEYS, format_of, header_score
from app.catalog.formats.headers import names_price, names_stock
from app.catalog.formats.plain import PLAIN, unused_price_note, unused_stock_note
from app.catalog.formats.shopify_inventory import SHOPIFY_INVENTORY
from app.catalog.formats.woocommerce import WOOCOMMERCE
from app.catalog.listing import (
    Format,
    Listing,
    Reading,
    Skipped,
    drop_ambiguous_aliases,
    to_product,
    unify_spellings,
)
from app.catalog.options import NO_OPTIONS, DecimalMark, ReadOptions
from app.catalog.product import Product
from app.catalog.sheets.keys import key
from app.catalog.sheets.sheet import Sheet
from app.catalog.sheets.sources import open_sheet
from app.catalog.sheets.table import Table
from app.catalog.sheets.text import marked_encoding
from app.errors import InvalidInput
from app.limits import MEGABYTE

_MAX_LISTED = 100
_TOTALS = frozenset({"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal"})
_COMMON_FIELDS = {
    "id": ("id",),
    "price": ("sale_price", "price"),
    **{name: (name,) for name in ("title", "image", "features", "past_views", "past_purchases")},
}


@dataclass(frozen=True)
class CatalogFile:
    format: str
    products: list[Product] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)
    """For each field of a product the headers it was read from, and the rest under `ignored`."""
    skipped: list[Skipped] = field(default_factory=list)
    """The first hundred; a note counts them all."""
    notes: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    """Where each product starts. Our own JSON has none."""
    past: dict[str, dict[str, int]] = field(default_factory=dict)
    """By id, the past counts that are stated, so that an omitted one can be told from 0."""
    changes: list[dict[str, Any]] = field(default_factory=list)
    """In a partial file, each product's id and the fields given for it."""
    skip_if_new: frozenset[str] = frozenset()
    """Ids that have no price and are no error, such as drafts."""
    is_lone_object: bool = False
    """Valid as JSON Lines, but more often a request that lacks its wrapper."""
    is_stock_only: bool = False


def read_catalog(
    data: bytes,
    options: ReadOptions = NO_OPTIONS,
    *,
    decimal: DecimalMark | None = None,
    partial: bool = False,
) -> CatalogFile:
    """With `partial` the file changes existing products, and so needs no prices."""
    decimal = decimal or options.decimal
    sheet = open_sheet(data, header_score)
    layout = format_of(sheet)
    is_plain, is_stock_only = layout.name == PLAIN.name, layout is SHOPIFY_INVENTORY
    if is_stock_only and not partial:
        raise InvalidInput(
            "this is Shopify's inventory export, which has no prices; "
            "import the product export, then send this file with PATCH"
        )
    located = sheet.locate(layout.roles)
    priced = "price" in located or "sale_price" in located
    if "id" not in located:
        raise sheet.missing("id", "id or sku")
    if not (priced or partial):
        raise sheet.missing("price", layout.price_header)
    table = sheet.load(layout.roles, keep_others=is_plain)
    totals = _drop_totals_row(table)
    reading = layout.read(table, decimal)
    reading.skipped += totals
    # A patch may withdraw a product with no price. In WooCommerce that may be a parent alone.
    needs_prices = not partial or (priced and layout is WOOCOMMERCE)
    listings = _without_unpriced(reading, table) if needs_prices else reading.listings
    if not listings:
        reason = f"; {reading.skipped[0]['reason']} was skipped" if reading.skipped else ""
        raise InvalidInput(f"the file has a header but no products{reason}")
    unify_spellings(listings)
    reading.notes += [] if is_stock_only else _passed_over(table)
    notes = [*sheet.notes, *reading.notes[:_MAX_LISTED]]
    if ambiguous := drop_ambiguous_aliases(listings):
        notes.append(f"SKUs not kept as aliases because they fit several products: {ambiguous:,}.")
    if len(reading.skipped) > _MAX_LISTED:
        notes.append(f"Skipped {len(reading.skipped):,}; the first {_MAX_LISTED} are listed.")
    columns = _columns_used(layout, table, reading)
    products = [to_product(listing, table.lines[listing.row]) for listing in listings]
    stated = _availability_stated(sheet, layout, table) if partial else []
    pairs = zip(listings, products, strict=True) if partial else ()
    return CatalogFile(
        format=sheet.kind if is_plain else layout.name,
        products=products,
        columns=columns,
        skipped=sorted(reading.skipped, key=lambda each: each["line"])[:_MAX_LISTED],
        notes=notes,
        lines=[table.lines[listing.row] for listing in listings],
        past={listing.id: listing.past for listing in listings if listing.past},
        changes=[_change(listing, product, stated[listing.row]) for listing, product in pairs],
        skip_if_new=frozenset(
            listing.id
            for listing in listings
            if listing.price is None and (priced or is_stock_only)
        ),
        is_lone_object=sheet.kind == "jsonl" and len(table.lines) == 1,
        is_stock_only=is_stock_only,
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
    return "products" in first or (not more_objects and ID_KEYS.isdisjoint(map(key, first)))


def _passed_over(table: Table) -> list[str]:
    """A hand-made table can pass for a platform's export, whose reader ignores other columns."""
    notes = [unused_price_note(name) for name in table.ignored if names_price(name)]
    if "in_stock" not in table.columns:  # WooCommerce works it out from its "Stock".
        notes += [unused_stock_note(name) for name in table.ignored if names_stock(name)]
    return notes


def _availability_stated(sheet: Sheet, layout: Format, table: Table) -> list[bool]:
    columns = [table.cells(role) for role in layout.fields["available"] if role in table.columns]
    if columns and sheet.kind in ("json", "jsonl"):  # Each object has its own fields.
        return [any(cells) for cells in zip(*columns, strict=True)]
    return [bool(columns)] * len(table.lines)


def _change(listing: Listing, product: Product, availability_stated: bool) -> dict[str, Any]:
    """A blank cell changes nothing."""
    names = ("id", "title", "image", "attributes", "features", "aliases")
    change = {name: value for name in names if (value := getattr(product, name))}
    if listing.price is not None:
        change["price"] = listing.price
    if availability_stated:
        change["available"] = listing.available
    return change | (listing.past or {})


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
        name: [table.columns[role].name for role in roles if role in table.columns]
        for name, roles in (_COMMON_FIELDS | layout.fields).items()
    }
    columns.setdefault("attributes", reading.attribute_columns)
    columns["ignored"] = (table.ignored + reading.ignored_columns)[:_MAX_LISTED]
    return {name: headers for name, headers in columns.items() if headers}
