"""What shops' systems call the columns of an order line, as keys, the surest first."""

from app.files.sheets.keys import key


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
    "número_de_orden número_de_la_orden número_de_venta id_pedido id_del_pedido id_commande",
    "bestell_id id_ordine order_ref sales_order sales_order_no sales_order_number",
    "sales_record_number",
    "číslo_objednávky tilausnumero no_pesanan 注文番号 订单号 订单编号",
)
DAYS = _keys(
    "order_date ordered_at ordered_on placed_at placed_on date_placed date_ordered created_at",
    "date_created created_on created_date order_created_at created date_add invoice_date",
    "purchase_date purchased_at purchase_timestamp sale_date sales_date sold_at date_sold",
    "transaction_date order_datetime order_timestamp order_purchase_timestamp",
    "datetime timestamp date day event_time paid_at date_paid",
    "bestelldatum auftragsdatum rechnungsdatum belegdatum verkaufsdatum kaufdatum",
    "datum zeitpunkt",
    "date_de_commande date_de_la_commande date_commande fecha_del_pedido fecha_de_pedido",
    "fecha_pedido fecha data_ordine data_dell_ordine data_do_pedido data_zamówienia data",
    "besteldatum orderdatum ordredato dato дата_заказа дата sipariş_tarihi tarih week",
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
    "merchant_sku custom_label product_reference référence_produit ugs",
    "contribution_sku beitrags_sku sku_id sku_code",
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

# GA4's "Items purchased" in other languages.
_ITEMS_PURCHASED = (
    "gekaufte_artikel articles_achetés artículos_comprados articoli_acquistati itens_comprados"
)
QUANTITIES = _keys(
    "quantity qty units quantity_ordered qty_ordered item_quantity product_quantity product_qty",
    "lineitem_quantity quantity_purchased quantity_sold qty_sold units_sold net_quantity",
    "net_items_sold items_sold items_purchased quantity_shipped quantity_refund line_quantity",
    "order_quantity order_qty ordered_quantity ordered_qty item_qty units_ordered units_purchased",
    "qty_purchased purchase_quantity sold_quantity sold_qty sales_quantity pcs pieces",
    "cantidad_del_producto quantidade_do_produto gekaufte_menge bestellmenge stückzahl",
    "množství jumlah 数量",
    "menge anzahl quantité qté cantidad unidades quantità qtà quantidade aantal",
    "antal ilość количество кол-во adet miktar",
    _ITEMS_PURCHASED,
)
PRICES = _keys(
    "unit_price price_each item_price product_price lineitem_price price item_cost sold_for",
    "unit_price_tax_excl unit_price_tax_incl einzelpreis stückpreis preis prix_unitaire",
    "prix_unitaire_ht prix_unitaire_ttc prix precio_unitario precio prezzo_unitario prezzo",
    "preço_unitário preço prijs pris cena цена birim_fiyat fiyat",
    "precio_del_producto valor_do_produto valor_unitário sale_price selling_price sold_price",
    "sales_price price_per_unit unit_selling_price 单价 単価",
)
LINE_TOTALS = _keys(
    "line_total item_total line_subtotal row_total gross_sales item_subtotal line_amount",
    "product_total_price gross_amount gross_amt extended_price ordered_product_sales",
)
# Of those, the ones that surely come before the discount.
BEFORE_DISCOUNT = _keys(
    "line_subtotal row_total gross_sales item_subtotal gross_amount gross_amt item_price"
)
NET_TOTALS = _keys("net_sales net_revenue item_revenue product_revenue product_net_revenue")
# These may be a line's or the order's. The cells have to show which.
AMOUNTS = _keys(
    "amount revenue sales sales_amount sale_amount total total_price total_amount total_sales",
    "gesamtpreis betrag umsatz montant importe importo bedrag сумма tutar subtotal",
)
DISCOUNT_PERCENTS = _keys("discount_percent discount_percentage discount_pct")
DISCOUNT_AMOUNTS = _keys(
    "line_discount lineitem_discount item_discount item_promotion_discount discount_amount",
    "discounts cart_discount cart_discount_amount discount_total total_discount total_discounts",
    "order_discount coupon_discount rabattbetrag",
)
DISCOUNTS = _keys(
    "discount discount_rate discount_value discount_applied rabatt remise descuento desconto",
    "sconto korting rabat скидка indirim",
)
REFUND_AMOUNTS = _keys(
    "refunded_amount amount_refunded refund_amount order_refund_amount refunded_total",
    "total_refunded refund_total refunds",
)
# A table that has one of these lists an order's sums, so its discount is a sum too.
ORDER_SUMS = _keys(
    "subtotal order_subtotal subtotal_de_productos shipping shipping_total versandkosten",
    "costo_de_envío valor_do_frete",
)

# Quantities from which returns have been taken off already.
NET_QUANTITIES = _keys("net_quantity net_items_sold quantity_refund")
CANCELLED_QUANTITIES = _keys(
    "qty_canceled qty_cancelled quantity_canceled quantity_cancelled canceled_qty cancelled_qty",
    "canceled_quantity cancelled_quantity stornierte_menge",
)
RETURNED_QUANTITIES = _keys(
    "qty_refunded quantity_refunded refunded_qty refunded_quantity refund_quantity qty_returned",
    "quantity_returned returned_qty returned_quantity return_quantity return_qty units_returned",
    "units_refunded items_refunded items_returned retourenmenge",
)
# What reports call the units, and the purchases, of a row that sums up many sales.
SUMMED_QUANTITIES = _keys(
    "net_items_sold net_quantity items_sold items_purchased units_ordered units_purchased",
    _ITEMS_PURCHASED,
)
PURCHASES = _keys(
    "orders order_count number_of_orders total_orders total_order_items purchases",
    "unique_purchases transactions bestellungen commandes pedidos ordini",
)
CUSTOMERS = _keys(
    "customer customer_id customer_name customer_email email buyer user user_id client client_id",
    "visitor kunde kundennummer cliente klant",
)
ACCOUNTS = _keys(
    "customer_unique_id customer_id id_customer customer_user_id customer_user customer_number",
    "customer_no customer_nr customer_code customer_key cust_id cust_no user_id id_user buyer_id",
    "client_id client_number client_no client_code member_id shopper_id household_id household_key",
    "kundennummer kundennr kunden_id kd_nr debitorennummer kundenummer kundnummer kundnr",
    "id_client id_du_client numéro_client numéro_de_client n_client no_client code_client",
    "id_cliente id_de_cliente id_del_cliente id_do_cliente cliente_id número_de_cliente",
    "número_do_cliente código_cliente código_de_cliente código_do_cliente codice_cliente",
    "numero_cliente klantnummer klantnr klant_id id_klienta numer_klienta nr_klienta",
    "číslo_zákazníka id_zákazníka asiakasnumero müşteri_no müşteri_numarası müşteri_id",
    "id_клиента код_клиента номер_клиента id_покупателя müşteri_kodu id_pelanggan",
    "顧客id 顧客番号 会員id 客户编号 客户id",
)
# These mostly hold names, so they are read only if their cells are numbers.
DOUBTFUL_ACCOUNTS = _keys("customer account user client buyer kunde cliente klant клиент müşteri")
# For a backtest, whatever tells one customer from another will do.
BUYERS = (
    *_keys(
        "email customer_email billing_email email_billing billing_email_address buyer_email",
        "email_address customer_email_address contact_email e_mail_adresse correo_electrónico",
        "visitor_id",
    ),
    *DOUBTFUL_ACCOUNTS,
    *_keys("account_id shopper customer_name buyer_name"),
)
# What such a column may say in place of an id.
GUESTS = _keys("guest anonymous unknown gast invité invitado ospite convidado гость misafir")

STATUSES = _keys(
    "order_status status bestellstatus statut état estado_del_pedido estado_de_la_orden estado",
    "stato situação статус sipariş_durumu durum",
    "order_state auftragsstatus statut_de_la_commande état_de_la_commande status_do_pedido",
    "situação_do_pedido stato_ordine stato_dell_ordine bestelstatus status_zamówienia",
    "статус_заказа stav stav_objednávky status_pesanan post_status",
)
# These are also the words for a state of a country, or for the condition of goods.
DOUBTFUL_STATUSES = _keys("estado état stato")
PAYMENT_STATUSES = _keys(
    "financial_status payment_status zahlungsstatus payment_state bezahlstatus estado_del_pago",
    "estado_de_pago status_do_pagamento statut_du_paiement stato_del_pagamento stato_pagamento",
    "betaalstatus status_płatności статус_оплаты ödeme_durumu",
)
LINE_STATUSES = _keys(
    "item_status line_status lineitem_status order_item_status return_status refund_status",
    "status_der_bestellartikel lineitem_fulfillment_status fulfillment_status fulfilment_status",
    "shipping_status",
    "shipment_status delivery_status courier_status lieferstatus versandstatus estado_del_envío",
)
PAYMENTS = _keys(
    "paid is_paid purchased bezahlt payé pagado pagato betaald paid_at date_paid paid_on_date",
    "paid_date payment_date valid",
)
CANCELLATIONS = _keys(
    "cancelled_at canceled_at cancelled canceled is_cancelled is_canceled storniert",
    "cancellation_date cancel_date date_cancelled annulé cancelado annullato geannuleerd",
    "fecha_y_hora_de_cancelación void voided",
)
RETURNS = _keys("returned is_returned refunded is_refunded retourniert erstattet")
TESTS = _keys("test is_test test_order testbestellung")
ABANDONED = _keys(
    "abandoned_at abandoned_on abandoned_date date_abandoned abandoned_checkout_url recovery_url",
    "recovery_status recovery_state recovered",
)
ROW_KINDS = _keys(
    "transaction_type event_type sale_type sale_kind event_name event action line_type",
    "order_item_type document_type type belegart",
)
SOURCES = _keys("source source_name")
OF_AN_ORDER = _keys("total order_total grand_total customer customer_name email")
