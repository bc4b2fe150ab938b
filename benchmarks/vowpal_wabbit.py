"""Two ways to fill a shelf with Vowpal Wabbit, as rankers that the simulator can play."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import vowpalwabbit

from app.arrays import Ints
from app.catalog.product import Product
from app.learning.protocol import Customer
from app.simulation.world import Outcomes, World


class _Rival:
    """It knows what shelfrank does: each product's id, price and attributes, and the customer."""

    def __init__(self, world: World, options: str) -> None:
        self._workspace = vowpalwabbit.Workspace(f"{options} --quiet")
        self._prices, self._slots = world.prices, world.list_length
        centre = float(np.log(world.prices).mean())
        self._products = [_product_text(product, centre) for product in world.products]

    def learn_history(self, customers: Sequence[Customer], lists: Ints, outcomes: Outcomes) -> None:
        raise NotImplementedError("the comparison starts cold")


class Bandit(_Rival):
    """Its own multi-slot bandit, CCB. Each slot that was seen is rewarded with its revenue."""

    def __init__(self, world: World, seed: int, options: str) -> None:
        super().__init__(world, f"--ccb_explore_adf --random_seed {seed} {options}")
        self._actions = [f"ccb action {text}" for text in self._products]
        self._served: list[tuple[str, list[tuple[int, float]]]] = []

    def rank(self, customers: Sequence[Customer]) -> Ints:
        self._served = []
        for customer in customers:
            shared = f"ccb shared {_customer_text(customer)}"
            slots = self._workspace.predict([shared, *self._actions, *["ccb slot |"] * self._slots])
            self._served.append((shared, [slot[0] for slot in slots]))  # the action that it drew
        return np.array([[action for action, _ in drawn] for _, drawn in self._served])

    def learn(self, outcomes: Outcomes) -> None:
        for (shared, drawn), purchased, seen in zip(self._served, *outcomes, strict=True):
            costs = np.zeros(seen)
            costs[-1] = -self._prices[drawn[seen - 1][0]] / self._prices.mean() if purchased else 0
            slots = [
                f"ccb slot {action}:{cost}:{chance} |"
                for (action, chance), cost in zip(drawn[:seen], costs, strict=True)
            ]
            self._workspace.learn([shared, *self._actions, *slots])


class Regression(_Rival):
    """Logistic regression on the products seen; the list is sorted by price × chance of a sale.

    Each slot is given to a random product with probability `epsilon`.
    """

    def __init__(self, world: World, seed: int, options: str, epsilon: float) -> None:
        super().__init__(world, f"--loss_function logistic --link logistic {options}")
        self._rng, self._epsilon = np.random.default_rng([seed, 1]), epsilon
        self._served: list[tuple[str, list[int]]] = []

    def rank(self, customers: Sequence[Customer]) -> Ints:
        texts = [_customer_text(customer) for customer in customers]
        orders = {text: self._by_revenue(text) for text in dict.fromkeys(texts)}
        self._served = [(text, self._explore(orders[text].copy())) for text in texts]
        return np.array([shown for _, shown in self._served])

    def learn(self, outcomes: Outcomes) -> None:
        for (customer, shown), purchased, seen in zip(self._served, *outcomes, strict=True):
            for position, product in enumerate(shown[:seen], start=1):
                label = 1 if purchased and position == seen else -1
                self._workspace.learn(f"{label} {customer} {self._products[product]}")

    def _by_revenue(self, customer: str) -> list[int]:
        chances = [self._workspace.predict(f"{customer} {text}") for text in self._products]
        return [int(index) for index in np.argsort(-self._prices * chances)]

    def _explore(self, order: list[int]) -> list[int]:
        return [
            order.pop(self._rng.integers(len(order)) if explores else 0)
            for explores in self._rng.random(self._slots) < self._epsilon
        ]


def _product_text(product: Product, mean_log_price: float) -> str:
    price = f"log_price:{math.log(product.price) - mean_log_price:.4f}"
    return f"|I {product.id} |P {price} {_named(product.attributes or {})}"


def _customer_text(customer: Customer) -> str:
    if not isinstance(customer, Mapping):
        raise TypeError("the comparison takes shops with named customer columns")
    return f"|C {_named(customer)}"


def _named(values: Mapping[str, object]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items())
