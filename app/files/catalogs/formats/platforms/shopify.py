"""Shopify's product CSV, with the old headers or the new, and its `products.json`."""

from dataclasses import replace

from app.files.catalogs.formats.description import Platform
from app.files.catalogs.formats.families import sharing_an_id
from app.files.sheets.table import Table
from app.files.values.cells import COMMAS

# Headers that no other table with a handle is likely to have.
_MARKERS = (
    *("urlhandle", "variantprice", "variantsku", "option1value", "bodyhtml", "inventorytracker"),
    *("variantinventoryqty", "publishedononlinestore", "continuesellingwhenoutofstock"),
)


def _unguard_skus(table: Table) -> None:
    for cells in map(table.cells, ("sku", "variant_id")):
        cells[:] = [cell.removeprefix("'") for cell in cells]


SHOPIFY = Platform(
    "shopify",
    signs=[{handle, marker} for handle in ("handle", "urlhandle") for marker in _MARKERS],
    roles={
        "id": ("urlhandle", "handle"),
        "price": ("variantprice", "price"),
        "cost": ("costperitem", "variantcost"),
        "title": ("title",),
        "image": ("imagesrc", "productimageurl"),
        "vendor": ("vendor",),
        "type": ("type", "producttype", "customproducttype"),
        "tags": ("tags",),
        "visible": ("published", "publishedononlinestore"),
        "published": ("publishedat", "createdat"),
        "status": ("status",),
        "sku": ("variantsku", "sku"),
        "variant_id": ("variantid",),
        "option": ("option1value",),
        "tracker": ("variantinventorytracker", "inventorytracker"),
        "quantity": ("variantinventoryqty", "inventoryquantity"),
        "backorder": ("variantinventorypolicy", "continuesellingwhenoutofstock", "inventorypolicy"),
    },
    families=sharing_an_id,
    price_header="Variant Price or Price",
    attributes={"vendor": None, "type": None, "tags": COMMAS},
    uncounted=[{"tracker": {""}}],
    backordered=[
        {
            "backorder": {
                "continue",
                "true",
                "yes",
                "1",
                "wahr",
                "vrai",
                "verdadero",
                "vero",
                "waar",
            }
        },
    ],
    mend=_unguard_skus,
    without_quantities=(
        "The export has no inventory quantities (Shopify leaves them out for a shop with "
        "several locations), so every variant counts as in stock."
    ),
)

# A row for each of a product's nested variants. The storefront's pages say what is available, and
# the admin API's give the stock.
SHOPIFY_JSON = replace(
    SHOPIFY,
    name="shopify_json",
    signs=[{"variantsprice"}],
    roles={
        "id": ("handle", "id", "productid", "sku"),
        "product_number": ("id",),
        "price": ("variantsprice",),
        "sale_price": ("variantssaleprice",),
        "cost": ("variantscost",),
        "title": ("title", "name"),
        "image": ("images", "imagesrc", "image"),
        "vendor": ("vendor", "brand"),
        "type": ("producttype", "type", "category"),
        "tags": ("tags",),
        "published": ("publishedat",),
        "status": ("status",),
        "visible": ("available", "published", "active", "visible"),
        "sku": ("variantssku",),
        "variant_id": ("variantsid",),
        "in_stock": ("variantsavailable", "variantsinstock"),
        "tracker": ("variantsinventorymanagement",),
        "quantity": ("variantsinventoryquantity", "variantsstock", "variantsquantity"),
        "backorder": ("variantsinventorypolicy",),
    },
    aliases=("product_number", "sku", "variant_id"),
    image_separator=COMMAS,
    unlisted=[{"published": {""}, "status": {"active"}}],
    mend=None,
    without_quantities="",
)
