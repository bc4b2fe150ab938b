"""Shopify's inventory CSV: one row for each variant and location, and no prices."""

import re
from collections import defaultdict

from app.catalog.stock import share_in_stock, units_left
from app.errors import InvalidInput
from app.files.catalogs.listing import Format, Listing, Reading, Skipped
from app.files.options import ReadOptions
from app.files.sheets.keys import key
from app.files.sheets.table import Column, Table, quoted
from app.files.values.cells import check_id, refuse_too_many

_VARIANT = ("sku", "option1", "option2", "option3")
_WHOLE_NUMBER = re.compile(r"(-?\d{1,3}(?:[,.' ]?\d{3}){0,4})(?:[.,]00?)?")


def is_inventory(keys: set[str]) -> bool:
    if keys.isdisjoint({"handle", "urlhandle"}) or keys & {"price", "variantprice"}:
        return False
    return bool(
        keys & {"availablenoteditable", "onhandcurrent", "onhandnew"}
        or ("option1value" in keys and keys & {"location", "available", "onhand", "hscode", "coo"})
    )


def _read(table: Table, _: ReadOptions) -> Reading:
    if "quantity" not in table.columns:
        raise InvalidInput(
            "this Shopify inventory export has no Available or On hand column; "
            "export it with all inventory states, which gives a row for each location"
        )
    refuse_too_many(len(set(table.cells("id"))))
    first_rows: dict[str, int] = {}
    stock: dict[str, dict[tuple[str, ...], int]] = defaultdict(lambda: defaultdict(int))
    for row, variant in enumerate(zip(*map(table.cells, _VARIANT), strict=True)):
        handle = check_id(table.columns["id"], row)
        first_rows.setdefault(handle, row)
        if (quantity := _quantity(table.columns["quantity"], row)) is not None:
            stock[handle][variant] += quantity
    reading = Reading(stock_columns=[table.columns["quantity"].name])
    for handle, row in first_rows.items():
        if handle in stock:
            variants = [(units, units > 0) for units in stock[handle].values()]
            share = share_in_stock(variants)
            listing = Listing(row, handle, None, share > 0, "", "", aliases=[])
            listing.stock, listing.in_stock_share = units_left(variants), share
            reading.listings.append(listing)
        else:
            reason = "a product that has no quantity at any location"
            reading.skipped.append(Skipped(line=table.lines[row], id=handle, reason=reason))
    if not all(listing.available for listing in reading.listings):
        reading.notes.append(
            "An inventory export does not say what is untracked or sold on backorder, "
            "so every product without stock counts as sold out."
        )
    return reading


def _quantity(column: Column, row: int) -> int | None:
    cell = column.cells[row]
    if number := _WHOLE_NUMBER.fullmatch(cell):
        return int(re.sub(r"[,.' ]", "", number[1]))
    if not cell or key(cell) == "notstocked":
        return None
    raise column.error(row, f"{quoted(cell)} must be a whole number, or 'not stocked'")


SHOPIFY_INVENTORY = Format(
    "shopify_inventory",
    roles={
        "id": ("urlhandle", "handle"),
        # On hand includes what is already sold and not yet sent.
        "quantity": ("available", "onhandcurrent", "onhand"),
        "sku": ("sku",),
        **{f"option{n}": (f"option{n}value",) for n in (1, 2, 3)},
    },
    fields={"available": ("quantity",)},
    price_header="Price",
    read=_read,
)
