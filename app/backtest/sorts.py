"""The sorts that any shop has for free, to compare shelfrank with."""

from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.backtest.weeks import DAY

HALF_LIVES = (7, 14, 28, 56, 112)  # in days
OWN_ORDER, BEST_SELLING = "own_order", "best_selling"


class Takings(NamedTuple):
    """What was sold before a week."""

    times: Ints
    products: Ints
    units: Ints
    revenues: Floats


def recent_revenue(half_life: int) -> str:
    """The name of that sort."""
    return f"recent_revenue_{half_life}"


def fading(times: Ints, day: int, half_life: float) -> Floats:
    """What an event at each of these times still counts for on this day."""
    return 0.5 ** ((day * DAY - times) / DAY / half_life)


class Sorts:
    def __init__(self, past: Takings, day: int, catalog_size: int) -> None:
        amounts = {
            BEST_SELLING: past.units.astype(float),
            **{recent_revenue(h): past.revenues * fading(past.times, day, h) for h in HALF_LIVES},
        }
        self._scores = {
            name: np.bincount(past.products, each, catalog_size) for name, each in amounts.items()
        }

    def lists(self, offered: Ints) -> dict[str, Ints]:
        """By each sort's name. `offered` is in the shop's own order, which also settles ties."""
        return {OWN_ORDER: offered} | {
            name: offered[np.argsort(-scores[offered], kind="stable")]
            for name, scores in self._scores.items()
        }
