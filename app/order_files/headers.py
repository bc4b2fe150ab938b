"""Which columns of a table of order lines are read. No other column leaves the file."""

from app.catalog.sheets.keys import keys_of, unitless_key
from app.catalog.sheets.sheet import Roles, Sheet
from app.order_files import header_names as names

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

TABLE: Roles = {
    "id": (*names.ORDER_IDS, "id"),
    "time": (*names.DAYS, *names.TIMES),
    "time_of_day": names.TIMES,
    "product_id": (
        *(*names.PRODUCT_IDS, *names.SKUS, *names.VARIANT_IDS, "itemid"),
        *(*names.ID_OR_TITLE, *names.OTHER_IDS),
    ),
    "sku": names.SKUS,
    "variant_id": names.VARIANT_IDS,
    "title": (*names.TITLES, *names.ID_OR_TITLE),
    "quantity": names.QUANTITIES,
    "price": names.PRICES,
    "line_total": names.LINE_TOTALS,
    "amount": names.AMOUNTS,
    "kind": names.ROW_KINDS,
    "part_of": ("parentitemid",),
    "status": names.STATUSES,
    "payment_status": names.PAYMENT_STATUSES,
    "cancelled": names.CANCELLATIONS,
    "visitor": ("visitor", "shelfrankvisitor"),
    "updated": ("updated", "updatedat", "datemodified", "lastupdateddate"),
    "total": (),  # Only by choice: it may be a line's, or include shipping.
}
FIELDS = frozenset({*TABLE, *SHOPIFY, "products"})
ANY_PRODUCT = frozenset({*TABLE["product_id"], *TABLE["title"]})
OF_A_LINE = ANY_PRODUCT | {*names.QUANTITIES, *names.PRICES, *names.LINE_TOTALS}
_DOUBTFUL = frozenset({*names.DOUBTFUL_IDS, *names.DOUBTFUL_TITLES})
_TELLING = (ANY_PRODUCT | _DOUBTFUL | {*names.PRODUCT_LISTS}, {*TABLE["time"]}, {*TABLE["id"]})


def header_score(keys: set[str]) -> int:
    has_product, has_time, has_id = (not keys.isdisjoint(each) for each in _TELLING)
    return 2 * has_product + 2 * has_time + has_id


def choose_hints(sheet: Sheet, roles: Roles) -> None:
    """These only tell a refund from a sale, so two that fit are no cause for a refusal."""
    keys = list(map(unitless_key, sheet.unchosen))
    for role in roles.keys() & {"amount", "kind"}:
        sheet.chosen.setdefault(role, next((keys.index(n) for n in roles[role] if n in keys), None))


def roles_for(sheet: Sheet) -> tuple[str, Roles]:
    keys = keys_of(sheet.header)
    if "name" in keys and keys & {"lineitemname", "lineitemsku"}:
        return "shopify", SHOPIFY
    if "amazonorderid" in keys:  # Its item-price is for all the units.
        return sheet.kind, {**TABLE, "price": (), "line_total": ("itemprice",)}
    if keys & ANY_PRODUCT or sheet.chosen.keys() & {"product_id", "title"}:
        return sheet.kind, TABLE
    is_list_of_orders = keys.isdisjoint({*names.ORDER_IDS, *names.QUANTITIES}) and any(
        name in keys for name in names.OF_AN_ORDER
    )
    if is_list_of_orders:
        return sheet.kind, TABLE
    # Where nothing else names a product, a bare "id" does.
    last_resorts = {"product_id": (*names.DOUBTFUL_IDS, "id"), "title": names.DOUBTFUL_TITLES}
    return sheet.kind, {**TABLE, "id": names.ORDER_IDS, **last_resorts}
