"""Writes changed orders to the ledger and to the outcomes of the rankings that sold them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from app.clock import DAY_MS, now_ms
from app.service.orders.attribution import Attribution
from app.service.orders.order import Order
from app.service.shelf.registry import Shelves
from app.service.visits.outcome import Sale, dump_outcome, load_outcome
from app.service.visits.ranking_ids import RankingIds
from app.store import visits
from app.store.database import Transaction
from app.store.orders import save_orders
from app.store.sales import EVERY_EPOCH, EVERY_SHELF, Account, add_entries


def book(
    transaction: Transaction,
    shelves: Shelves,
    ids: RankingIds,
    stored: Mapping[str, Order],
    latest: Iterable[Order],
) -> dict[str, Order]:
    """Attribute the orders, and save what differs from `stored`. The caller locks the ledger."""
    orders = list(latest)
    attribution = Attribution(transaction, shelves, ids, orders)
    booked = {order.id: attribution.attributed(order, stored.get(order.id)) for order in orders}
    changed = [order for order in booked.values() if order != stored.get(order.id)]
    replaced = [stored[order.id] for order in changed if order.id in stored]
    save_orders(transaction, [order.as_row() for order in changed])
    add_entries(transaction, ledger_change(replaced, changed))
    _update_outcomes(transaction, replaced, changed, attribution.oldest_open_key)
    return booked


def ledger_change(before: Iterable[Order], after: Iterable[Order]) -> Counter[Account]:
    """A line counts for each shelf concerned, but not for the model whose ranking sold it."""
    counts: Counter[Account] = Counter()
    for orders, sign in ((before, -1), (after, 1)):
        for order in orders:
            day = min(order.placed_at, order.arrived_at) // DAY_MS  # never in the future
            for line in order.lines or ():
                if not line.label:
                    continue
                for shelf_id in order.shelves or (EVERY_SHELF,):
                    counts[Account(line.label, day, shelf_id, EVERY_EPOCH)] += sign
                if place := line.sold_at:
                    counts[Account(line.label, day, place.shelf_id, place.epoch)] -= sign
    return counts


def _update_outcomes(
    transaction: Transaction, before: list[Order], after: list[Order], oldest_open_key: str
) -> None:
    shelf_ids = {
        line.sold_at.key: line.sold_at.shelf_id
        for order in (*before, *after)
        for line in order.lines or ()
        if line.sold_at and line.sold_at.key >= oldest_open_key
    }
    if not shelf_ids:
        return
    sales: defaultdict[str, list[Sale]] = defaultdict(list)
    for order in after:
        for line in order.lines or ():
            if place := line.sold_at:
                sales[place.key].append(Sale(order.id, place.position, line.quantity, line.price))

    rows = visits.read_reported(transaction, shelf_ids)
    order_ids, changes = {order.id for order in after}, []
    for key, shelf_id in shelf_ids.items():
        row = rows.get(key) or visits.ReportedRow(key, shelf_id, 0, "")
        old = load_outcome(row.reported)
        others = [sale for sale in old.sales if sale.order_id not in order_ids]
        new = old._replace(sales=tuple(sorted(others + sales[key], key=str)))
        if new != old:
            changes.append(row._replace(reported=dump_outcome(new)))
    visits.save_reported(transaction, changes, now_ms())
