import math
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from app.ranking.solver import AutoMethod, Heuristic, solve
from tests.ranking import reference
from tests.ranking.reference import Instance

NO_TIME = -math.inf


@pytest.mark.parametrize("scale", [1, 1e-300, 1e13])
def test_auto_finds_and_proves_the_optimum(scale):
    methods = set()
    for unscaled in reference.small_instances(1, 500):
        instance = replace(unscaled, prices=unscaled.prices * scale)
        best = pytest.approx(instance.optimum(), rel=1e-11, abs=0)

        solution = solve(instance.problem(), "auto", math.inf)

        assert len(set(solution.ranking)) == min(len(instance.prices), len(instance.survival))
        assert instance.revenue(solution.ranking) == best
        assert (solution.revenue, solution.upper_bound) == (best, best)
        assert solution.optimal
        methods.add(solution.method)
    assert methods == set(get_args(AutoMethod)) - {"local_search"}


def test_every_method_is_honest_and_auto_beats_it_even_without_time():
    unproved = 0
    for instance in reference.small_instances(2, 400):
        problem, best = instance.problem(), instance.optimum()
        auto = solve(problem, "auto", NO_TIME)
        unproved += not auto.optimal
        for solution in [auto, *(solve(problem, name, NO_TIME) for name in get_args(Heuristic))]:
            earned = instance.revenue(solution.ranking)
            assert len(set(solution.ranking)) == len(solution.ranking)
            assert solution.revenue == pytest.approx(earned, rel=1e-12)
            assert solution.upper_bound >= best * (1 - 1e-11)
            assert not solution.optimal or earned >= best * (1 - 1e-11)
            assert auto.revenue >= earned * (1 - 1e-11)
    assert unproved


def test_small_instances_are_exact_even_without_time():
    rng = np.random.default_rng(3)
    for _ in range(30):
        instance = Instance(*reference.opposed_products(rng, 8), np.linspace(1, 0.1, 5))
        solution = solve(instance.problem(), "auto", NO_TIME)
        assert solution.optimal
        assert solution.revenue == pytest.approx(instance.optimum(), rel=1e-11)


@pytest.mark.parametrize("general", [False, True])
def test_heuristics_follow_their_definitions(general):
    rng = np.random.default_rng(4)
    for _ in range(25):
        products, survival = reference.opposed_products(rng, 30), np.linspace(1, 0.2, 6)
        continues = rng.uniform(0.3, 1, 30) if general else None
        spans = [reference.fixed_span(*products, x + 1, continues) for x in range(6)]
        _, best_x = spans[np.argmax(survival * [earns for earns, _ in spans])]
        expected = {
            "best_x": best_x,
            "best_x_filled": reference.filled(best_x, *products, survival, continues),
            "greedy": reference.filled([], *products, survival, continues),
            "max_span": spans[-1][1],
            "expected_profit": np.argsort(-products[0] * products[1])[:6].tolist(),
        }
        problem = Instance(*products, survival, continues).problem()
        assert {m: solve(problem, m, NO_TIME).ranking.tolist() for m in expected} == expected


def test_random_draws_from_all_products_in_price_order_and_repeats_itself():
    drawn = set()
    for instance in reference.paper_instances(5, 40, 30, np.ones(6)):
        first, again = (solve(instance.problem(), "random", NO_TIME).ranking for _ in range(2))
        assert first.tolist() == sorted(again)
        drawn.update(first)
    assert drawn == set(range(30))


@pytest.mark.parametrize("setting", reference.PAPER_SURVIVAL)
@pytest.mark.parametrize("count", [100, 1000])
def test_auto_closes_the_gap_on_the_paper_instances(setting, count):
    for instance in reference.paper_instances(6, 8, count, reference.PAPER_SURVIVAL[setting]):
        problem = instance.problem()
        solution = solve(problem, "auto", math.inf)
        assert solution.gap == 0
        assert solution.revenue >= solve(problem, "greedy", NO_TIME).revenue * (1 - 1e-12)


def test_a_search_that_runs_out_of_time_reports_a_true_bound(monkeypatch):
    """Time is counted in looks at the clock, so that every stage gets cut short in turn."""
    [instance] = reference.paper_instances(7, 1, 40, np.array([1, 0.7, 0.6]))
    best, bounds = instance.optimum(), []
    for deadline in range(40):
        monkeypatch.setattr("time.monotonic", iter(range(10**6)).__next__)
        solution = solve(instance.problem(), "auto", deadline)
        monkeypatch.undo()
        assert solution.upper_bound >= best * (1 - 1e-12)
        assert not solution.optimal or solution.revenue == pytest.approx(best, rel=1e-11)
        bounds.append(solution.upper_bound)
    assert bounds[-1] < bounds[0] == solution.spans.clairvoyant
