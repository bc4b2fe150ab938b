"""A simulated shop: its products, its shoppers, and how they behave in front of a list."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.catalog.product import Product
from app.learning.protocol import Customer, CustomerFeatures
from app.ranking.best_x import expected_revenue, rank_products

NOTHING = -1  # pads a list that is shorter than the slots


@dataclass(frozen=True, eq=False)
class Shopper:
    """The service is told `customer`. The chance of buying each product is kept from it."""

    customer: Customer
    probabilities: Floats


class Crowd(Protocol):
    def draw(self, rng: np.random.Generator, count: int) -> list[Shopper]: ...

    def mean_probabilities(self) -> Floats: ...


@dataclass(frozen=True)
class Segments:
    """A crowd of a few kinds of shopper, drawn in proportion to `weights`."""

    shoppers: Sequence[Shopper]
    weights: Floats

    def draw(self, rng: np.random.Generator, count: int) -> list[Shopper]:
        drawn = rng.choice(len(self.shoppers), count, p=self.weights / self.weights.sum())
        return [self.shoppers[index] for index in drawn]

    def mean_probabilities(self) -> Floats:
        rows = np.array([shopper.probabilities for shopper in self.shoppers])
        return np.asarray(np.average(rows, axis=0, weights=self.weights))


class Outcomes(NamedTuple):
    """For each visit: whether she bought, and the position at which she bought or left."""

    purchased: Flags
    positions: Ints


class Request(NamedTuple):
    """What a storefront asks for. `offered` indexes the products; None offers all on sale."""

    customer: Customer
    page: str | None = None
    offered: Ints | None = None


class Reports(NamedTuple):
    """For each visit: how deep she looked (0 if unknown), and what she did at each position."""

    depths: Ints
    clicked: Flags
    carted: Flags
    bought: Flags

    @classmethod
    def of(cls, outcomes: Outcomes, width: int) -> "Reports":
        bought = (np.arange(width) + 1 == outcomes.positions[:, None]) & outcomes.purchased[:, None]
        none = np.zeros_like(bought)
        return cls(outcomes.positions * ~outcomes.purchased, none, none, bought)

    def rows(self, visits: Sequence[int] | Ints) -> "Reports":
        at = np.asarray(visits)
        return Reports(self.depths[at], self.clicked[at], self.carted[at], self.bought[at])

    def telling(self) -> Ints:
        """The visits of which anything is known."""
        return np.flatnonzero((self.depths > 0) | (self.clicked | self.bought).any(axis=1))


def feedback_events(reports: Reports, visit: int) -> list[dict[str, Any]]:
    """One visit as the API takes it: each purchase, then the depth. The first has the clicks."""
    clicked, carted, bought = ((np.flatnonzero(each[visit]) + 1).tolist() for each in reports[1:])
    events: list[dict[str, Any]] = [{"purchased": True, "position": at} for at in bought]
    if depth := int(reports.depths[visit]):
        events.append({"purchased": False, "position": depth})
    if clicked:
        events = events or [{"purchased": False}]
        events[0] |= {"clicked": clicked, "carted": carted}
    return events


@dataclass(frozen=True)
class World:
    """`survival[k]` is the chance that a shopper is willing to look at position k + 1."""

    about: str
    survival: Floats
    products: Sequence[Product]
    customer_features: CustomerFeatures
    crowd: Crowd

    @property
    def slots(self) -> int:
        return len(self.survival)

    @property
    def list_length(self) -> int:
        return min(self.slots, len(self.products))

    @cached_property
    def prices(self) -> Floats:
        return np.array([product.price for product in self.products], dtype=np.float64)

    @cached_property
    def product_index(self) -> dict[str, int]:
        return {product.id: index for index, product in enumerate(self.products)}

    @cached_property
    def bestsellers(self) -> Ints:
        """Every product, from the likeliest to sell to the least."""
        return np.argsort(-self.crowd.mean_probabilities(), kind="stable")

    def random_lists(self, rng: np.random.Generator, count: int) -> Ints:
        return np.array(
            [rng.choice(len(self.products), self.list_length, replace=False) for _ in range(count)]
        )

    def browse(self, rng: np.random.Generator, chances: Floats) -> Outcomes:
        """Each shopper looks down her row until she likes a product or her attention runs out."""
        chances = chances[:, : self.slots]
        looks = rng.random((len(chances), 1)) < self.survival[: chances.shape[1]]
        buys = looks & (rng.random(chances.shape) < chances)
        purchased = np.asarray(buys.any(axis=1))
        return Outcomes(purchased, np.where(purchased, buys.argmax(axis=1) + 1, looks.sum(axis=1)))

    def optimum(self, shopper: Shopper) -> float:
        """The expected revenue of filled Best-x on her true probabilities."""
        best, _ = rank_products(self.prices, shopper.probabilities, self.survival, self.slots)
        return expected_revenue(self.prices[best], shopper.probabilities[best], self.survival)
