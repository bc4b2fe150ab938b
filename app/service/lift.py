"""How much more the learned order earns for each ranking than the shop's own order."""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Floats

_MIN_EARNING_BUCKETS = 10
# The 97.5% point of Student's t for 100 buckets.
_T_QUANTILE = 1.984
_WIDEST_LOG_MARGIN = 200  # Keeps the bounds finite.


class ArmTotals(NamedTuple):
    """One entry for each visitor bucket. A visitor's repeat visits all fall in one bucket."""

    rankings: Floats
    purchases: Floats
    revenue: Floats


class Lift(NamedTuple):
    """0.12 is 12% more revenue per ranking; `low` and `high` bound the 95% interval."""

    estimate: float
    low: float
    high: float


def estimate_lift(learned: ArmTotals, holdout: ArmTotals) -> Lift | None:
    """None until each arm has earned something in ten buckets."""
    arms = (learned, holdout)
    for arm in arms:
        earning = (arm.revenue > 0) & (arm.purchases > 0) & (arm.rankings > 0)
        if np.count_nonzero(earning) < _MIN_EARNING_BUCKETS:
            return None
    ratio = _revenue_per_ranking(learned) / _revenue_per_ranking(holdout)
    # Both are variances of log(ratio). A small arm that has yet to see a large order looks both
    # poorer and steadier than it is, so the jackknife alone is too narrow just when it matters.
    # Pooling mends that, but takes the arms' orders to be equally uneven. Their mean covers best.
    variance = (sum(map(_jackknife_variance, arms)) + _pooled_variance(arms)) / 2
    margin = math.exp(min(_T_QUANTILE * math.sqrt(variance), _WIDEST_LOG_MARGIN))
    return Lift(ratio - 1, ratio / margin - 1, ratio * margin - 1)


def _revenue_per_ranking(arm: ArmTotals) -> float:
    return float(arm.revenue.sum() / arm.rankings.sum())


def _jackknife_variance(arm: ArmTotals) -> float:
    """(B − 1) · var of log(revenue per ranking), leaving out one of B buckets at a time."""
    buckets = len(arm.revenue)
    others = 1 - np.eye(buckets)  # Subtracting from the total could cancel to 0.
    return float((buckets - 1) * np.log((others @ arm.revenue) / (others @ arm.rankings)).var())


def _pooled_variance(arms: tuple[ArmTotals, ArmTotals]) -> float:
    """φ/P₁ + φ/P₂ for P purchases, where the unevenness φ is measured over both arms."""
    purchases = np.array([arm.purchases.sum() for arm in arms])
    # An arm's own φ is P · Σ (a bucket's share of revenue − its share of rankings)².
    unevenness = purchases * [
        np.square(arm.revenue / arm.revenue.sum() - arm.rankings / arm.rankings.sum()).sum()
        for arm in arms
    ]
    return float(np.average(unevenness, weights=purchases) * (1 / purchases).sum())
