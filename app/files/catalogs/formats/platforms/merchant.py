"""Google's and Meta's product feeds: one item for each variant, joined by `item_group_id`."""

from app.files.catalogs.formats.description import Platform
from app.files.catalogs.formats.families import sharing_a_group

MERCHANT = Platform(
    "merchant",
    signs=[
        {"id", "itemgroupid"},
        {"id", "googleproductcategory"},
        *(
            {"id", "availability", each}
            for each in ("link", "imagelink", "producttype", "saleprice")
        ),
    ],
    roles={
        "id": ("id",),
        "parent": ("itemgroupid",),
        "price": ("price",),
        "sale_price": ("saleprice",),
        "sale_period": ("salepriceeffectivedate",),
        "cost": ("costofgoodssold", "cost"),
        "published": ("pubdate", "published"),
        "title": ("title",),
        "image": ("imagelink",),
        "in_stock": ("availability",),
        "stock": ("quantitytosellonfacebook", "inventory", "sellongooglequantity", "quantity"),
        "brand": ("brand",),
        "product_type": ("producttype", "googleproductcategory"),
    },
    families=sharing_a_group,
    price_header="price",
    aliases=("id",),
    attributes={"brand": None, "product_type": None},
)
