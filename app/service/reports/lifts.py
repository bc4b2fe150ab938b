"""Both comparisons with the holdout, as they stood at the end of each day."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.service.reports.comparison import Uplift, estimate_uplift, revenue_ratio
from app.service.reports.spending import Spending, Where
from app.service.visits.visitors import LOTS, NO_LOT
from app.store.totals import Arm, Buckets, Lots, OrderSums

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


def compare_lists(buckets: Buckets, lots: Lots) -> Comparison:
    """By the revenue of the shelf's own rankings."""
    spending, by_day = Spending(), {}
    lot_rows = dict(_rows_by_day(lots.day))
    for day, rows in _rows_by_day(buckets.day):
        new = Buckets(*(column[rows] for column in buckets))
        where = _where(new, new.bucket)
        spending.add_buckets(where, new.rankings, new.purchases, new.revenue)
        if day in lot_rows:
            sold = Lots(*(column[lot_rows[day]] for column in lots))
            spending.add_lots(_where(sold, sold.lot), sold.revenue)
        by_day[day] = _so_far(spending)
    return Comparison(by_day, spending.bulk_share())


def compare_store(sums: OrderSums) -> tuple[dict[int, OrderTotals], Comparison]:
    """By all of the shop's orders, each under the settings of its time."""
    spending, by_day, totals = Spending(), {}, {}
    for day, rows in _rows_by_day(sums.day):
        has_visitor = sums.lot[rows] != NO_LOT
        totals[day] = OrderTotals(
            orders=round(sums.orders[rows].sum()),
            revenue=math.fsum(sums.revenue[rows].tolist()),
            without_visitor=round(sums.orders[rows[~has_visitor]].sum()),
        )
        is_mixed = sums.lot[rows] >= LOTS - sums.interleaved[rows]
        if len(compared := rows[has_visitor & ~is_mixed & (sums.holdout[rows] > 0)]):
            new = OrderSums(*(column[compared] for column in sums))
            holdouts, interleaved, lots = map(_whole, (new.holdout, new.interleaved, new.lot))
            spending.add_orders(holdouts, interleaved, lots, new.orders, new.revenue)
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


def _rows_by_day(days: Floats) -> Iterator[tuple[int, Ints]]:
    order = np.argsort(days, kind="stable")
    distinct, starts = np.unique(days[order], return_index=True)
    return zip(_whole(distinct).tolist(), np.split(order, starts)[1:], strict=True)


def _where(rows: Buckets | Lots, group: Floats) -> Where:
    held_out = (rows.arm == Arm.HOLDOUT).astype(np.int64)
    return Where(_whole(rows.holdout), _whole(rows.interleaved), held_out, _whole(group))


def _whole(column: Floats) -> Ints:
    return column.astype(np.int64)
