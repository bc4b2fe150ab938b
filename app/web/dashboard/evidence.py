"""How much data a figure needs. With less, the overview says what is missing in its place."""

import numpy as np
from numpy.typing import NDArray

from app.learning.protocol import ProductRates
from app.service.reports.answer import LiftInterval

PURCHASES_FOR_AN_AVERAGE = 10
VISITS_FOR_A_CURVE = 100
# How many times its lower end an interval's upper end may be.
_WIDEST_LIFT, _WIDEST_RATE = 4, 10


def is_telling_lift(lift: LiftInterval | None) -> bool:
    """From half as much to twice as much is the widest that still says something."""
    return lift is not None and 1 + lift.high <= _WIDEST_LIFT * (1 + lift.low)


def are_telling_rates(rates: ProductRates) -> NDArray[np.bool_]:
    """Orders alone say which product sells better, but not how often a view leads to a sale."""
    is_seen = (rates.views > 0) & (rates.purchases.sum() >= PURCHASES_FOR_AN_AVERAGE)
    return np.where(is_seen, rates.high <= _WIDEST_RATE * rates.low, False)
