"""The paper's propositions, and the one that does not hold."""

import math
from itertools import pairwise

import numpy as np
import pytest

from app.ranking.solver import solve
from tests.ranking import reference
from tests.ranking.reference import Instance


def run(instance, method="best_x"):
    return solve(instance.problem(), method, math.inf)


def medium_instances(seed):
    rng = np.random.default_rng(seed)
    for _ in range(300):
        count, slots = rng.integers(1, 80), rng.integers(1, 25)
        rising_hazard = np.sort(rng.uniform(0, rng.uniform(), slots - 1))
        yield Instance(
            *reference.awkward_products(rng, count),
            np.cumprod([1, *(1 - rising_hazard)]),
            reference.awkward_continues(rng, count),
        )


def test_each_span_gets_its_brute_force_optimum():
    for instance in reference.small_instances(1, 400):
        spans = run(instance).spans
        best = [instance.optimum(span=x + 1) for x in range(len(instance.survival))]
        assert spans.revenues == pytest.approx(best[: len(instance.prices)], rel=1e-12)
        chances = instance.survival - np.append(instance.survival[1:], 0)
        assert spans.clairvoyant == pytest.approx(chances @ best, rel=1e-12)


def test_optima_are_nested_and_match_the_dynamic_program():
    for instance in medium_instances(2):
        spans = run(instance).spans
        for shorter, longer in pairwise(ranking.tolist() for ranking in spans.rankings):
            assert [j for j in longer if j in shorter] == shorter
        products, longest = (instance.prices, instance.probabilities), spans.rankings[-1]
        best, _ = reference.fixed_span(*products, len(longest), instance.continues)
        earned = reference.revenue(longest, *products, np.ones(len(longest)), instance.continues)
        assert earned == pytest.approx(best, rel=1e-12)


def test_revenue_is_increasing_and_concave_in_the_span():
    for instance in medium_instances(3):
        revenues = run(instance).spans.revenues
        gains, rounding = np.diff(revenues, prepend=0), 1e-12 * revenues[-1]
        assert np.all(gains >= -rounding)
        assert np.all(np.diff(gains) <= rounding)


def test_best_x_earns_a_share_of_one_over_e_when_the_failure_rate_increases():
    for instance in medium_instances(4):
        solution = run(instance)
        assert instance.revenue(solution.ranking) >= solution.spans.clairvoyant / math.e


@pytest.mark.parametrize(("slots", "rate", "share"), [(20, 0.86, 0.552), (200, 0.975, 0.508)])
def test_no_ranking_gets_far_past_half_on_the_worst_case(slots, rate, share):
    rare = 1e-9
    prices = np.array([1] + [(1 - rate) / rare] * slots)
    solution = run(
        Instance(prices, np.array([1] + [rare] * slots), rate ** np.arange(slots)), "auto"
    )
    assert solution.optimal
    assert solution.revenue == pytest.approx(1)
    assert solution.revenue / solution.spans.clairvoyant == pytest.approx(share, abs=0.001)


def test_top_earners_in_price_order_need_not_be_optimal():
    instance = Instance(np.array([10, 9, 30.0]), np.array([0.5, 0.5, 0.14]), np.array([1, 0.9]))
    shortcut, best = run(instance, "expected_profit"), run(instance, "auto")
    assert (shortcut.ranking.tolist(), shortcut.optimal) == ([0, 1], False)
    assert shortcut.revenue == pytest.approx(7.025)
    assert (best.ranking.tolist(), best.optimal) == ([2, 0], True)
    assert best.revenue == pytest.approx(8.07)


@pytest.mark.parametrize(
    ("setting", "printed"), [("uniform", 0.9391), ("geometric", 0.9255), ("falling hazard", 0.9167)]
)
@pytest.mark.parametrize("count", [100, 1000])
def test_filled_best_x_reaches_the_printed_means(setting, printed, count):
    instances = reference.paper_instances(5, 100, count, reference.PAPER_SURVIVAL[setting])
    solutions = [run(instance, "best_x_filled") for instance in instances]
    assert np.mean([s.revenue / s.spans.clairvoyant for s in solutions]) >= printed
