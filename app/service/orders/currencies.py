"""Which currency a shelf counts in, and what an order in another one is worth to it.

Amounts are never converted. An order keeps its own total, and beside it the sum of its lines at
catalog prices. Which of the two counts is decided when a report is read, so a shelf's currency
can be put right at any time.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Annotated

from pydantic import AfterValidator, Field
from pydantic_core import from_json, to_json

from app.platforms.payloads import CURRENCY_CODE
from app.service.orders.order import Order
from app.service.shelf.registry import Shelf
from app.store import first_orders as store
from app.store.database import Transaction
from app.store.first_orders import FirstOrder
from app.store.sales import EVERY_SHELF

UNKNOWN = ""
FIRST_ORDERS = 50


def _as_code(text: str) -> str:
    if not CURRENCY_CODE.fullmatch(text):
        raise ValueError("give an ISO 4217 code, such as USD or EUR")
    return text.upper()


# Not checked against a list: an order in a currency that we have not heard of is still an order.
OrderCurrency = Annotated[str, Field(examples=["USD"]), AfterValidator(_as_code)]


def currencies_of(transaction: Transaction, shelves: Collection[Shelf]) -> dict[int, str]:
    """By shelf id: its setting, or else the commonest among its first orders, or else UNKNOWN."""
    is_any_unset = any(shelf.settings.currency is None for shelf in shelves)
    counts = store.count_currencies(transaction) if is_any_unset else []
    return {shelf.id: shelf.settings.currency or _commonest(counts, shelf.id) for shelf in shelves}


def _commonest(counts: Iterable[store.CurrencyCount], shelf_id: int) -> str:
    """In a tie, the one whose amounts look like the catalog's, and then the one that came first."""
    by_currency = defaultdict(list)
    for count in counts:
        if count.shelf_id in (EVERY_SHELF, shelf_id):
            by_currency[count.currency].append(count)

    def support(currency: str) -> tuple[int, int, int]:
        parts = by_currency[currency]
        orders = sum(part.orders for part in parts)
        like_catalog = sum(part.like_catalog for part in parts)
        return orders, like_catalog, -min(part.first_place for part in parts)

    return max(sorted(by_currency), key=support, default=UNKNOWN)


def note_first_orders(transaction: Transaction, orders: Iterable[Order]) -> set[str]:
    """Remember those that are among the first to name a currency.

    Returns the ids of all first orders if any were added, since their shelves' currency may have
    changed. The caller locks the ledger.
    """
    named = [order for order in orders if order.currency]
    if not named:
        return set()
    scopes = {shelf_id for order in named for shelf_id in order.shelves or (EVERY_SHELF,)}
    first: dict[int, dict[str, FirstOrder]] = {shelf_id: {} for shelf_id in scopes}
    for row in store.read_first_orders(transaction, scopes):
        first[row.shelf_id][row.order_id] = row
    added = []
    for order in named:
        for shelf_id in order.shelves or (EVERY_SHELF,):
            rows = first[shelf_id]
            if len(rows) < FIRST_ORDERS and order.id not in rows:
                place = max((row.place for row in rows.values()), default=0) + 1
                rows[order.id] = FirstOrder(
                    shelf_id, order.id, place, order.currency, int(_is_like_catalog(order))
                )
                added.append(rows[order.id])
    store.add_first_orders(transaction, added)
    return {order_id for rows in first.values() for order_id in rows} if added else set()


def _is_like_catalog(order: Order) -> bool:
    listed = catalog_total(order.catalog_totals, order.currency)
    return listed > 0 and listed / 2 <= order.total <= listed * 2


def is_foreign(order_currency: str, shelf_currency: str) -> bool:
    """An order that names no currency is taken to be in the shelf's."""
    return order_currency not in (UNKNOWN, shelf_currency)


def pack_catalog_totals(by_currency: Mapping[str, float]) -> str:
    """An order's lines at catalog prices, for each currency that its shelves count in."""
    return to_json(by_currency).decode() if by_currency else ""


def catalog_total(packed: str, currency: str) -> float:
    totals: dict[str, float] = from_json(packed) if packed else {}
    if currency in totals:
        return totals[currency]
    # The shelf's currency has been set or changed since. Its prices are what they were.
    return totals.get(UNKNOWN, next(iter(totals.values())) if len(totals) == 1 else 0.0)
