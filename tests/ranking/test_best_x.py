import numpy as np
import pytest

from app.ranking.best_x import expected_revenue, prune, rank_by_price, rank_products
from tests.ranking import reference


def test_example_one():
    prices, probabilities = np.array([1, 9, 1.9]), np.array([1, 0.1, 0.52])
    survival = np.array([1, 0.1])
    ranking, best_x = rank_products(prices, probabilities, survival, 2)
    assert (ranking.tolist(), best_x) == ([2, 0], 1)
    for shown, earns in [([0], 1), ([1, 0], 0.99), ([2, 0], 1.036)]:
        assert expected_revenue(prices[shown], probabilities[shown], survival) == pytest.approx(
            earns
        )


@pytest.mark.parametrize("kind", ["independent", "opposed", "few prices", "rare"])
def test_equals_the_plain_algorithm_without_pruning(kind):
    rng = np.random.default_rng(1)
    for _ in range(60):
        count, slots = rng.integers(1, 70), rng.integers(1, 9)
        prices, probabilities = rng.uniform(0, 10, count), rng.uniform(0, 1, count)
        if kind == "opposed":
            prices, probabilities = reference.opposed_products(rng, count)
        elif kind == "few prices":
            prices = np.ceil(prices / 3)
        elif kind == "rare":
            probabilities *= 0.01 / (1 + prices)
        survival = np.cumprod([1, *rng.uniform(0.6, 1, slots - 1)])
        spans = [reference.fixed_span(prices, probabilities, x + 1) for x in range(slots)]
        best = np.argmax(survival * [earns for earns, _ in spans])

        ranking, best_x = rank_products(prices, probabilities, survival, slots)

        assert best_x == best + 1
        assert ranking.tolist() == reference.filled(spans[best][1], prices, probabilities, survival)


def test_ties_zeros_and_ones_agree_with_brute_force():
    rng = np.random.default_rng(2)
    for _ in range(1500):
        count, slots = rng.integers(1, 7), rng.integers(1, 6)
        prices, probabilities = reference.awkward_products(rng, count)
        survival = reference.awkward_survival(rng, slots)
        promised = [
            reference.optimum(prices, probabilities, np.ones(x + 1)) * survival[x]
            for x in range(slots)
        ]

        ranking, best_x = rank_products(prices, probabilities, survival, slots)

        assert len(set(ranking)) == len(ranking) == min(count, slots)
        assert promised[best_x - 1] == pytest.approx(max(promised), rel=1e-12)
        earned = reference.revenue(ranking, prices, probabilities, survival)
        assert earned >= max(promised) * (1 - 1e-12)


@pytest.mark.parametrize(
    ("price", "probability"), [(3, 0.1), (0.7, 0.99), (0, 0.5), (3, 0), (3, 1)]
)
def test_thirty_identical_products_fill_the_list(price, probability):
    prices, probabilities = np.full(30, float(price)), np.full(30, float(probability))
    for survival in (np.ones(20), 0.9 ** np.arange(20)):
        ranking, _ = rank_by_price(prices, probabilities, survival, 20)
        assert sorted(ranking) == list(range(20))


def test_equal_prices_go_by_probability():
    ranking, best_x = rank_by_price(np.full(4, 5.0), np.array([0.1, 0.3, 0.05, 0.2]), np.ones(3), 3)
    assert (ranking.tolist(), best_x) == ([1, 3, 0], 3)


def test_ineligible_products_are_never_shown():
    prices, survival = np.array([9.0, 5, 0, 0]), np.ones(4)
    ranking, _ = rank_by_price(prices, np.array([-1e-9, 0, -1, 0.5]), survival, 4)
    assert sorted(ranking) == [1, 3]


@pytest.mark.parametrize(
    ("count", "probability", "slots"), [(0, 0.5, 3), (3, 0.5, 0), (3, -1.0, 3)]
)
def test_nothing_to_show(count, probability, slots):
    ranking, best_x = rank_products(np.ones(count), np.full(count, probability), np.ones(3), slots)
    assert (len(ranking), best_x) == (0, 0)


def test_pruning_keeps_exactly_those_that_few_earlier_products_match():
    rng = np.random.default_rng(3)
    prices, probabilities = -np.sort(-rng.integers(9, size=300) / 1), rng.integers(9, size=300) / 8
    earn = prices * probabilities
    matched_by = np.array([(earn[:j] >= earn[j]).sum() for j in range(300)])
    kept, dominators = prune(prices, probabilities, 5)
    assert kept.tolist() == np.flatnonzero(matched_by < 5).tolist()
    assert dominators.tolist() == matched_by[kept].tolist()
