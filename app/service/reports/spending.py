"""What visitors spend in each arm, in a form that reloads, crawlers and bulk orders do not bend.

An arm's size comes from the `holdout` setting, which no visitor can change. Spending is summed by
lot and capped by one rule for both arms. All lots are equally likely, so the cap favours neither.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.service.reports.comparison import ArmTotals, Period, join_periods
from app.service.visits.visitors import BUCKETS, LOTS, Split

_CAPPED_SHARE, _FEWEST_CAPPED = 0.01, 5
_LOWEST_CAP = 4  # medians
_BULK = 5  # caps
_DENSE_SALES = 0.25  # a ranking
ROUNDING = 1e-6


class Where(NamedTuple):
    """Arrays of one length. `held_out` is 0 for the learned arm and 1 for the holdout."""

    holdout: Ints
    interleaved: Ints
    held_out: Ints
    group: Ints  # a bucket or a lot

    def by_split(self) -> Iterator[tuple[Split, Flags]]:
        settings = set(zip(self.holdout.tolist(), self.interleaved.tolist(), strict=True))
        for split in map(Split._make, settings):
            yield split, (self.holdout == split.holdout) & (self.interleaved == split.interleaved)


class _Setting:
    """Sums by arm over the time that the shelf had one `holdout` and one `interleave`."""

    def __init__(self) -> None:
        self.rankings, self.purchases, self.revenue = np.zeros((3, 2, BUCKETS))
        self.by_lot = np.zeros((2, LOTS))


class Spending:
    def __init__(self) -> None:
        self._settings: defaultdict[Split, _Setting] = defaultdict(_Setting)

    def add_buckets(self, where: Where, rankings: Floats, sales: Floats, revenue: Floats) -> None:
        for split, chosen in where.by_split():
            sums = self._settings[split]
            cells = where.held_out[chosen], where.group[chosen]
            np.add.at(sums.rankings, cells, rankings[chosen])
            np.add.at(sums.purchases, cells, sales[chosen])
            np.add.at(sums.revenue, cells, revenue[chosen])

    def add_lots(self, where: Where, revenue: Floats) -> None:
        """Whose the buckets' revenue is, as far as that is known."""
        for split, chosen in where.by_split():
            cells = where.held_out[chosen], where.group[chosen]
            np.add.at(self._settings[split].by_lot, cells, revenue[chosen])

    def add_orders(
        self, holdouts: Ints, interleaved: Ints, lots: Ints, orders: Floats, revenue: Floats
    ) -> None:
        where = Where(holdouts, interleaved, (lots < holdouts).astype(np.int64), lots)
        no_rankings = np.zeros(len(lots))
        self.add_buckets(where._replace(group=lots % BUCKETS), no_rankings, orders, revenue)
        self.add_lots(where, revenue)

    def arms(self) -> Period | None:
        return join_periods([_arms(*each) for each in sorted(self._settings.items())])

    def bulk_share(self) -> float:
        """The most that one bulk buyer has of her arm's revenue."""
        shares = [0.0]
        for sums in self._settings.values():
            if (spent := sums.by_lot[sums.by_lot > ROUNDING]).size:
                largest = sums.by_lot.max(axis=1)
                is_bulk = largest > _BULK * _cap(spent)[0]
                shares += (largest[is_bulk] / sums.revenue.sum(axis=1)[is_bulk]).tolist()
        return max(shares)


def lots_by_bucket(split: Split) -> Floats:
    """How many lots each arm has in each bucket."""
    held_out, compared = (
        (first_lots - np.arange(BUCKETS) + BUCKETS - 1) // BUCKETS
        for first_lots in (split.holdout, split.compared)
    )
    return np.array([compared - held_out, held_out], np.float64)


def capped(spent: Floats) -> Floats:
    """What each of the lots that have bought counts for."""
    cap, median = _cap(spent)
    return np.where(spent > _BULK * cap, median, np.minimum(spent, cap))


def _arms(split: Split, sums: _Setting) -> Period:
    revenue = sums.revenue.copy()
    buyers = np.flatnonzero(sums.by_lot > ROUNDING)
    if buyers.size:
        spent = sums.by_lot.ravel()[buyers]
        excess = spent - capped(spent)
        over = excess > 0
        np.subtract.at(revenue, (buyers[over] // LOTS, buyers[over] % BUCKETS), excess[over])
    revenue = np.where(sums.purchases > 0, revenue.clip(0), 0)
    sizes = _sizes(split, sums)
    learned, held_out = (ArmTotals(sizes[arm], sums.purchases[arm], revenue[arm]) for arm in (0, 1))
    return learned, held_out


def _cap(spent: Floats) -> tuple[float, float]:
    """The most that a lot counts for, and the median, which a bulk buyer counts for."""
    middle = (len(spent) - 1) // 2
    top = max(len(spent) - max(_FEWEST_CAPPED, int(_CAPPED_SHARE * len(spent))), middle)
    ordered = np.partition(spent, (middle, top))
    return max(ordered[top], _LOWEST_CAP * ordered[middle]), ordered[middle]


def _sizes(split: Split, sums: _Setting) -> Floats:
    """Where sales are dense, luck in the arms' sizes is much of the error, and counting the
    rankings removes it. They are trusted only while they agree with the setting. Totals from
    schema 0001 have no lots, and read as they did then until a later sale joins them.
    """
    share = split.holdout / split.compared
    rankings, purchases = sums.rankings.sum(), sums.purchases.sum()
    agrees = (sums.rankings[1].sum() - share * rankings) ** 2 <= 9 * rankings * share * (1 - share)
    is_dense = purchases >= _DENSE_SALES * rankings
    if rankings and ((agrees and is_dense) or not sums.by_lot.any()):
        return np.asarray(sums.rankings)
    return np.asarray(lots_by_bucket(split) * max(rankings, purchases) / split.compared)
