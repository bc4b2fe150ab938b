"""A small shop's product and order exports, column for column as Shopify writes them."""

import csv
import io
from datetime import timedelta

from app.clock import now

PRODUCT_COLUMNS = (
    "Handle,Title,Body (HTML),Vendor,Product Category,Type,Tags,Published,Option1 Name,"
    "Option1 Value,Option2 Name,Option2 Value,Option3 Name,Option3 Value,Variant SKU,Variant Grams,"
    "Variant Inventory Tracker,Variant Inventory Qty,Variant Inventory Policy,"
    "Variant Fulfillment Service,Variant Price,Variant Compare At Price,Variant Requires Shipping,"
    "Variant Taxable,Variant Barcode,Image Src,Image Position,Image Alt Text,Gift Card,SEO Title,"
    "SEO Description,Variant Image,Variant Weight Unit,Variant Tax Code,Cost per item,Status"
)
ORDER_COLUMNS = (
    "Name,Email,Financial Status,Paid at,Fulfillment Status,Fulfilled at,Accepts Marketing,"
    "Currency,Subtotal,Shipping,Taxes,Total,Discount Code,Discount Amount,Shipping Method,"
    "Created at,Lineitem quantity,Lineitem name,Lineitem price,Lineitem compare at price,"
    "Lineitem sku,Lineitem requires shipping,Lineitem taxable,Lineitem fulfillment status,"
    "Billing Name,Billing Street,Billing Address1,Billing Address2,Billing Company,Billing City,"
    "Billing Zip,Billing Province,Billing Country,Billing Phone,Shipping Name,Shipping Street,"
    "Shipping Address1,Shipping Address2,Shipping Company,Shipping City,Shipping Zip,"
    "Shipping Province,Shipping Country,Shipping Phone,Notes,Note Attributes,Cancelled at,"
    "Payment Method,Payment Reference,Refunded Amount,Vendor,Outstanding Balance,Employee,Location,"
    "Device ID,Id,Tags,Risk Level,Source,Lineitem discount,Tax 1 Name,Tax 1 Value,Tax 2 Name,"
    "Tax 2 Value,Tax 3 Name,Tax 3 Value,Tax 4 Name,Tax 4 Value,Tax 5 Name,Tax 5 Value,Phone,"
    "Receipt Number,Duties,Billing Province Name,Shipping Province Name,Payment ID,"
    "Payment Terms Name,Next Payment Due At,Payment References"
)
_GOODS = {
    "Scarf": ["Alder", "Bracken", "Cairn", "Dune", "Ember", "Fjord", "Gorse"],
    "Mitten": ["Heath", "Islay", "Juniper"],
}


def _as_csv(columns, rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, columns.split(","), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def product_export():
    """Each product has two variants, and then a row that holds only a second picture."""
    rows = []
    kinds = ((kind, name) for kind, names in _GOODS.items() for name in names)
    for k, (kind, name) in enumerate(kinds):
        handle = f"{name}-{kind}".lower()
        picture = f"https://cdn.shopify.com/s/files/1/0001/products/{handle}"
        first = {
            "Title": f"{name} {kind}",
            "Body (HTML)": '<p>Knitted in "lambswool",\nby hand.</p>',
            "Vendor": "Northknit",
            "Type": kind,
            "Tags": "wool, winter",
            "Published": "true",
            "Option1 Name": "Size",
            "Image Src": f"{picture}.jpg?v=17",
            "Image Position": 1,
            "Gift Card": "false",
            "Status": "active",
        }
        for size, described in (("S", first), ("L", {})):
            variant = {
                "Option1 Value": size,
                "Variant SKU": f"{name[:3].upper()}-{size}",
                "Variant Grams": "180.0",
                "Variant Inventory Tracker": "shopify",
                "Variant Inventory Qty": 2 + k,
                "Variant Inventory Policy": "deny",
                "Variant Fulfillment Service": "manual",
                "Variant Price": f"{24 + 17 * k % 40}.00",
                "Variant Requires Shipping": "true",
                "Variant Taxable": "true",
                "Variant Weight Unit": "g",
                "Cost per item": "11.50",
            }
            rows.append({"Handle": handle} | described | variant)
        rows.append({"Handle": handle, "Image Src": f"{picture}-2.jpg", "Image Position": 2})
    return _as_csv(PRODUCT_COLUMNS, rows)


def order_export(products):
    """Two lines an order, of a product export's first variants. Later products sell more."""
    firsts = [row for row in csv.DictReader(io.StringIO(products)) if row["Title"]]
    sold = [row for k, row in enumerate(firsts) for _ in range(2 * k)]
    rows = []
    for k, pair in enumerate(zip(sold, reversed(sold), strict=True)):
        time = f"{now() - timedelta(days=1 + k * 7 % 20):%Y-%m-%d %H:%M:%S} +0000"
        total = f"{sum(float(row['Variant Price']) for row in pair):.2f}"
        whole = {"Financial Status": "paid", "Paid at": time, "Currency": "GBP", "Id": 61000 + k}
        whole |= {"Subtotal": total, "Total": total, "Refunded Amount": "0.00", "Source": "web"}
        for row, of_order in zip(pair, (whole, {}), strict=True):
            option = row["Option1 Value"].replace("Default Title", "")
            line = {
                "Name": f"#{2001 + k}",
                "Email": f"buyer{k}@example.com",
                "Created at": time,
                "Lineitem quantity": 1,
                "Lineitem name": f"{row['Title']} - {option}" if option else row["Title"],
                "Lineitem price": row["Variant Price"],
                "Lineitem sku": row["Variant SKU"],
                "Vendor": row["Vendor"],
            }
            rows.append(line | of_order)
    return _as_csv(ORDER_COLUMNS, rows)
