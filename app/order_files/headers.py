"""Which columns of a table of order lines are read. No other column leaves the file."""

from app.catalog.sheets.keys import keys_of
from app.catalog.sheets.sheet import Roles, Sheet

SHOPIFY: Roles = {
    "id": ("id", "name"),
    "order_name": ("name",),
    "time": ("createdat", "processedat", "paidat"),
    "product_id": ("lineitemsku",),
    "title": ("lineitemname",),
    "quantity": ("lineitemquantity",),
    "price": ("lineitemprice",),
    "status": ("financialstatus",),
    "paid_by": ("paymentmethod",),
    "cancelled": ("cancelledat",),
    "total": ("subtotal",),
    "refunded": ("refundedamount",),
    "paid": ("total",),
    "tax": ("taxes",),
}

_PRODUCT_IDS = (
    *("productid", "handle", "producthandle", "productcode", "itemcode", "stockcode"),
    *("articleid", "articlenumber", "itemnumber", "itemno", "artikelnummer", "artikelnr", "artnr"),
    *("артикул", "stokkodu", "urunkodu"),
)
_SKUS = ("sku", "productsku", "itemsku", "variantsku", "lineitemsku", "ugs")
# Never a bare "name", which is more often the customer's.
_TITLES = (
    *("productname", "producttitle", "itemname", "itemtitle", "lineitemname", "title"),
    *("produktname", "artikelname", "bezeichnung"),
)
ID_OR_TITLE = (
    *("product", "item", "article", "produkt", "artikel", "produit", "producto", "prodotto"),
    *("produto", "товар", "urun"),
)
_DAYS = (
    *("orderdate", "orderedat", "orderedon", "placedat", "createdat", "datecreated", "created"),
    *("invoicedate", "purchasedate", "purchasedat", "purchasetimestamp", "saledate", "soldat"),
    *("transactiondate", "orderdatetime", "ordertimestamp", "orderpurchasetimestamp"),
    *("datetime", "timestamp", "date", "day", "eventtime", "paidat", "datepaid", "bestelldatum"),
    *("datum", "zeitpunkt", "datedecommande", "fecha", "data", "дата", "tarih"),
)
_TIMES = ("time", "ordertime", "transactiontime", "zeit", "uhrzeit", "heure", "hora", "время")

TABLE: Roles = {
    "id": (
        *("orderid", "order", "ordernumber", "orderno", "ordernr", "ordername", "orderreference"),
        *("invoiceno", "invoice", "invoiceid", "invoicenumber", "transactionid", "transaction"),
        *("receipt", "receiptid", "receiptnumber", "bestellnummer", "bestellnr", "bestellung"),
        *("auftragsnummer", "commande", "numerodecommande", "pedido", "ordine", "заказ", "id"),
    ),
    "time": (*_DAYS, *_TIMES),
    "time_of_day": _TIMES,
    "product_id": (*_PRODUCT_IDS, *_SKUS, "variantid", "variationid", "itemid", *ID_OR_TITLE),
    "sku": _SKUS,
    "variant_id": ("variantid", "variationid"),
    "title": (*_TITLES, *ID_OR_TITLE),
    "quantity": (
        *("quantity", "qty", "units", "quantityordered", "qtyordered", "itemquantity", "menge"),
        *("lineitemquantity", "anzahl", "quantite", "cantidad", "quantita", "aantal", "количество"),
    ),
    "price": (
        *("unitprice", "priceeach", "itemprice", "productprice", "lineitemprice", "price"),
        *("itemcost", "einzelpreis", "preis", "prixunitaire", "prix", "precio", "prezzo", "цена"),
    ),
    "line_total": ("linetotal", "itemtotal", "linesubtotal"),
    "status": ("orderstatus", "financialstatus", "paymentstatus", "status", "statut", "estado"),
    "visitor": ("visitor", "shelfrankvisitor"),
    "updated": ("updated", "updatedat", "datemodified"),
    "total": (),  # Only by choice: it may be a line's, or include shipping.
}
FIELDS = frozenset({*TABLE, *SHOPIFY})
_ANY_PRODUCT = frozenset({*TABLE["product_id"], *TABLE["title"]})


def header_score(keys: set[str]) -> int:
    has = [not keys.isdisjoint(each) for each in (_ANY_PRODUCT, TABLE["time"], TABLE["id"])]
    return 2 * has[0] + 2 * has[1] + has[2]


def roles_for(sheet: Sheet) -> tuple[str, Roles]:
    keys = keys_of(sheet.header)
    if "name" in keys and keys & {"lineitemname", "lineitemsku"}:
        return "shopify", SHOPIFY
    if keys.isdisjoint(_ANY_PRODUCT) and not sheet.chosen.keys() & {"product_id", "title"}:
        # Where nothing else names a product, a bare "id" does.
        return sheet.kind, {**TABLE, "id": TABLE["id"][:-1], "product_id": ("id",)}
    return sheet.kind, TABLE
