"""Rankers that learn nothing, to hold a learner against."""

from collections.abc import Sequence

import numpy as np

from app.arrays import Ints
from app.learning.protocol import Customer
from app.simulation.world import Outcomes, World


class _Unteachable:
    def learn(self, outcomes: Outcomes) -> None:
        """The lists do not depend on what sold."""

    def learn_history(self, customers: Sequence[Customer], lists: Ints, outcomes: Outcomes) -> None:
        """Nor on what sold in the past."""


class BestsellersFirst(_Unteachable):
    """One list for everyone. It knows the true bestsellers, which a shop only estimates."""

    def __init__(self, world: World) -> None:
        self._list = world.bestsellers[: world.slots]

    def rank(self, customers: Sequence[Customer]) -> Ints:
        return np.tile(self._list, (len(customers), 1))


class RandomOrder(_Unteachable):
    def __init__(self, world: World, seed: int) -> None:
        self._world = world
        self._rng = np.random.default_rng(seed)

    def rank(self, customers: Sequence[Customer]) -> Ints:
        return self._world.random_lists(self._rng, len(customers))
