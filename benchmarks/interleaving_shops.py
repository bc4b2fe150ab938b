"""Simulated shops for `interleaving.py`: what each of two sorts, and each mix of them, sells."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.service.rank.interleaving import draft

PAGES, PRODUCTS, SLOTS = 6, 80, 24  # each page has its own products
_SHOPPERS = 20_000  # for each page; the rates are their mean


class Mix(NamedTuple):
    """Each array goes by the coin's side, the page and the position."""

    rates: Floats  # sales for each of the shop's visitors, if all get that side
    prices: Floats
    teams: np.ndarray


class Pair(NamedTuple):
    """The first sort is the better one. `rates` are each sort's sales in the whole shop."""

    names: tuple[str, str]
    gain: float
    rates: tuple[Floats, Floats]
    prices: Floats
    mix: Mix


class ComparingShop:
    """A shopper opens some products of one list, and buys at most one. Two in five have opened
    another before they come to the list. Tastes differ, and so does the dislike of high prices."""

    def __init__(self, seed: int, thrift: float) -> None:
        self._rng = rng = np.random.default_rng(seed)
        dearness = rng.normal(0, 0.6, (PAGES, PRODUCTS))
        self.prices = np.exp(rng.normal(3.5, 0.4, (PAGES, 1)) + dearness)
        appeal, self._merit = rng.normal(0, 0.5, (2, PAGES, PRODUCTS))
        looks, tastes = rng.normal(0, 0.4, (PAGES, 3, PRODUCTS)), rng.normal(size=(_SHOPPERS, 3))
        thrifts = thrift * rng.lognormal(0, 0.5, (_SHOPPERS, 1))
        liking = appeal[:, None] + tastes @ looks - thrifts * dearness[:, None]
        self._clicks = (1 / (1 + np.exp(2.2 - liking))).astype(np.float32)
        self._weights = np.exp(0.6 * liking + self._merit[:, None] - 4.2).astype(np.float32)
        self._landed_on = (liking + rng.gumbel(size=liking.shape)).argmax(axis=2)
        self._has_landed = rng.random(_SHOPPERS) < 0.4
        is_seen = np.arange(SLOTS) < rng.geometric(0.08, (_SHOPPERS, 1))
        noticing = (1 + np.arange(SLOTS) / 4) ** -0.5
        # She opens a product if its chance of a click is above this.
        self._bar = np.where(is_seen, rng.random((_SHOPPERS, SLOTS)) / noticing, np.inf)

    def sorts(self) -> dict[str, Ints]:
        units = (self._clicks * self._weights).mean(axis=1)
        revenue, noise = units * self.prices, self._rng.normal(size=(3, PAGES, PRODUCTS))
        scores = {
            "revenue": revenue,
            "noisy revenue": revenue * np.exp(0.7 * noise[0]),
            "very noisy revenue": revenue * np.exp(2 * noise[1]),
            "best selling": units,
            "most clicked": self._clicks.mean(axis=1),
            "leaning dear": revenue * self.prices,
            "cheap first": -self.prices,
            "dear first": self.prices,
            "random": noise[2],
        }
        return {name: (-each).argsort(axis=1)[:, :SLOTS] for name, each in scores.items()}

    def sales(self, lists: Ints) -> tuple[Floats, Floats]:
        """For each visitor: by page and position from the list, and by page and product in all."""
        listed, in_all = np.zeros((PAGES, SLOTS)), np.zeros((PAGES, PRODUCTS))
        for page, shown in enumerate(lists):
            weights, landed_on = self._weights[page], self._landed_on[page]
            is_opened = self._clicks[page][:, shown] > self._bar
            from_list = weights[:, shown] * is_opened
            is_elsewhere = ~(is_opened & (shown == landed_on[:, None])).any(axis=1)
            other = weights[np.arange(_SHOPPERS), landed_on] * (self._has_landed & is_elsewhere)
            share = 1 / (1 + from_list.sum(axis=1) + other) / (_SHOPPERS * PAGES)
            listed[page] = share @ from_list
            in_all[page] = np.bincount(landed_on, share * other, PRODUCTS)
            in_all[page, shown] += listed[page]
        return listed, in_all

    def pairs(self, least_gain: float) -> Iterator[Pair]:
        sorts = self.sorts()
        rates = {name: self.sales(lists)[1].ravel() for name, lists in sorts.items()}
        revenue = {name: float(each @ self.prices.ravel()) for name, each in rates.items()}
        for better, worse in combinations(sorted(sorts, key=revenue.__getitem__, reverse=True), 2):
            if (gain := revenue[better] / revenue[worse] - 1) >= least_gain:
                shown, teams = mixed(sorts[better], sorts[worse])
                listed = np.array([self.sales(lists)[0] for lists in shown])
                mix = Mix(listed, np.take_along_axis(self.prices[None], shown, 2), teams)
                both = rates[better], rates[worse]
                yield Pair((better, worse), gain, both, self.prices.ravel(), mix)


def mixed(learned: Ints, own: Ints) -> tuple[Ints, np.ndarray]:
    """The products and their teams, by the coin's side, the page and the position."""
    drafts = [
        [draft(a, b, SLOTS, side) for a, b in zip(learned.tolist(), own.tolist(), strict=True)]
        for side in (False, True)
    ]
    teams = [[list(each.teams_of(np.array(each.shown))) for each in side] for side in drafts]
    return np.array([[each.shown for each in side] for side in drafts]), np.array(teams)


def equal_sorts(kind: int, rng: np.random.Generator) -> Mix:
    """Every product earns the same for a view, so shoppers go by position and price alone.

    Kind 0 has one price and two random sorts. In kinds 1 and 2 one sort has the cheap products,
    and the other those that cost 3 or 10 times as much and sell that much less often.
    """
    prices = np.full((PAGES, PRODUCTS), 30.0)
    sorts = rng.random((2, PAGES, PRODUCTS)).argsort(axis=2)
    if kind:
        prices *= rng.lognormal(0, 0.3, prices.shape)
        prices[:, PRODUCTS // 2 :] *= (3, 10)[kind - 1]
        sorts = rng.permutation([prices.argsort(axis=1), (-prices).argsort(axis=1)])
    shown, teams = mixed(*sorts)
    listed_prices = np.take_along_axis(prices[None], shown, 2)
    traffic = rng.dirichlet(np.full(PAGES, 0.5))[:, None]
    rates = traffic / (1 + np.arange(SLOTS)) / listed_prices
    return Mix(rates * 0.025 / rates.sum() * 2, listed_prices, teams)
