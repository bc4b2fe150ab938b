"""The bound and the search, each without the rest of the solver to hide its mistakes."""

import math

import numpy as np
import pytest

from app.ranking import bound as bound_module
from app.ranking.bound import Bound, first_fees
from tests.ranking import reference


def any_ranking(rng, problem):
    return rng.permutation(len(problem.earn))[: problem.slots]


@pytest.mark.parametrize("points", [2, 16, 256])
def test_any_fees_on_any_grid_bound_the_optimum(points):
    rng = np.random.default_rng(points)
    for instance in reference.small_instances(points, 300):
        problem, count = instance.problem(), len(instance.prices)
        fees = problem.earn * rng.uniform(size=count) * rng.integers(2, size=count)
        bound = Bound(problem, fees, points)
        # Aiming at a poor ranking's revenue presses the bound down as hard as can be.
        bound.tighten(any_ranking(rng, problem), rng.choice([1, 60]), math.inf)
        assert instance.optimum() * (1 - 1e-12) <= bound.value < math.inf


@pytest.mark.parametrize("count", [100, 1000])
def test_the_bound_alone_closes_in_on_the_paper_instances(count):
    gaps = []
    for instance in reference.paper_instances(1, 10, count, reference.PAPER_SURVIVAL["uniform"]):
        problem = instance.problem().pruned()
        ranking = problem.filled(np.empty(0, np.int64))
        bound = Bound(problem, first_fees(problem, ranking), 256)
        bound.tighten(ranking, 100, math.inf)
        gaps.append(1 - problem.revenue(ranking) / bound.value)
    assert min(gaps) >= -1e-12
    assert np.mean(gaps) <= 0.0005


@pytest.mark.parametrize("pausing", [False, True])
def test_search_finds_the_optimum_from_a_poor_start(pausing, monkeypatch):
    if pausing:
        monkeypatch.setattr(bound_module, "_PRODUCTS_A_CALL", 0)
        monkeypatch.setattr(bound_module, "_CELLS_A_CALL", 0)
    rng = np.random.default_rng(7)
    for instance in reference.small_instances(7, 400):
        problem = instance.problem()
        start = any_ranking(rng, problem)
        bound = Bound(problem, np.zeros(len(problem.earn)), 16)
        bound.tighten(start, rng.choice([1, 10]), math.inf)

        best, proved = bound.search(start, 10**6, math.inf)

        assert proved
        assert len(set(best)) == problem.slots
        earned = instance.revenue(problem.source[best])
        assert earned == pytest.approx(instance.optimum(), rel=1e-11)


def test_an_unfinished_search_proves_nothing():
    [instance] = reference.paper_instances(2, 1, 100, reference.PAPER_SURVIVAL["uniform"])
    problem, start = instance.problem(), np.arange(20)
    bound = Bound(problem, np.zeros(100), 16)
    bound.tighten(start, 1, deadline=-math.inf)
    assert bound.value == math.inf
    assert not bound.search(start, 10**6, math.inf)[1]
    bound.tighten(start, 1, math.inf)
    assert not bound.search(start, 50, math.inf)[1]
    assert not bound.search(start, 10**12, deadline=-math.inf)[1]
