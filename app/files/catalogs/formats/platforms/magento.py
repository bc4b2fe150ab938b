"""Magento's and Adobe Commerce's product CSV, of version 2 or 1."""

import re
from functools import partial

from app.files.catalogs.formats.description import Platform
from app.files.catalogs.formats.families import named_by_their_parent
from app.files.sheets.keys import key
from app.files.sheets.table import Column, Table
from app.files.values.cells import COMMAS

_CHILDREN = {
    # "sku=A,size=S|sku=B,size=M", or in version 1 a SKU in each row.
    "children": re.compile(r"(?:(?<![^|,])sku=|^(?![^=]*=))([^,|]+)"),
    # "A=1.0000,B=2.0000", with each one's default quantity.
    "members": re.compile(r"(?:^|,)([^,=]+)"),
}
# Version 1 has numbers, and version 2 labels in the administrator's language.
_NOT_ALONE = (
    *("1", "notvisibleindividually", "einzelnnichtsichtbar", "nichteinzelnsichtbar"),
    *("nonvisibleindividuellement", "novisibleindividualmente", "nonvisibileindividualmente"),
    *("nietindividueelzichtbaar", "naovisivelindividualmente"),
)
_SEARCH_ONLY = ("3", "suche", "recherche", "buscar", "busqueda", "ricerca", "zoeken")
_IN_CATALOG = (
    *("katalog", "katalogsuche", "catalogue", "cataloguerecherche", "catalogo", "catalogobuscar"),
    *("catalogobusqueda", "catalogoricerca", "catalogobusca", "catalogus", "cataloguszoeken"),
)


def _mend(table: Table) -> None:
    for cells in map(table.cells, ("sale_start", "sale_end")):  # A sale runs for whole days.
        cells[:] = [re.sub(r",? \d+:\d\d.*", "", cell) if cell else "" for cell in cells]
    if sale := table.columns.get("sale_price"):  # A bundle's is a percentage of its price.
        bundles = [row for row, kind in enumerate(table.cells("kind")) if key(kind) == "bundle"]
        percent = Column(sale.name, [""] * len(sale.cells), sale.lines, sale.place)
        for row in bundles:
            percent.cells[row], sale.cells[row] = sale.cells[row], ""
        if any(percent.cells):
            table.columns["sale_percent"] = percent


MAGENTO = Platform(
    "magento",
    signs=[
        *({"sku", each} for each in ("productonline", "storeviewcode", "attributesetcode")),
        *({"sku", each} for each in ("configurablevariations", "useconfigmanagestock")),
        {"sku", "attributeset", "productwebsites"},
    ],
    roles={
        "id": ("sku",),
        "store": ("storeviewcode", "store"),
        "kind": ("producttype", "type"),
        "children": ("configurablevariations", "superproductssku"),
        "members": ("associatedskus", "associatedsku"),
        "price": ("price",),
        "sale_price": ("specialprice",),
        "sale_start": ("specialpricefromdate", "specialfromdate"),
        "sale_end": ("specialpricetodate", "specialtodate"),
        "cost": ("cost",),
        "published": ("createdat",),
        "title": ("name",),
        "image": ("baseimage", "image"),
        "enabled": ("productonline", "status"),
        "visible": ("visibility",),
        "in_stock": ("isinstock",),
        "quantity": ("qty",),
        "managed": ("managestock",),
        "managed_by_default": ("useconfigmanagestock",),
        "backorder": ("allowbackorders", "backorders"),
        "categories": ("categories", "category"),
        "brand": ("manufacturer", "brand"),
    },
    families=partial(named_by_their_parent, lists=_CHILDREN, hidden=_NOT_ALONE),
    price_header="price",
    aliases=("id",),
    attributes={"categories": COMMAS, "brand": None},
    words={
        "enabled": {"2": False},
        "visible": dict.fromkeys((*_NOT_ALONE, *_SEARCH_ONLY), False)
        | dict.fromkeys(_IN_CATALOG, True),
    },
    untracked=[{"managed": {"0", "no"}, "managed_by_default": {"0", "no", ""}}],
    uncounted=[{"kind": {"configurable", "grouped", "bundle"}}],
    backordered=[{"backorder": {"1", "2", "yes"}}],
    skips_unpriced=True,
    mend=_mend,
)
