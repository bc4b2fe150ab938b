"""How much more the learned order earns for its share of visitors than the shop's own order."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.service.visits.visitors import BUCKETS

_MIN_EARNING_BUCKETS = 10
# The 97.5% point of Student's t for 100 buckets.
_T_QUANTILE = 1.984
_WIDEST_LOG_MARGIN = 200  # Keeps the bounds finite.
_OTHERS = 1 - np.eye(BUCKETS)  # Subtracting from the total could cancel to 0.


class ArmTotals(NamedTuple):
    """One entry for each visitor bucket. A visitor's repeat visits all fall in one bucket."""

    size: Floats  # in any unit that both arms share
    purchases: Floats
    revenue: Floats


# The learned arm and the holdout, over the time that the shelf had one `holdout` setting.
Period = tuple[ArmTotals, ArmTotals]


class Uplift(NamedTuple):
    """0.12 is 12% more revenue than in the holdout. On the wire it is called `lift`."""

    estimate: float
    low: float
    high: float
    variance: float  # of the log ratio

    @classmethod
    def around(cls, ratio: float, variance: float, log_margin: float) -> "Uplift":
        margin = math.exp(min(log_margin, _WIDEST_LOG_MARGIN))
        return cls(ratio - 1, ratio / margin - 1, ratio * margin - 1, variance)


def join_periods(periods: Sequence[Period]) -> Period | None:
    """Both arms, weighted so that each period is the same part of either. None if none has both.

    Plain sums would credit a busy season to the arm that had grown just before it.
    """
    compared = [arms for arms in periods if all(arm.size.any() for arm in arms)]
    if not compared:
        return None
    totals = np.array(compared)  # period, arm, figure, bucket
    sizes = totals[:, :, 0].sum(axis=2)
    shares = sizes / sizes.sum(axis=1, keepdims=True)
    return _weighted(totals[:, 0], shares[:, 1]), _weighted(totals[:, 1], shares[:, 0])


def _weighted(periods: Floats, weights: Floats) -> ArmTotals:
    """Scaled so that the purchases count for as much evidence as they are (Kish's sample size)."""
    purchases = periods[:, 1].sum(axis=1)
    if purchases.any():
        weights = weights * (weights @ purchases) / (weights**2 @ purchases)
    return ArmTotals(*(weights[:, None, None] * periods).sum(axis=0))


def revenue_ratio(learned: ArmTotals, holdout: ArmTotals) -> float:
    return _revenue_for_size(learned) / _revenue_for_size(holdout)


def estimate_uplift(learned: ArmTotals, holdout: ArmTotals) -> Uplift | None:
    """With its 95% interval. None until each arm has earned something in ten buckets."""
    arms = (learned, holdout)
    for arm in arms:
        earning = (arm.revenue > 0) & (arm.purchases > 0) & (arm.size > 0)
        if np.count_nonzero(earning) < _MIN_EARNING_BUCKETS:
            return None
    ratio = revenue_ratio(learned, holdout)
    # Both are variances of log(ratio). A small arm that has yet to see a large order looks both
    # poorer and steadier than it is, so the jackknife alone is too narrow just when it matters.
    # Pooling mends that, but takes the arms' orders to be equally uneven. Their mean covers best.
    variance = (sum(map(_jackknife_variance, arms)) + _pooled_variance(arms)) / 2
    return Uplift.around(ratio, variance, _T_QUANTILE * math.sqrt(variance))


def _revenue_for_size(arm: ArmTotals) -> float:
    return float(arm.revenue.sum() / arm.size.sum())


def _jackknife_variance(arm: ArmTotals) -> float:
    """(B − 1) · var of log(revenue / size), leaving out one of B buckets at a time."""
    ratios = (_OTHERS @ arm.revenue) / (_OTHERS @ arm.size)
    return float((BUCKETS - 1) * np.log(ratios).var())


def _pooled_variance(arms: tuple[ArmTotals, ArmTotals]) -> float:
    """φ/P₁ + φ/P₂ for P purchases, where the unevenness φ is measured over both arms."""
    purchases = np.array([arm.purchases.sum() for arm in arms])
    # An arm's own φ is P · Σ (a bucket's share of revenue − its share of the size)².
    unevenness = purchases * [
        np.square(arm.revenue / arm.revenue.sum() - arm.size / arm.size.sum()).sum() for arm in arms
    ]
    return float(unevenness @ purchases / purchases.sum() * (1 / purchases).sum())
