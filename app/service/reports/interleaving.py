"""Which of two interleaved sorts sells more, in a form that may be read every day.

Let L and O be the revenue from the products that shelfrank's sort and the shop's own put into the
mixed lists. The estimate is L/O − 1. A sale of x moves ln(L/O) by x/L or by −x/O. The variance is
the sum of the squares of those moves, after adding up the moves that are not independent: those of
one lot of visitors, and those of lists that were mixed by one coin. For both at once, it is
V(lots) + V(coins) − V(both) (Cameron, Gelbach and Miller 2011). `verdict.py` makes the band.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.service.reports.answer import Interleaving, LiftInterval
from app.service.reports.comparison import Uplift
from app.service.reports.spending import ROUNDING, capped
from app.service.reports.verdict import days_to_go, safe_band, verdict_on
from app.service.visits.visitors import BUCKETS
from app.store.totals import TeamRevenue

# Products that both sorts want are left out, so two sorts differ by more here than in the shop.
_LIKELY_DIFFERENCE = 0.7
_WIDEST_RATIO = 1000.0  # JSON has no infinity
_FEWEST_BUYERS = 10  # of each sort's products, unless the other has
_PLENTY_OF_BUYERS = 100
_FEWEST_COINS = 8


class _Sold(NamedTuple):
    """One sort's sales."""

    revenue: Floats  # by row, with large spenders capped
    buyers: int  # lots, really


def interleaving_of(sales: TeamRevenue, rankings: int, days: int) -> Interleaving:
    """`days` is how long the test has run."""
    lots = np.unique(sales.lot, return_inverse=True)[1]
    learned, own = _with_cap(sales.learned, lots), _with_cap(sales.own, lots)
    uplift = _compare(learned, own, lots, sales.coin.astype(np.int64))
    estimate = band = None
    if own.buyers:
        estimate = min(learned.revenue.sum() / own.revenue.sum(), _WIDEST_RATIO) - 1
    if uplift:
        estimate = _WIDEST_RATIO - 1 if estimate is None else estimate
        _, low, high, _ = safe_band(uplift, _LIKELY_DIFFERENCE)
        band = LiftInterval(
            estimate=estimate,
            low=min(low, estimate) if learned.buyers >= _FEWEST_BUYERS else -1,
            high=min(high if own.buyers >= _FEWEST_BUYERS else np.inf, _WIDEST_RATIO - 1),
        )
    return Interleaving(
        rankings=rankings,
        learned=_total(sales.learned),
        own=_total(sales.own),
        estimate=estimate,
        band=band,
        verdict=verdict_on(uplift, _LIKELY_DIFFERENCE),
        days_to_go=days_to_go(uplift, days, _LIKELY_DIFFERENCE),
    )


def _compare(learned: _Sold, own: _Sold, lots: Ints, coins: Ints) -> Uplift | None:
    """None while there are too few buyers, or too few periods of a shared list."""
    fewer, more = sorted((learned.buyers, own.buyers))
    if fewer < _FEWEST_BUYERS and more < _PLENTY_OF_BUYERS:
        return None
    # Coins count by their share of the revenue, since only the busy periods matter.
    revenue = learned.revenue + own.revenue
    coin_count = 1 / _sum_of_squares(revenue / revenue.sum(), coins)
    if coin_count < _FEWEST_COINS:
        return None
    if fewer < _FEWEST_BUYERS:
        is_own_rare = own.buyers == fewer
        lead = _sure_lead(learned, own) if is_own_rare else _sure_lead(own, learned)
        ratio = lead if is_own_rare else 1 / lead
        return Uplift.around(ratio, 2 / _FEWEST_BUYERS, 0) if lead > 1 else None

    moves = learned.revenue / learned.revenue.sum() - own.revenue / own.revenue.sum()
    both = np.unique(lots * BUCKETS + coins, return_inverse=True)[1]
    by_coins = _sum_of_squares(moves, coins) * coin_count / (coin_count - 1)
    variance = _sum_of_squares(moves, lots) + max(by_coins - _sum_of_squares(moves, both), 0)
    return Uplift.around(learned.revenue.sum() / own.revenue.sum(), variance, 0)


def _sure_lead(often: _Sold, rarely: _Sold) -> float:
    """The ratio of their revenue, if the sort that sells rarely had the buyers that it lacks.

    It may have a few dear sales to come. So each of those spends the larger of the two averages.
    """
    a_buyer = max(each.revenue.sum() / max(each.buyers, 1) for each in (often, rarely))
    to_come = (_FEWEST_BUYERS - rarely.buyers) * a_buyer
    return float(often.revenue.sum() / (rarely.revenue.sum() + to_come))


def _with_cap(revenue: Floats, lots: Ints) -> _Sold:
    """Each sort has a cap of its own, since one cap for both would count against the dearer."""
    spent = np.bincount(lots, revenue).astype(np.float64)
    buyers, kept = spent > ROUNDING, np.zeros(len(spent))
    if buyers.any():
        kept[buyers] = capped(spent[buyers]) / spent[buyers]
    return _Sold(revenue * kept[lots], int(buyers.sum()))


def _total(revenue: Floats) -> float:
    """Taking a sale back leaves rounding errors."""
    return max(0.0, round(float(revenue.sum()), 6))


def _sum_of_squares(values: Floats, groups: Ints) -> float:
    return float(np.square(np.bincount(groups, values)).sum())
