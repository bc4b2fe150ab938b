"""The ratio of what two lists earned, with a 95% interval.

One customer's purchases hang together, and so do one week's. So the interval is worked out over
customers and over weeks, and the wider one holds. Each is a jackknife (Tukey 1958):

    ln r ± t(n − 1) · √((n − 1)/n · Σ (ln r_g − their mean)²)

r is the ratio, r_g the ratio without group g, n the number of groups, and t Student's quantile.
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints

FEWEST_WEEKS = 4  # fewer tell too little of how weeks differ
_SMALL_T = (12.706, 4.303, 3.182, 2.776, 2.571)  # for 1 to 5 degrees of freedom
_WIDEST = math.log(100)


class Ratio(NamedTuple):
    ratio: float
    low: float
    high: float


def ratio_of(ours: Floats, theirs: Floats, shoppers: Ints, weeks: Ints) -> Ratio | None:
    """The arrays go by row. None if either list earned nothing."""
    if not (ours.sum() > 0 and theirs.sum() > 0):
        return None
    margin = _margin(ours, theirs, shoppers)
    if len(np.unique(weeks)) >= FEWEST_WEEKS:
        margin = max(margin, _margin(ours, theirs, weeks))
    ratio = float(ours.sum() / theirs.sum())
    return Ratio(ratio, ratio * math.exp(-margin), ratio * math.exp(margin))


def _margin(ours: Floats, theirs: Floats, groups: Ints) -> float:
    numbers = np.unique(groups, return_inverse=True)[1]
    by_group = np.array([np.bincount(numbers, ours), np.bincount(numbers, theirs)])
    without = by_group.sum(axis=1, keepdims=True) - by_group
    if without.min() <= 0:  # it all rests on one group
        return _WIDEST
    freedom = by_group.shape[1] - 1
    error = math.sqrt(freedom * np.log(without[0] / without[1]).var())
    return min(_student_t(freedom) * error, _WIDEST)


def _student_t(freedom: int) -> float:
    """The 97.5% quantile: from a table, and then by its series in 1/freedom."""
    if freedom <= len(_SMALL_T):
        return _SMALL_T[freedom - 1]
    return 1.96 + 2.372 / freedom + 2.823 / freedom**2 + 2.556 / freedom**3
