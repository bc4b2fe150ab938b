"""The shop's orders as a shelf's report counts them: in its currency, and under its holdout.

An order is kept for as long as a later state of it can come. It is then added to daily totals,
which give the same report.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.clock import DAY_MS
from app.service.orders.currencies import catalog_total, currencies_of
from app.service.orders.order import end_of
from app.service.reports.warnings import Finding
from app.service.shelf.registry import Shelf, Shelves
from app.store import orders as store
from app.store import totals
from app.store.database import Transaction
from app.store.orders import ForeignOrder
from app.store.sales import lock_ledger
from app.store.shelf_history import HoldoutChange, read_holdout_changes
from app.store.shelves import shelf_revisions
from app.store.totals import NO_HOLDOUT_APPLIES, Days, HoldoutDay, OrderSums

_CURRENCIES_NAMED = 5
_ORDERS_AT_ONCE = 5000


class StoreOrders(NamedTuple):
    sums: OrderSums
    currency: str
    foreign: list[ForeignOrder]  # those in another currency


def read_store_orders(
    transaction: Transaction, shelf: Shelf, ranked_days: Sequence[HoldoutDay], days: Days
) -> StoreOrders:
    since, until = days.first * DAY_MS, (days.last + 1) * DAY_MS - 1
    recent = _read_orders(transaction, shelf, ranked_days, since, until)
    old = totals.read_order_sums(transaction, shelf.id, days)
    sums = OrderSums(*map(np.concatenate, zip(old, recent.sums, strict=True)))
    return recent._replace(sums=sums)


def sum_up_old_orders(transaction: Transaction, shelves: Shelves, before_ms: int) -> int:
    """Move some of the orders placed before then to the daily totals. Returns how many."""
    until = store.time_of_oldest(transaction, before_ms, _ORDERS_AT_ONCE)
    if until is None:
        return 0
    lock_ledger(transaction)
    current = [live.shelf for live in shelves.all()]
    if shelf_revisions(transaction).keys() != {shelf.name for shelf in current}:
        return 0  # a shelf that this process has not loaded would lose them from its report
    for shelf in current:
        ranked_days = totals.read_holdout_days(transaction, shelf.id)
        sums = _read_orders(transaction, shelf, ranked_days, 0, until).sums
        totals.add_order_sums(transaction, shelf.id, sums)
    return store.delete_until(transaction, until)


def about_foreign_orders(orders: StoreOrders) -> Iterator[Finding]:
    _, currency, foreign = orders
    if not foreign:
        return
    counts = Counter(order.currency for order in foreign).most_common(_CURRENCIES_NAMED)
    named = ", ".join(f"{count:,} in {code}" for code, count in counts)
    unpriced = sum(not catalog_total(order.catalog_totals, currency) for order in foreign)
    left_out = f" Left out, as no line has a catalog price: {unpriced:,}." if unpriced else ""
    yield Finding(
        f"Some orders are in another currency than the shelf's, which is {currency or 'not set'}: "
        f"{named}. Amounts are not converted, so these count at the catalog's prices.{left_out} "
        "If the catalog is in another currency, set the shelf's `currency`.",
        f"Some orders are in another currency than your catalog: {named}. Amounts are not "
        f"converted, so these count at the catalog's prices.{left_out} You can set the catalog's "
        "currency under Set up.",
    )


def _read_orders(
    transaction: Transaction,
    shelf: Shelf,
    ranked_days: Sequence[HoldoutDay],
    since: int,
    until: int,
) -> StoreOrders:
    """Those from the shelf's first ranking on, with a row for each."""
    currency = currencies_of(transaction, [shelf])[shelf.id]
    settings = _holdout_settings(ranked_days, read_holdout_changes(transaction, shelf.id))
    if not settings:
        return StoreOrders(OrderSums(*np.zeros((len(OrderSums._fields), 0))), currency, [])
    opened = settings[0].changed_at
    since = max(since, opened - 999)  # a platform gives an order's time in whole seconds
    own, foreign = store.read_placed(transaction, shelf.id, currency, since, until)
    foreign = [order for order in foreign if end_of(order.placed_at) >= opened]
    at_catalog_prices = [
        (order.placed_at, order.lot, total)
        for order in foreign
        if (total := catalog_total(order.catalog_totals, currency))
    ]
    rows = np.concatenate([np.array(own).T, np.array(at_catalog_prices).reshape(-1, 3)])

    times, holdouts, interleaved = np.array(settings).T
    setting = np.searchsorted(times, end_of(rows[:, 0].astype(np.int64)), "right") - 1
    is_covered = setting >= 0
    placed_at, lot, revenue = rows[is_covered].T
    holdout = holdouts[setting[is_covered]].astype(np.float64)
    holdout[np.isin(placed_at // DAY_MS, days_of_impressions_alone(ranked_days))] = 0
    mixed = interleaved[setting[is_covered]].astype(np.float64)
    sums = OrderSums(placed_at // DAY_MS, holdout, mixed, lot, np.ones(len(lot)), revenue)
    return StoreOrders(sums, currency, foreign)


def days_of_impressions_alone(days: Sequence[HoldoutDay]) -> list[int]:
    """On those, nobody was held out, whatever the setting said."""
    with_ranks = {each.day for each in days if each.holdout != NO_HOLDOUT_APPLIES}
    return [each.day for each in days if each.day not in with_ranks]


def _holdout_settings(
    days: Sequence[HoldoutDay], changes: Sequence[HoldoutChange]
) -> list[HoldoutChange]:
    """Each setting with its start, from the shelf's first ranking on.

    Before the first change that was noted, only the times of rankings tell of the setting.
    """
    by_time = sorted(
        HoldoutChange(at, day.holdout) for day in days for at in (day.first_at, day.last_at)
    )
    ranked = [each for each in by_time if each.holdout != NO_HOLDOUT_APPLIES]
    if by_time and by_time[0].holdout == NO_HOLDOUT_APPLIES:  # an impression came first
        ranked.insert(0, by_time[0]._replace(holdout=0))
    if not (ranked and changes):
        return ranked
    opened = ranked[0].changed_at
    before_changes = [each for each in ranked if each.changed_at < changes[0].changed_at]
    since_opening = [each._replace(changed_at=max(each.changed_at, opened)) for each in changes]
    return before_changes + since_opening
