"""Turns Shopify's and WooCommerce's orders into purchase events.

Shoppers can edit a line's properties and plugins reshape orders, so no field is trusted.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from app.errors import InvalidInput, ShelfrankError
from app.limits import MAX_QUANTITY
from app.service.visits.events import FeedbackEvent

_PROPERTY = "_shelfrank"
_TOKEN = re.compile(r"\s*([\w-]{1,64}):(\d{1,9})\s*", re.ASCII)
_SHOPIFY_PAID = ("paid", "partially_refunded")
_WOOCOMMERCE_PAID = ("processing", "completed")


@dataclass(frozen=True)
class Purchases:
    events: list[FeedbackEvent | ShelfrankError] = field(default_factory=list)
    ignored: str | None = None
    """Why there are no events."""


def shopify_purchases(body: bytes, topic: str | None) -> Purchases:
    order = _order(body)
    if order is None:
        return Purchases(ignored="not an order in JSON")
    if order.get("test") is True:
        return Purchases(ignored="a test order")
    # A subscription may leave out the status field.
    status = order.get("financial_status", "paid" if topic == "orders/paid" else None)
    if status not in _SHOPIFY_PAID or order.get("cancelled_at"):
        return Purchases(ignored="the order is not paid")
    return _purchases(order, "properties", "name")


def woocommerce_purchases(body: bytes) -> Purchases:
    order = _order(body)
    if order is None:
        return Purchases(ignored="not an order in JSON")
    if order.get("status") not in _WOOCOMMERCE_PAID:
        return Purchases(ignored="the order is not paid")
    return _purchases(order, "meta_data", "key")


def _order(body: bytes) -> dict[str, Any] | None:
    try:
        order = json.loads(body)
    except (ValueError, RecursionError):
        return None
    return order if isinstance(order, dict) and "line_items" in order else None


def _purchases(order: dict[str, Any], properties: str, name: str) -> Purchases:
    """Two variants bought from one place in a list are one event with both quantities."""
    quantities: Counter[tuple[str, int]] = Counter()
    malformed: list[ShelfrankError] = []
    for line in _objects(order["line_items"]):
        value, quantity = _property(line.get(properties), name), _quantity(line.get("quantity", 1))
        if not value or not quantity:
            continue
        if isinstance(value, str) and (token := _TOKEN.fullmatch(value)):
            quantities[token[1], int(token[2])] += quantity
        else:
            malformed.append(InvalidInput(f"{_PROPERTY}: must be <ranking_id>:<position>"))
    if not quantities and not malformed:
        return Purchases(ignored=f"no line has the property {_PROPERTY}")
    events = [
        FeedbackEvent(
            ranking_id=ranking_id,
            purchased=True,
            position=position,
            quantity=min(quantity, MAX_QUANTITY),
        )
        for (ranking_id, position), quantity in quantities.items()
    ]
    return Purchases([*events, *malformed])


def _objects(value: object) -> Iterator[dict[str, Any]]:
    """PHP writes a list with gaps in its indexes as an object."""
    members = (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    )
    return (member for member in members if isinstance(member, dict))


def _property(properties: object, name: str) -> object:
    if isinstance(properties, dict) and _PROPERTY in properties:
        return properties[_PROPERTY]
    return next((p.get("value") for p in _objects(properties) if p.get(name) == _PROPERTY), None)


def _quantity(value: Any) -> int:
    """Shops that sell by weight send fractions, which round up. What is unreadable is 1."""
    try:
        return max(0, math.ceil(float(value)))
    except (TypeError, ValueError, OverflowError):
        return 1
