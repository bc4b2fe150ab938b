"""What lists earn in a replay.

    earned = Σ worth · attention(k),    attention(k) = (1 + k/3)^−0.43

The sum is over what shoppers took from the list, and k is that product's position, from 0. So the
tenth place counts for 0.55 of the first, and the hundredth for 0.22.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from app.arrays import Floats, Ints

STRANGER, CUSTOMER = "stranger", "customer"  # the names of shelfrank's two lists
_BULK_QUANTILE = 0.995


def attention(positions: Ints) -> Floats:
    return (1 + positions / 3) ** -0.43


def most_worth(worths: Floats) -> float:
    """A cap, or a few bulk lines would decide the result. `worths` is oldest first."""
    paid = worths[worths > 0]
    if not len(paid):
        return 0.0
    return float(np.quantile(paid[: max(len(paid) // 2, 1)], _BULK_QUANTILE))


def attention_to(products: Ints, listed: Ints) -> Floats:
    """For each of these products, all of which the list has."""
    positions = np.empty(listed.max() + 1, np.int64)
    positions[listed] = np.arange(len(listed))
    return attention(positions[products])


class Scores:
    """A row for each thing that was taken: by whom, in which week, and what each list earned."""

    def __init__(self) -> None:
        self._shoppers: list[Ints] = []
        self._weeks: list[Ints] = []
        self._earned: defaultdict[str, list[Floats]] = defaultdict(list)

    def add(self, week: int, shoppers: Ints, earned: Mapping[str, Floats]) -> None:
        """`week` is its first day. Every call names the same lists."""
        self._shoppers.append(shoppers)
        self._weeks.append(np.full(len(shoppers), week))
        for name, amounts in earned.items():
            self._earned[name].append(amounts)

    @property
    def shoppers(self) -> Ints:
        return np.concatenate([np.zeros(0, np.int64), *self._shoppers])

    @property
    def weeks(self) -> Ints:
        return np.concatenate([np.zeros(0, np.int64), *self._weeks])

    def earned(self, name: str) -> Floats:
        return np.concatenate([np.zeros(0), *self._earned[name]])
