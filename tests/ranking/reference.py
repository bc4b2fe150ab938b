"""The model in plain Python, and seeded instances full of awkward values."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from app.ranking.problem import Problem


def revenue(ranking, prices, probabilities, survival, continues=None):
    total, reach = 0.0, 1.0
    for looks, j in zip(survival, ranking, strict=False):
        total += looks * reach * probabilities[j] * prices[j]
        reach *= 1 - probabilities[j] if continues is None else continues[j]
    return total


def optimum(prices, probabilities, survival, continues=None):
    """The most that any ranking earns. Appending never loses, so full lists suffice."""
    size = min(len(prices), len(survival))
    rankings = _all_rankings(len(prices), size)
    stays = (1 - probabilities if continues is None else continues)[rankings]
    reach = np.cumprod(np.hstack([np.ones((len(rankings), 1)), stays[:, :-1]]), axis=1)
    return float((reach * (prices * probabilities)[rankings] @ survival[:size]).max())


@cache
def _all_rankings(count, size):
    return np.array(list(permutations(range(count), size)))


def fixed_span(prices, probabilities, span, continues=None):
    """The paper's Algorithm 1: (R(σ^x, x), σ^x)."""
    stays = 1 - probabilities if continues is None else continues
    earn = prices * probabilities

    def priority(j):
        if continues is None:
            return prices[j], probabilities[j]
        return (earn[j] / (1 - stays[j]) if stays[j] < 1 else np.inf), earn[j]

    best = [(0.0, [])] * (span + 1)
    for j in sorted(np.flatnonzero(earn), key=priority):
        for k in range(span, 0, -1):
            taken = earn[j] + stays[j] * best[k - 1][0]
            if taken >= best[k][0]:
                best[k] = (taken, [j, *best[k - 1][1]])
    return best[span]


def filled(ranking, prices, probabilities, survival, continues=None):
    while len(ranking) < min(len(prices), len(survival)):
        options = [
            [*ranking[:k], j, *ranking[k:]]
            for j in range(len(prices))
            if j not in ranking
            for k in range(len(ranking) + 1)
        ]
        ranking = max(options, key=lambda o: revenue(o, prices, probabilities, survival, continues))
    return ranking


def opposed_products(rng, count):
    """The paper's hard case: the dearer, the less likely."""
    return -np.sort(-rng.uniform(0, 10, count)), np.sort(rng.uniform(0, 0.5, count))


def awkward_products(rng, count):
    match rng.integers(4):
        case 0:
            return rng.uniform(0, 10, count), rng.uniform(0, 1, count)
        case 1:
            return opposed_products(rng, count)
        case 2:
            return rng.choice([0.0, 1, 2, 4], count), rng.choice([0, 0.25, 0.5, 1], count)
    prices = np.ceil(rng.lognormal(1, 1.5, count))
    return prices, 0.002 * rng.choice([0.5, 1, 2], count) / prices


def awkward_continues(rng, count):
    """None, for the base model, half of the time."""
    match rng.integers(4):
        case 0:
            return rng.uniform(0, 1, count)
        case 1:
            return rng.choice([0, 0.5, 0.9, 1], count)
    return None


def awkward_survival(rng, slots):
    match rng.integers(6):
        case 0:
            return np.ones(slots)
        case 1:
            return rng.uniform(0, 1) ** np.arange(slots)
        case 2:
            return np.cumprod([1, *rng.choice([0, 0.5, 1, 1, 1], slots - 1)])
        case 3:
            return np.cumprod([1, *rng.uniform(0.6, 1, slots - 1)])
    return np.array([1, *-np.sort(-rng.uniform(0, 1, slots - 1))])


@dataclass
class Instance:
    prices: np.ndarray
    probabilities: np.ndarray
    survival: np.ndarray
    continues: np.ndarray | None = None

    def problem(self):
        return Problem.of(self.prices, self.probabilities, self.survival, self.continues)

    def revenue(self, ranking):
        return revenue(ranking, self.prices, self.probabilities, self.survival, self.continues)

    def optimum(self, span=None):
        survival = self.survival if span is None else np.ones(span)
        return optimum(self.prices, self.probabilities, survival, self.continues)


def small_instances(seed, how_many):
    """Small enough for brute force: few products, or few slots."""
    rng = np.random.default_rng(seed)
    shapes = [(1, 3), (3, 5), (5, 1), (5, 4), (6, 6), (7, 5), (8, 4), (12, 4), (30, 3)]
    for _ in range(how_many):
        count, slots = rng.choice(shapes)
        products, survival = awkward_products(rng, count), awkward_survival(rng, slots)
        yield Instance(*products, survival, awkward_continues(rng, count))


def paper_instances(seed, how_many, count, survival):
    rng = np.random.default_rng(seed)
    return [Instance(*opposed_products(rng, count), survival) for _ in range(how_many)]


PAPER_SURVIVAL = {
    "uniform": np.linspace(1, 0.05, 20),
    "geometric": 0.9 ** np.arange(20),
    "falling hazard": np.cumprod([1] + [0.9 + 0.05 * i / 20 for i in range(1, 20)]),
}
