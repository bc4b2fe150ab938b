"""How much data a figure needs. With less, the overview says what is missing in its place."""

import numpy as np
from numpy.typing import NDArray

from app.service.reports.answer import LiftInterval
from app.service.shelf.registry import LiveShelf
from app.web.dashboard.verdict import is_telling

PURCHASES_FOR_AN_AVERAGE = 10
VISITS_FOR_A_CURVE = 100
_WIDEST_RATE = 10  # the ratio of its interval's two ends


def is_telling_lift(lift: LiftInterval | None) -> bool:
    return lift is not None and is_telling(lift)


def knows_chances(live: LiveShelf) -> bool:
    """Orders alone say which product sells better, but not how often a view leads to a sale."""
    from_lists = live.snapshot.product_rates().purchases.sum()
    from_catalog = live.shelf.catalog.encoded.past_purchases.sum()
    return bool(from_lists + from_catalog >= PURCHASES_FOR_AN_AVERAGE)


def are_telling_rates(live: LiveShelf) -> NDArray[np.bool_]:
    rates = live.snapshot.product_rates()
    is_seen = rates.views + live.shelf.catalog.encoded.past_views > 0
    return np.where(is_seen & knows_chances(live), rates.high <= _WIDEST_RATE * rates.low, False)
