"""What shops' systems call the columns of an order line, as keys, the surest first."""

from app.catalog.sheets.keys import key


def _keys(*names: str) -> tuple[str, ...]:
    return tuple(map(key, " ".join(names).split()))


ORDER_IDS = _keys(
    "order_id order order_number order_no order_nr order_name order_reference id_order",
    "amazon_order_id increment_id invoice_no invoice invoice_id invoice_number",
    "transaction_id transaction receipt receipt_id receipt_number",
    "bestellnummer bestellnr bestellung auftragsnummer auftragsnr rechnungsnummer rechnungsnr",
    "belegnummer belegnr commande numéro_de_commande n_de_commande no_de_commande n_commande",
    "pedido número_de_pedido número_do_pedido no_pedido ordine numero_ordine n_ordine",
    "bestelnummer ordernummer ordrenummer numer_zamówienia nr_zamówienia",
    "sipariş_no sipariş_numarası заказ номер_заказа",
)
DAYS = _keys(
    "order_date ordered_at ordered_on placed_at placed_on date_placed date_ordered created_at",
    "date_created created_on created_date order_created_at created date_add invoice_date",
    "purchase_date purchased_at purchase_timestamp sale_date sales_date sold_at date_sold",
    "transaction_date order_datetime order_timestamp order_purchase_timestamp",
    "datetime timestamp date day event_time paid_at date_paid",
    "bestelldatum auftragsdatum rechnungsdatum belegdatum verkaufsdatum datum zeitpunkt",
    "date_de_commande date_de_la_commande date_commande fecha_del_pedido fecha_de_pedido",
    "fecha_pedido fecha data_ordine data_dell_ordine data_do_pedido data_zamówienia data",
    "besteldatum orderdatum ordredato dato дата_заказа дата sipariş_tarihi tarih",
)
TIMES = _keys(
    "time order_time transaction_time zeit uhrzeit heure hora ora tijd tid godzina время saat"
)

PRODUCT_IDS = _keys(
    "product_id id_product handle product_handle product_code item_code stock_code article_id",
    "article_number product_number item_number item_no artikelnummer artikelnr artnr",
    "produktnummer varenummer code_article code_produit codice_articolo codice_prodotto",
    "código_de_producto código_do_produto kod_produktu артикул stok_kodu ürün_kodu",
)
SKUS = _keys(
    "sku product_sku item_sku variant_sku product_variant_sku lineitem_sku seller_sku",
    "custom_label product_reference référence_produit ugs",
)
VARIANT_IDS = _keys("variant_id variation_id")
OTHER_IDS = _keys("ean gtin upc isbn barcode referencia")
# Never a bare "name", which is more often the customer's.
TITLES = _keys(
    "product_name product_title item_name item_title lineitem_name title",
    "produktname artikelname artikelbezeichnung bezeichnung nom_du_produit nombre_del_producto",
    "nome_prodotto nome_do_produto productnaam produktnamn nazwa_produktu название_товара ürün_adı",
)
ID_OR_TITLE = _keys(
    "product item article produkt artikel produit producto prodotto produto товар ürün"
)
# These may be the order's, so they serve only where nothing else names a product.
DOUBTFUL_IDS = _keys("reference ref")
DOUBTFUL_TITLES = _keys(
    "product_description item_description description désignation descripción descrizione",
    "descrição omschrijving наименование",
)
PRODUCT_LISTS = _keys("product_ids skus products items produkte produits productos prodotti")

QUANTITIES = _keys(
    "quantity qty units quantity_ordered qty_ordered item_quantity product_quantity product_qty",
    "lineitem_quantity quantity_purchased quantity_sold qty_sold units_sold net_quantity",
    "net_items_sold menge anzahl quantité qté cantidad unidades quantità qtà quantidade aantal",
    "antal ilość количество кол-во adet miktar",
)
PRICES = _keys(
    "unit_price price_each item_price product_price lineitem_price price item_cost sold_for",
    "unit_price_tax_excl unit_price_tax_incl einzelpreis stückpreis preis prix_unitaire",
    "prix_unitaire_ht prix_unitaire_ttc prix precio_unitario precio prezzo_unitario prezzo",
    "preço_unitário preço prijs pris cena цена birim_fiyat fiyat",
)
LINE_TOTALS = _keys("line_total item_total line_subtotal row_total gross_sales")
# A line's or the order's, so only the sign is read.
AMOUNTS = _keys(
    "amount net_sales revenue sales total total_price gesamtpreis betrag umsatz montant importe",
    "importo bedrag сумма tutar",
)

STATUSES = _keys(
    "order_status status bestellstatus statut état estado_del_pedido estado stato situação",
    "статус sipariş_durumu durum",
)
PAYMENT_STATUSES = _keys("financial_status payment_status zahlungsstatus")
CANCELLATIONS = _keys(
    "cancelled_at canceled_at cancelled canceled is_cancelled is_canceled storniert"
)
ROW_KINDS = _keys("transaction_type event_type sale_type sale_kind type belegart")
OF_AN_ORDER = _keys("total order_total grand_total customer customer_name email")
