"""Wix's product CSV. In the older one a variant has a surcharge, and in today's a price."""

import re
from functools import partial

from app.files.catalogs.formats.description import Platform
from app.files.catalogs.formats.families import by_kind
from app.files.sheets.table import Table

_MEDIA = "https://static.wixstatic.com/media/"
_SEMICOLON = re.compile(";")


def _link_images(table: Table) -> None:
    cells = table.cells("image")
    cells[:] = [_MEDIA + cell if cell and "//" not in cell[:8] else cell for cell in cells]


WIX = Platform(
    "wix",
    signs=[{"handleid", "fieldtype"}, {"handle", "fieldtype"}],
    roles={
        "id": ("handleid", "handle"),
        "kind": ("fieldtype",),
        "sku": ("sku",),
        "price": ("price",),
        "surcharge": ("surcharge",),
        "discount": ("discountvalue",),
        "discount_type": ("discountmode",),
        "cost": ("cost",),
        "title": ("name",),
        "image": ("productimageurl", "media"),
        "enabled": ("visible",),
        "quantity": ("inventory",),
        "backorder": ("preorderenabled",),
        "collections": ("collection",),
        "brand": ("brand",),
    },
    families=partial(by_kind, variant_kinds=("variant",), share_id=True),
    price_header="price",
    attributes={"collections": _SEMICOLON, "brand": None},
    image_separator=_SEMICOLON,
    inherited=("price", "discount", "discount_type", "quantity"),
    backordered=[{"backorder": {"true"}}],
    parent_has_stock=False,
    mend=_link_images,
)
