"""The roles of a hand-made table's columns, but for its price and stock (see `headers.py`)."""

from itertools import product


def _joined(*parts: str) -> tuple[str, ...]:
    """Every key made of one alternative from each part."""
    return tuple(map("".join, product(*(part.split("|") for part in parts))))


ID_HEADERS = (
    *("id", "productid", "itemid", "sku", "productsku", "productcode", "itemcode", "stockcode"),
    *("itemnumber", "itemno", "articlenumber", "articleno", "articleid", "partnumber", "code"),
    *("artikelnummer", "artikelnr", "artnr", "reference", "ref", "referencia", "codigo", "codice"),
    *("артикул", "stokkodu", "urunkodu"),
    *("handle", "asin", "gtin", "ean", "upc", "isbn", "barcode"),
)
TITLE_HEADERS = (
    *("title", "name", "productname", "producttitle", "itemname", "product", "item"),
    *("titel", "bezeichnung", "produktname", "artikelname", "nom", "titre", "nombre", "nome"),
    *("naam", "nazwa", "название", "наименование", "urunadi"),
)
STATUS = (
    *("status", "productstatus", "poststatus", "itemstatus", "publishstatus", "publicationstatus"),
    *("produktstatus", "artikelstatus", "statut", "estado", "stato", "situacao", "статус", "durum"),
)
WITHDRAWN = ("discontinued", "archived", "hidden", "disabled", "deleted", "draft")
# The roles in which a no takes a product off sale, and those in which a yes does.
SHOWN_ROLES = ("orderable", "enabled", "active", "listed", "visible", "status")
WITHDRAWN_ROLES = ("sold_out", *WITHDRAWN)
_SALE = "sale|special|discount|promo|promotion|offer|deal"

ROLES = {
    "id": ID_HEADERS,
    "title": TITLE_HEADERS,
    "image": ("image", "imageurl", "imagelink", "imagesrc", "images", "picture", "photo"),
    "cost": (
        *("cost", "costprice", "pricecost", "unitcost", "costperitem", "costperunit", "itemcost"),
        *("costofgoods", "costofgoodssold", "cogs", "purchaseprice", "purchasecost", "buyingprice"),
        *("einkaufspreis", "ekpreis", "ek", "prixdachat", "preciodecompra", "coste", "costo"),
        *("inkoopprijs", "custo", "себестоимость"),
    ),
    "published": (
        *_joined("published|publish|publication|release|launch|created|creation", "at|on|date"),
        *_joined("date", "published|added|created"),
        *("created", "addedon", "addedat", "erscheinungsdatum"),
    ),
    "orderable": ("forsale", "purchasable", "allowpurchases", "availablefororder", "orderable"),
    "enabled": (
        *("published", "ispublished", "veroffentlicht", "publie", "publicado", "pubblicato"),
        *("gepubliceerd", "publicerad", "opublikowany", "опубликован"),
    ),
    "active": (
        *("active", "isactive", "enabled", "isenabled", "aktiv", "actif", "activo", "attivo"),
        *("actief", "ativo", "aktywny", "aktivni", "aktif", "активен", "активность"),
    ),
    "listed": (
        *("listed", "islisted", "online", "isonline", "showinshop", "showinstore"),
        *("mostrarentienda", "exibirnaloja", "imshopanzeigen", "enligne"),
    ),
    "visible": (
        *("visible", "isvisible", "productvisible", "visibility", "catalogvisibility"),
        *("productvisibility", "sichtbar", "sichtbarkeit", "visibilite", "visibilidad", "visibile"),
        *("visibilita", "visivel", "visibilidade", "zichtbaar", "zichtbaarheid", "synlig"),
        *("widoczny", "widocznosc", "видимость"),
    ),
    "status": STATUS,
    "sold_out": (
        *("soldout", "outofstock", "unavailable", "notavailable", "ausverkauft", "epuise"),
        *("agotado", "esaurito", "uitverkocht", "esgotado"),
    ),
    **{word: (word, f"is{word}") for word in WITHDRAWN},
    "tracker": (*_joined("track|manage", "inventory|stock|quantity"), "inventorytracking"),
    "backorder": _joined("|allow", "backorder|backorders", "|allowed"),
    "stock": (),  # for the user to choose; `headers.py` finds the others
    "in_stock_share": ("instockshare",),
    "sku": ("sku", "variantsku"),
    "variant_id": ("variantid", "variationid"),
    "aliases": ("aliases",),
    "features": ("features",),
    "past_views": ("pastviews",),
    "past_purchases": ("pastpurchases",),
}
# These count only where no column gives the reduced price, or the price before.
DISCOUNTS = {
    "discount_percent": _joined("discount", "percent|percentage|pct|rate") + _joined("percentoff"),
    "discount_amount": ("discountamount", "amountoff"),
    "discount": ("discount", "discountvalue", "rabatt", "remise", "descuento", "sconto", "korting"),
    "discount_type": ("discounttype", "discountmode"),
}
# These count only beside a sale price or a discount.
SALE_TERMS = {
    "on_sale": (
        *_joined("|is", "onsale|onpromotion|discounted"),
        *_joined(_SALE, "active"),
        "sale",
    ),
    "sale_start": (
        *_joined("|date", _SALE, "|price", "start|starts|from|begins|validfrom", "|date|at|on"),
        *("dateonsalefrom", "onsalefrom", "angebotab", "angebotvon", "aktionvon"),
    ),
    "sale_end": (
        *_joined("|date", _SALE, "|price", "end|ends|to|until|expires|expiry", "|date|at|on"),
        *_joined(_SALE, "|price", "validto|validuntil"),
        *("dateonsaleto", "onsaleto", "onsaleuntil", "angebotbis", "aktionbis"),
    ),
    "sale_period": ("salepriceeffectivedate",),
}
