"""A file without order ids has an order for each line. Joined up, they are checked much faster."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, islice

from app.files.orders.order_ids import MADE_UP_PREFIX
from app.limits import MAX_ORDER_LINES
from app.platforms.payloads import OrderFields

WithBuyer = tuple[OrderFields, int | None]


def in_baskets(orders: Iterable[WithBuyer], copies: Mapping[str, int]) -> Iterator[WithBuyer]:
    """Joins the lines that one customer bought at one time, where they follow each other.

    `copies` says how often each id comes. An order that comes twice stays as it is.
    """

    def basket_of(entry: WithBuyer) -> tuple[object, ...] | None:
        order, buyer = entry
        if not order["id"].startswith(MADE_UP_PREFIX) or copies[order["id"]] > 1:
            return None
        customer = order.get("account") or buyer or order.get("visitor")
        is_paid = order.get("total") != 0 and any(line.get("price") != 0 for line in order["lines"])
        return (customer, order["time"], order.get("currency")) if customer and is_paid else None

    for basket, entries in groupby(orders, basket_of):
        if basket is None:
            yield from entries
            continue
        while some := list(islice(entries, MAX_ORDER_LINES)):
            first, buyer = some[0]
            joined = first.copy()
            joined["lines"] = [line for order, _ in some for line in order["lines"]]
            yield joined, buyer
