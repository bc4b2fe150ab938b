"""How long each kind of test would take to find a gain, at the pace of the shop's recent orders.

With N orders a day and a holdout h, the variance of the lift after d days is φ / (N·d·h·(1 − h)).
φ is the mean square of an order's total over its squared mean: 1 if all orders are alike.
"""

from typing import NamedTuple

import numpy as np

from app.clock import DAY_MS, now_ms
from app.service.orders.currencies import currencies_of
from app.service.reports.spending import capped
from app.service.reports.verdict import variance_to_find
from app.service.shelf.registry import Shelf
from app.service.visits.visitors import NO_LOT
from app.store.database import Database
from app.store.orders import read_placed

GAIN = 0.1
FEWEST_ORDERS, RECENT_DAYS = 20, 90
_INTERLEAVING_SAVES = 5  # beside a holdout of a half; `make bench-interleaving` gives 5 to 7


class Forecast(NamedTuple):
    orders_a_day: float
    unevenness: float  # φ

    def days_with_holdout(self, holdout: float) -> float:
        after_a_day = self.unevenness / (self.orders_a_day * holdout * (1 - holdout))
        return after_a_day / variance_to_find(GAIN)

    def days_with_interleaving(self, share: float) -> float:
        """If that share of all visitors gets mixed lists."""
        return self.days_with_holdout(0.5) / _INTERLEAVING_SAVES / share


def forecast_for(database: Database, shelf: Shelf) -> Forecast | None:
    """None with too few recent orders. Blocks."""
    now = now_ms()
    with database.transaction() as transaction:
        currency = currencies_of(transaction, [shelf])[shelf.id]
        placed, _ = read_placed(transaction, shelf.id, currency, now - RECENT_DAYS * DAY_MS, now)
    times, lots, totals = placed
    # A test counts only orders that name a visitor. Until there are some, the others stand in.
    if np.count_nonzero(is_traced := lots != NO_LOT) >= FEWEST_ORDERS:
        times, totals = times[is_traced], totals[is_traced]
    if len(times) < FEWEST_ORDERS:
        return None
    days, counted = max(np.ptp(times) / DAY_MS, 1), capped(totals)
    return Forecast(len(times) / days, float(np.square(counted / counted.mean()).mean()))
