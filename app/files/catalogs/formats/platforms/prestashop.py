"""PrestaShop's product CSV. Its "On sale" is only a badge, and its "Unit price" is per measure."""

from app.files.catalogs.formats.description import Platform
from app.files.catalogs.formats.families import sharing_a_group
from app.files.values.cells import COMMAS

_PRICES = (
    *("pricetaxexcludedorpricetaxincluded", "pricetaxexcluded", "pricetaxexcl"),
    *("pricetaxincluded", "pricetaxincl"),
)

PRESTASHOP = Platform(
    "prestashop",
    signs=[
        {_PRICES[0]},
        {"taxrulesid"},
        *({"active01", each} for each in (*_PRICES, "unity", "onsale01", "categoriesxyz")),
    ],
    roles={
        "id": ("productid", "id", "reference"),
        "sku": ("reference",),
        "price": (*_PRICES, "price"),
        "discount_amount": ("discountamount",),
        "discount_percent": ("discountpercent",),
        "sale_start": ("discountfrom",),
        "sale_end": ("discountto",),
        "cost": ("wholesaleprice", "costprice"),
        "published": ("productcreationdate",),
        "title": ("name",),
        "image": ("imageurls",),
        "status": ("active",),
        "visible": ("visibility",),
        "orderable": ("availablefororder",),
        "quantity": ("quantity",),
        "backorder": ("outofstockaction", "actionwhenoutofstock", "outofstock"),
        "categories": ("categories",),
        "brand": ("manufacturer", "brand"),
        "tags": ("tags",),
    },
    families=sharing_a_group,
    price_header="Price tax excluded",
    attributes={"categories": COMMAS, "brand": None, "tags": COMMAS},
    image_separator=COMMAS,
    words={"visible": {"none": False, "nowhere": False, "everywhere": True}},
    # 0 denies orders, 1 allows them, and 2 follows the shop's setting, which is to deny.
    backordered=[{"backorder": {"1"}}],
    numbers_products=True,
    zero_is_no_cost=True,
)
