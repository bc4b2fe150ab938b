"""Shopify's product CSV, with the old headers or the new: one row for each variant or image."""

from app.catalog.listing import Format, Listing, Reading, filled, lowest_price, refuse_unpriced
from app.catalog.options import DecimalMark
from app.catalog.sheets.table import Table
from app.catalog.values.cells import check_id, first_filled, flags, refuse_too_many, split_list
from app.catalog.values.prices import read_prices

# Headers that no other table with a handle is likely to have.
MARKERS = frozenset(
    {"urlhandle", "variantprice", "variantsku", "option1value", "bodyhtml", "inventorytracker"}
    | {"variantinventoryqty", "publishedononlinestore", "continuesellingwhenoutofstock"}
)


def _read(table: Table, decimal: DecimalMark | None) -> Reading:
    refuse_too_many(len(set(table.cells("id"))))
    rows_by_handle: dict[str, list[int]] = {}
    for row in range(len(table.lines)):
        rows_by_handle.setdefault(check_id(table.columns["id"], row), []).append(row)
    prices = read_prices(table, decimal)
    published, active = flags(table, "published", blank=True), flags(table, "status", blank=True)
    buyable, stock_notes = _buyable(table)
    title, image, vendor, kind, tags, sku, variant_id, option = map(
        table.cells, ("title", "image", "vendor", "type", "tags", "sku", "variant_id", "option")
    )
    reading = Reading(notes=prices.notes + stock_notes)
    for handle, rows in rows_by_handle.items():
        # The other rows only add an image.
        variants = [r for r in rows if prices.by_row[r] is not None or sku[r] or option[r]] or rows
        listed = all(published[row] and active[row] for row in rows)
        for_sale = [row for row in variants if listed and buyable[row]]
        refuse_unpriced(table, prices.by_row, for_sale)
        reading.listings.append(
            Listing(
                rows[0],
                handle,
                lowest_price((prices.by_row[row], buyable[row]) for row in variants),
                available=bool(for_sale),
                title=first_filled(title, rows),
                image=first_filled(image, rows),
                aliases=[ids[row].removeprefix("'") for row in rows for ids in (sku, variant_id)],
                attributes=filled(
                    vendor=first_filled(vendor, rows),
                    type=first_filled(kind, rows),
                    tags=split_list(first_filled(tags, rows)),
                ),
            )
        )
    return reading


def _buyable(table: Table) -> tuple[list[bool], list[str]]:
    """A variant can be bought if it is untracked, in stock or sold on backorder."""
    if "quantity" not in table.columns:
        note = (
            "The export has no inventory quantities (Shopify leaves them out for a shop with "
            "several locations), so every variant counts as in stock."
        )
        return [True] * len(table.lines), [note] if "price" in table.columns else []
    in_stock, backorder = flags(table, "quantity", blank=False), flags(table, "policy", blank=False)
    # Without a tracker column, a variant that states a quantity is tracked.
    tracked = table.cells("tracker" if "tracker" in table.columns else "quantity")
    rows = zip(tracked, in_stock, backorder, strict=True)
    return [not tracker or stocked or sold_anyway for tracker, stocked, sold_anyway in rows], []


SHOPIFY = Format(
    "shopify",
    roles={
        "id": ("urlhandle", "handle"),
        "price": ("variantprice", "price"),
        "title": ("title",),
        "image": ("imagesrc", "productimageurl"),
        "vendor": ("vendor",),
        "type": ("type", "producttype", "customproducttype"),
        "tags": ("tags",),
        "published": ("published", "publishedononlinestore"),
        "status": ("status",),
        "sku": ("variantsku", "sku"),
        "variant_id": ("variantid",),
        "option": ("option1value",),
        "tracker": ("variantinventorytracker", "inventorytracker"),
        "quantity": ("variantinventoryqty", "inventoryquantity"),
        "policy": ("variantinventorypolicy", "continuesellingwhenoutofstock", "inventorypolicy"),
    },
    fields={
        "available": ("published", "status", "quantity"),
        "aliases": ("sku", "variant_id"),
        "attributes": ("vendor", "type", "tags"),
    },
    price_header="Variant Price or Price",
    read=_read,
)
