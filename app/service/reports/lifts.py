"""Both comparisons with the holdout, as they stood at the end of each day."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.clock import DAY_MS
from app.service.orders.order import end_of
from app.service.reports.comparison import Uplift, estimate_uplift, revenue_ratio
from app.service.reports.spending import Spending, Where
from app.service.visits.visitors import NO_LOT
from app.store.orders import TotalRow
from app.store.totals import Arm, BucketRow, HoldoutDay, LotRow

_PURCHASES_FOR_A_RATIO = 10  # in each arm; with fewer it is noise


class SoFar(NamedTuple):
    estimate: float | None = None  # it may come a little before its interval
    uplift: Uplift | None = None


class Comparison(NamedTuple):
    by_day: dict[int, SoFar]  # of the days with anything to compare, in order
    bulk_share: float

    @property
    def latest(self) -> SoFar:
        return next(reversed(self.by_day.values()), SoFar())


class OrderTotals(NamedTuple):
    orders: int = 0
    revenue: float = 0.0
    without_visitor: int = 0


def compare_lists(buckets: Sequence[BucketRow], lots: Sequence[LotRow]) -> Comparison:
    """By the revenue of the shelf's own rankings."""
    spending, by_day = Spending(), {}
    lots_by_day = dict(_by_day(_table(lots, LotRow._fields)))
    for day, rows in _by_day(_table(buckets, BucketRow._fields)):
        figures = rows["rankings"], rows["purchases"], rows["revenue"]
        spending.add_buckets(_where(rows, "bucket"), *figures)
        if day in lots_by_day:
            spending.add_lots(_where(lots_by_day[day], "lot"), lots_by_day[day]["revenue"])
        by_day[day] = _so_far(spending)
    return Comparison(by_day, spending.bulk_share())


def compare_store(
    orders: Sequence[TotalRow], settings: Sequence[HoldoutDay]
) -> tuple[dict[int, OrderTotals], Comparison]:
    """By all orders since the first ranking, each under the `holdout` of its time."""
    marks = sorted((at, each.holdout) for each in settings for at in (each.first_at, each.last_at))
    times, holdouts = np.array(marks, np.int64).reshape(-1, 2).T
    table = _table(orders, TotalRow._fields)
    mark = np.searchsorted(times, [end_of(order.placed_at) for order in orders], "right") - 1
    table = {name: column[mark >= 0] for name, column in table.items()}
    table |= {
        "day": table["placed_at"] // DAY_MS,
        "holdout": holdouts[mark[mark >= 0]].astype(float),
    }

    spending, by_day, totals = Spending(), {}, {}
    for day, rows in _by_day(table):
        lots, known = _whole(rows["lot"]), rows["lot"] != NO_LOT
        totals[day] = OrderTotals(len(lots), math.fsum(rows["total"]), int((~known).sum()))
        if (compared := known & (rows["holdout"] > 0)).any():
            shares = _whole(rows["holdout"][compared])
            spending.add_orders(shares, lots[compared], rows["total"][compared])
            by_day[day] = _so_far(spending)
    return totals, Comparison(by_day, spending.bulk_share())


def _so_far(spending: Spending) -> SoFar:
    arms = spending.arms()
    if arms is None or not all(arm.revenue.any() for arm in arms):
        return SoFar()
    uplift = estimate_uplift(*arms)
    if uplift or all(round(arm.purchases.sum()) >= _PURCHASES_FOR_A_RATIO for arm in arms):
        return SoFar(revenue_ratio(*arms) - 1, uplift)
    return SoFar()


def _table(rows: Sequence[tuple[float, ...]], names: Sequence[str]) -> dict[str, Floats]:
    cells = np.fromiter(chain.from_iterable(rows), np.float64, len(rows) * len(names))
    return dict(zip(names, cells.reshape(-1, len(names)).T, strict=True))


def _by_day(table: dict[str, Floats]) -> Iterator[tuple[int, dict[str, Floats]]]:
    order = np.argsort(table["day"], kind="stable")
    days, starts = np.unique(table["day"][order], return_index=True)
    for day, chosen in zip(days.tolist(), np.split(order, starts)[1:], strict=True):
        yield int(day), {name: column[chosen] for name, column in table.items()}


def _where(rows: dict[str, Floats], group: str) -> Where:
    held_out = (rows["arm"] == Arm.HOLDOUT).astype(np.int64)
    return Where(_whole(rows["holdout"]), held_out, _whole(rows[group]))


def _whole(column: Floats) -> Ints:
    return column.astype(np.int64)
