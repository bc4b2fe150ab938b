"""Google Merchant Center feeds: one item for each variant, joined by `item_group_id`."""

from app.catalog.listing import Format, Listing, Reading, filled, lowest_price, refuse_unpriced
from app.catalog.options import DecimalMark
from app.catalog.sheets.table import Table
from app.catalog.values.cells import check_id, first_filled, flags, refuse_too_many, remember_once
from app.catalog.values.prices import read_prices


def is_feed(keys: set[str]) -> bool:
    return "id" in keys and bool(
        keys & {"itemgroupid", "googleproductcategory"}
        or ("availability" in keys and keys & {"link", "imagelink", "producttype", "saleprice"})
    )


def _read(table: Table, decimal: DecimalMark | None) -> Reading:
    ids, group, title, image, brand, kind = map(
        table.cells, ("id", "group", "title", "image", "brand", "product_type")
    )
    refuse_too_many(len({shared or own for shared, own in zip(group, ids, strict=True)}))
    rows_by_id: dict[str, int] = {}
    rows_by_product: dict[str, list[int]] = {}
    for row in range(len(table.lines)):
        own = remember_once(rows_by_id, table.columns["id"], row)
        product_id = check_id(table.columns["group"], row) if group[row] else own
        rows_by_product.setdefault(product_id, []).append(row)
    prices = read_prices(table, decimal)
    buyable = flags(table, "availability", blank=True)
    refuse_unpriced(table, prices.by_row, (row for row, flag in enumerate(buyable) if flag))
    listings = [
        Listing(
            rows[0],
            product_id,
            lowest_price((prices.by_row[row], buyable[row]) for row in rows),
            available=any(buyable[row] for row in rows),
            title=first_filled(title, rows),
            image=first_filled(image, rows),
            aliases=[ids[row] for row in rows],
            attributes=filled(
                brand=first_filled(brand, rows), product_type=first_filled(kind, rows)
            ),
        )
        for product_id, rows in rows_by_product.items()
    ]
    if any(group):
        prices.notes.append(
            "Items that share an item_group_id are one product with that id; "
            "their own ids are its aliases."
        )
    return Reading(listings, notes=prices.notes)


MERCHANT = Format(
    "merchant",
    roles={
        "id": ("id",),
        "group": ("itemgroupid",),
        "price": ("price",),
        "sale_price": ("saleprice",),
        "sale_period": ("salepriceeffectivedate",),
        "title": ("title",),
        "image": ("imagelink",),
        "availability": ("availability",),
        "brand": ("brand",),
        "product_type": ("producttype", "googleproductcategory"),
    },
    fields={
        "available": ("availability",),
        "aliases": ("group",),
        "attributes": ("brand", "product_type"),
    },
    price_header="price",
    read=_read,
)
