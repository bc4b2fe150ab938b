"""A verdict that may be read every day: a mixture sequential probability ratio test.

For an estimate d of the log ratio with variance v, and a normal prior of variance τ² on the true
one, the likelihood ratio against no difference is a martingale, so it ever passes 1/α with chance
at most α (Robbins 1970). With r = τ²/v it does so when d²/v > (1 + 1/r)·ln((1 + r)/α²).
"""

import math
from typing import Literal

import numpy as np

from app.arrays import Floats
from app.service.reports.comparison import Uplift

Verdict = Literal["better", "worse", "open"]

_ALPHA = 0.05
# τ. It sets which differences are found soonest, not the error rate.
LIKELY_LIFT = 0.15
_FURTHEST_GUESS_DAYS = 730


def safe_band(uplift: Uplift, likely: float = LIKELY_LIFT) -> Uplift:
    """With a chance of 95%, the truth is inside it on every day at once."""
    margin = float(_margin(uplift.variance, likely))
    return Uplift.around(uplift.estimate + 1, uplift.variance, margin)


def verdict_on(uplift: Uplift | None, likely: float = LIKELY_LIFT) -> Verdict:
    if uplift is None:
        return "open"
    band = safe_band(uplift, likely)
    return "better" if band.low > 0 else "worse" if band.high < 0 else "open"


def days_to_go(uplift: Uplift | None, days_so_far: int, likely: float = LIKELY_LIFT) -> int | None:
    """If the estimate and the traffic stay as they are."""
    if uplift is None or verdict_on(uplift, likely) != "open":
        return None
    ahead = np.arange(1, _FURTHEST_GUESS_DAYS + 1)
    margins = _margin(uplift.variance * days_so_far / (days_so_far + ahead), likely)
    settled = ahead[margins < abs(math.log1p(uplift.estimate))]
    return int(settled[0]) if len(settled) else None


def variance_to_find(gain: float) -> float:
    """An estimate of that gain gets a verdict once its variance is this small."""
    variances = np.geomspace(1e-8, 1, 2000)
    return float(variances[_margin(variances, LIKELY_LIFT) < math.log1p(gain)].max())


def _margin(variance: float | Floats, likely: float) -> Floats:
    information = likely**2 / np.maximum(variance, 1e-12)
    squared = variance * (1 + 1 / information) * np.log((1 + information) / _ALPHA**2)
    return np.asarray(np.sqrt(squared))
