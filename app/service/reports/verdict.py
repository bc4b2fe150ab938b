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
_LIKELY_DIFFERENCE = 0.15  # τ. It sets which differences are found soonest, not the error rate.
_FURTHEST_GUESS_DAYS = 730


def safe_band(uplift: Uplift) -> Uplift:
    """With a chance of 95%, the truth is inside it on every day at once."""
    return Uplift.around(uplift.estimate + 1, uplift.variance, float(_margin(uplift.variance)))


def verdict_on(uplift: Uplift | None) -> Verdict:
    if uplift is None:
        return "open"
    band = safe_band(uplift)
    return "better" if band.low > 0 else "worse" if band.high < 0 else "open"


def days_to_go(uplift: Uplift | None, days_so_far: int) -> int | None:
    """If the estimate and the traffic stay as they are."""
    if uplift is None or verdict_on(uplift) != "open":
        return None
    ahead = np.arange(1, _FURTHEST_GUESS_DAYS + 1)
    margins = _margin(uplift.variance * days_so_far / (days_so_far + ahead))
    settled = ahead[margins < abs(math.log1p(uplift.estimate))]
    return int(settled[0]) if len(settled) else None


def _margin(variance: float | Floats) -> Floats:
    information = _LIKELY_DIFFERENCE**2 / np.maximum(variance, 1e-12)
    squared = variance * (1 + 1 / information) * np.log((1 + information) / _ALPHA**2)
    return np.asarray(np.sqrt(squared))
