"""Saves changed orders, and writes what has changed to the ledger and to their rankings."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from app.service.orders.attribution import attribute
from app.service.orders.currencies import note_first_orders
from app.service.orders.order import Line, Order
from app.service.orders.ranking_sales import update_outcomes
from app.service.shelf.registry import Shelves
from app.service.visits.ranking_ids import RankingIds
from app.store.database import Transaction
from app.store.orders import read_orders, save_orders
from app.store.sales import EVERY_EPOCH, EVERY_SHELF, Account, add_entries


def book(
    transaction: Transaction,
    shelves: Shelves,
    ids: RankingIds,
    stored: Mapping[str, Order],
    latest: Collection[Order],
) -> dict[str, Order]:
    """Attribute the orders, and save what differs from `stored`. The caller locks the ledger."""
    booked = attribute(transaction, shelves, ids, stored, latest)
    changed = [new for old, new in booked if new != old]
    replaced = [old for old, new in booked if old and new != old]
    save_orders(transaction, [order.as_row() for order in changed])
    add_entries(transaction, ledger_change(replaced, changed))
    # The first orders decide on a shelf's currency, and so on which of their own prices count.
    first_ids = note_first_orders(transaction, changed) - {order.id for order in changed}
    repriced = [Order.of(row) for row in read_orders(transaction, first_ids)] if first_ids else []
    update_outcomes(transaction, shelves, ids, [*replaced, *repriced], [*changed, *repriced])
    return {new.id: new for _, new in booked}


def ledger_change(before: Iterable[Order], after: Iterable[Order]) -> Counter[Account]:
    """The entries that take back the orders `before`, and add the orders `after`.

    A line counts as demand for each shelf concerned. The model whose ranking sold it learns of it
    from that ranking's outcome, so an opposite entry keeps it from counting there twice. That
    outcome takes the whole line for one purchase.
    """
    counts: Counter[Account] = Counter()
    for orders, sign in ((before, -1), (after, 1)):
        for order in orders:
            day = order.day
            for line in order.lines or ():
                if not line.label:
                    continue
                for shelf_id in order.shelves or (EVERY_SHELF,):
                    for units, purchases in purchases_by_units(line):
                        account = Account(line.label, day, shelf_id, EVERY_EPOCH, units)
                        counts[account] += sign * purchases
                if place := line.sold_at:
                    account = Account(line.label, day, place.shelf_id, place.epoch, line.quantity)
                    counts[account] -= sign
    return counts


def purchases_by_units(line: Line) -> list[tuple[int, int]]:
    """The units of a line that sums several purchases are shared out evenly among them."""
    units, larger = divmod(line.quantity, line.purchases)
    smaller = (units, line.purchases - larger)
    return [smaller, (units + 1, larger)] if larger else [smaller]
