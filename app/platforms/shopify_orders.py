"""A Shopify order, from a webhook or the REST API."""

import re

from app.platforms.payloads import (
    NOT_AN_ORDER,
    NOT_PAID,
    TOKEN_PROPERTY,
    VISITOR_PROPERTY,
    Ignored,
    Line,
    Order,
    Payload,
    amount,
    make_line,
    make_order,
    moment,
    objects,
    property_of,
    quantity,
    sum_of,
)

_SOLD = ("paid", "authorized", "partially_refunded")
# Such an order stays pending until long after it is placed.
_CASH_ON_DELIVERY = re.compile(r"cash.on.delivery|\bcod\b|nachnahme|contra.?reembolso", re.I)
UNDONE = ("refunded", "voided", "expired")
_VISITOR = (VISITOR_PROPERTY, f"_{VISITOR_PROPERTY}")


def shopify_order(payload: object, topic: str | None = None) -> Order | Ignored:
    if not isinstance(payload, dict) or "line_items" not in payload:
        return NOT_AN_ORDER
    if payload.get("test") is True:
        return Ignored("a test order")
    # A subscription may leave out the status field.
    status = payload.get("financial_status", "paid" if topic == "orders/paid" else None)
    is_undone = status in UNDONE or bool(payload.get("cancelled_at"))
    if not (is_undone or is_sold(status, str(payload.get("payment_gateway_names")))):
        return NOT_PAID
    items = list(objects(payload["line_items"]))
    places = [payload.get("note_attributes"), *(item.get("properties") for item in items)]
    return make_order(
        payload.get("id"),
        [line for item in items if (line := _line(item))],
        time=moment(payload.get("created_at")) or moment(payload.get("processed_at")),
        updated=moment(payload.get("updated_at")),
        visitor=next(filter(None, (property_of(each, "name", _VISITOR) for each in places)), None),
        total=0 if is_undone else _total(payload, items),
    )


def is_sold(financial_status: object, paid_by: str) -> bool:
    if financial_status == "pending":
        return bool(_CASH_ON_DELIVERY.search(paid_by))
    return financial_status in _SOLD


def _line(item: Payload) -> Line | None:
    token = property_of(item.get("properties"), "name", (TOKEN_PROPERTY,))
    left = item.get("current_quantity")
    return make_line(
        # The SKU first: it is the one id that the product export has too.
        (item.get("sku"), item.get("variant_id"), item.get("product_id")),
        item.get("name") or item.get("title"),
        quantity(item.get("quantity", 1) if left is None else left),
        amount(item.get("price")),
        None if item.get("sales_line_item_group_id") else token,  # A part of a bundle.
    )


def _total(payload: Payload, items: list[Payload]) -> float | None:
    refunds = list(objects(payload.get("refunds")))
    goods = amount(payload.get("current_subtotal_price"))
    if goods is None:
        if (ordered := _ordered(payload, items)) is None:
            return None
        returned = (item for each in refunds for item in objects(each.get("refund_line_items")))
        goods = ordered - sum_of(returned, "subtotal")
    return goods - sum(_goodwill(each, bool(payload.get("taxes_included"))) for each in refunds)


def _ordered(payload: Payload, items: list[Payload]) -> float | None:
    """The goods as first ordered, after discounts. None where that is just the lines' sum."""
    if (subtotal := amount(payload.get("subtotal_price"))) is not None:
        return subtotal
    discounts = sum_of([payload], "total_discounts")
    if not (discounts or payload.get("refunds")) or not all("price" in item for item in items):
        return None
    listed = sum(sum_of([item], "price") * quantity(item.get("quantity", 1)) for item in items)
    return listed - discounts


def _goodwill(refund: Payload, taxes_included: bool) -> float:
    """What was paid back beyond returned goods, their tax and shipping."""
    payments = (
        each
        for each in objects(refund.get("transactions"))
        if each.get("kind", "refund") == "refund" and each.get("status", "success") == "success"
    )
    parts = ("subtotal",) if taxes_included else ("subtotal", "total_tax")
    goods = sum_of(objects(refund.get("refund_line_items")), *parts)
    adjustments = objects(refund.get("order_adjustments"))
    shipping = (each for each in adjustments if each.get("kind") == "shipping_refund")
    beyond = sum_of(payments, "amount") - goods - abs(sum_of(shipping, "amount", "tax_amount"))
    return max(beyond, 0.0)
