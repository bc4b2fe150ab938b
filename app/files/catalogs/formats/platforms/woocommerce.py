"""WooCommerce's product CSV: variations name their parent, and groups their members."""

from app.files.catalogs.formats.description import Platform
from app.files.catalogs.formats.families import naming_their_parent
from app.files.sheets.table import Table
from app.files.values.cells import COMMAS

# Beside "Regular price", one of these tells the export from a hand-made table.
_MARKERS = ("published", "instock", "parent", "isfeatured", "groupedproducts")


def _unescape(table: Table) -> None:
    for cells in map(table.cells, ("title", "categories", "tags")):
        cells[:] = [cell.replace("&amp;", "&") if "&" in cell else cell for cell in cells]


WOOCOMMERCE = Platform(
    "woocommerce",
    signs=[
        {"visibilityincatalog"},
        {"visibilityincatalogue"},
        *({"regularprice", marker} for marker in _MARKERS),
    ],
    roles={
        "id": ("id", "sku"),
        "sku": ("sku",),
        "price": ("regularprice",),
        "sale_price": ("saleprice",),
        "sale_start": ("datesalepricestarts",),
        "sale_end": ("datesalepriceends",),
        "cost": ("costofgoods", "metawccogcost", "metaalgwccogcost", "cost"),
        "published": ("datecreated", "publishdate", "postdate"),
        "title": ("name", "productname", "title", "posttitle"),
        "image": ("images",),
        "kind": ("type",),
        "parent": ("parent",),
        "members": ("groupedproducts",),
        "enabled": ("published",),
        # The last names of these three are those of export plugins, such as WP All Export.
        "visible": (
            *("visibilityincatalog", "visibilityincatalogue", "catalogvisibility"),
            *("productvisibility", "visibility"),
        ),
        "in_stock": ("instock", "stockstatus"),
        "status": ("poststatus", "status"),
        "stock": ("stock", "stockquantity"),
        "stock_managed": ("managestock",),
        "categories": ("categories",),
        "tags": ("tags",),
    },
    families=naming_their_parent,
    price_header="Regular price",
    aliases=("id", "sku"),
    attributes={"categories": COMMAS, "tags": COMMAS},
    image_separator=COMMAS,
    # 1 is published, 0 private, -1 a draft and 2 pending review.
    words={"enabled": {"2": False}, "visible": {"featured": True}},
    uncounted=[{"stock_managed": {"no", "0", "false"}}],
    numbers_products=True,
    free_sales=True,
    skips_unpriced=True,
    mend=_unescape,
)
