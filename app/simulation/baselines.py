"""What a shop has without a learner, to hold one against."""

from collections.abc import Sequence

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.learning.protocol import Customer
from app.simulation.world import Outcomes, Reports, Request, World

HALF_LIFE_DAYS = 14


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


class SalesSort:
    """A shop's own sort, over all of its order lines. Ties keep the shop's order."""

    has_the_books = True

    def __init__(self, worth: Floats, slots: int, half_life: float) -> None:
        self._worth, self._slots, self._daily_fade = worth, slots, 0.5 ** (1 / half_life)
        self._sales = np.zeros(len(worth))
        self._on_sale = np.arange(len(worth))
        self._day = 0

    @classmethod
    def by_recent_revenue(cls, prices: Floats, slots: int) -> "SalesSort":
        return cls(prices, slots, HALF_LIFE_DAYS)

    @classmethod
    def by_units(cls, prices: Floats, slots: int) -> "SalesSort":
        return cls(np.ones(len(prices)), slots, np.inf)

    def open(self, day: int, on_sale: Flags) -> None:
        self._sales *= self._daily_fade ** (day - self._day)
        self._day, self._on_sale = day, np.flatnonzero(on_sale)

    def order(self, offered: Ints | None = None) -> Ints:
        offered = self._on_sale if offered is None else offered
        return offered[np.argsort(-(self._sales * self._worth)[offered], kind="stable")]

    def serve(self, requests: Sequence[Request]) -> tuple[list[Ints], list[Ints]]:
        offers = {request.page: request.offered for request in requests}
        by_page = {page: self.order(offered)[: self._slots] for page, offered in offers.items()}
        lists = [by_page[request.page] for request in requests]
        return lists, lists

    def hear(
        self, receipts: Sequence[Ints], reports: Reports, earlier: Reports | None = None
    ) -> None:
        news = reports.bought if earlier is None else reports.bought & ~earlier.bought
        for visit, position in np.argwhere(news):
            self._sales[receipts[visit][position]] += 1

    def recall(self, requests: Sequence[Request], lists: Sequence[Ints], reports: Reports) -> None:
        self.hear(lists, reports)

    def sold(self, first_day: int, counts: Ints) -> None:
        self._sales += self._daily_fade ** (self._day - first_day - np.arange(len(counts))) @ counts
