"""A ranking problem with known parameters, in the form that the kernels take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.arrays import Floats, Ints
from app.ranking import best_x

# Revenues this close, relatively, are equal: the difference is rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Problem:
    """Products by falling w/d, then falling w. A ranking is an array of indexes into them."""

    earn: Floats  # w = λr
    stop: Floats  # d = 1 − c
    survival: Floats  # an entry for each position to fill, so no more than there are products
    source: Ints  # each product's index in what this problem was made from

    @classmethod
    def of(
        cls,
        prices: Floats,
        probabilities: Floats,
        survival: Floats,
        continues: Floats | None = None,
    ) -> "Problem":
        earn = prices * probabilities
        if continues is None:
            continues = 1.0 - probabilities
        # Where c = 1 − λ, w/d is the price itself, and rounding must not break its ties.
        plain = np.abs(1.0 - probabilities - continues) <= np.finfo(np.float64).eps
        stop = np.where(plain, probabilities, 1.0 - continues)
        return cls._sorted(earn, stop, survival, np.where(plain, prices, _ratio(earn, stop)))

    @classmethod
    def _sorted(cls, earn: Floats, stop: Floats, survival: Floats, ratio: Floats) -> "Problem":
        order = np.lexsort((-earn, np.where(earn > 0, -ratio, 1.0)))
        return cls(earn[order], stop[order], survival[: len(order)].copy(), order)

    @property
    def slots(self) -> int:
        return len(self.survival)

    @cached_property
    def dominators(self) -> Ints:
        """For each product, how many earlier ones earn as much, counted up to `slots`."""
        kept, counts = best_x.prune(self.earn, np.ones(len(self.earn)), self.slots)
        dominators = np.full(len(self.earn), self.slots)
        dominators[kept] = counts
        return dominators

    def pruned(self) -> "Problem":
        """The same problem without the products that no best ranking needs."""
        kept = np.flatnonzero(self.dominators < self.slots)
        return Problem(self.earn[kept], self.stop[kept], self.survival, kept)

    def discounted(self, rate: float) -> "Problem":
        """The fixed-span problem with α·c for c, which geometric spans amount to."""
        stop = (1.0 - rate) + rate * self.stop
        return self._sorted(self.earn, stop, np.ones(self.slots), _ratio(self.earn, stop))

    def reach(self, ranking: Ints) -> Floats:
        """Π_{i<k} c_σ(i): the chance that nothing above position k has ended the visit."""
        return np.cumprod(np.append(1.0, 1.0 - self.stop[ranking[:-1]]))

    def revenue(self, ranking: Ints) -> float:
        return float(self.survival[: len(ranking)] @ (self.reach(ranking) * self.earn[ranking]))

    def filled(self, start: Ints) -> Ints:
        ranking = np.empty(self.slots, np.int64)
        ranking[: len(start)] = start
        best_x.fill(self.earn, self.stop, self.survival, ranking, len(start))
        return ranking


def _ratio(earn: Floats, stop: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return earn / stop
