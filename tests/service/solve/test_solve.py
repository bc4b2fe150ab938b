import subprocess
import sys

import numpy as np
import pytest

from app.service.solve.answer import SolveRequest, solve
from tests.ranking import reference

PRODUCTS = [
    {"id": "a", "price": 1, "purchase_probability": 1},
    {"id": "b", "price": 9, "purchase_probability": 0.1},
    {"id": "c", "price": 1.9, "purchase_probability": 0.52},
]


def answer(attention, products=PRODUCTS, **fields):
    return solve(SolveRequest(products=products, attention=attention, **fields))


def random_attention(rng, kind, slots):
    """The request's form of it, and G worked out by hand."""
    if kind == "fixed":
        return slots, [1.0] * slots
    if kind == "geometric":
        rate = float(rng.choice([0, 0.3, 0.9, 1]))
        return rate, [rate**k for k in range(slots)]
    if kind == "hazard":
        hazard = rng.choice([0, 0.1, 0.4, 1], slots - 1, p=[0.2, 0.35, 0.35, 0.1]).tolist()
        return hazard, [np.prod([1 - h for h in hazard[:k]]) for k in range(slots)]
    chances = rng.dirichlet(np.ones(slots)).clip(0, 1).tolist()
    survival = [1.0] + [sum(chances[k:]) for k in range(1, slots)]
    return (chances if kind == "probabilities" else survival), survival


@pytest.mark.parametrize("kind", ["survival", "probabilities", "hazard", "geometric", "fixed"])
def test_auto_is_exact_for_every_kind_of_attention(kind):
    rng = np.random.default_rng(1)
    for _ in range(100):
        count, slots = int(rng.integers(1, 8)), int(rng.integers(1, 6))
        prices, probabilities = reference.awkward_products(rng, count)
        continues, products = 1 - probabilities, []
        for j in range(count):
            products.append({"id": j, "price": prices[j], "purchase_probability": probabilities[j]})
            if rng.integers(2):
                continues[j] = rng.choice([0, 1, rng.uniform()])
                products[j]["continue_probability"] = continues[j]
        given, survival = random_attention(rng, kind, slots)
        instance = reference.Instance(prices, probabilities, np.array(survival), continues)

        solved = answer({kind: given}, products, slots=slots)

        best = pytest.approx(instance.optimum(), rel=1e-11)
        assert instance.revenue([int(name) for name in solved.ranking]) == best
        assert (solved.expected_revenue, solved.upper_bound, solved.optimal) == (best, best, True)


def test_fewer_slots_cut_the_list_and_more_add_nothing():
    assert answer({"survival": [1, 0.1]}, slots=1).ranking == ["a"]
    assert answer({"survival": [1, 0.1]}, slots=3) == answer({"survival": [1, 0.1]})
    assert answer({"fixed": 2}, slots=3).ranking == ["b", "a"]


def test_a_falling_failure_rate_gets_a_remark_unless_it_is_cut_off():
    falling = {"hazard": [0.5, 0.1]}
    assert not answer(falling).increasing_failure_rate
    assert "1/e" in answer(falling).remarks[0]
    assert answer(falling, slots=2).remarks == []


def test_figures_off_by_rounding_are_accepted():
    assert answer({"probabilities": [0.333333] * 3}).optimal
    assert answer({"survival": [sum([0.1] * 10), 0.3, 0.1 + 0.2]}).optimal


def test_warm_up_compiles_all_that_a_solve_needs():
    script = """
from app.ranking import best_x, relaxation
from app.service.solve.answer import SolveRequest, solve, warm_up
kernels = [k for m in (best_x, relaxation) for k in vars(m).values() if hasattr(k, "signatures")]
warm_up()
before = [len(k.signatures) for k in kernels]
products = [{"id": j, "price": 40 - j, "purchase_probability": j / 80} for j in range(40)]
for attention in ({"hazard": [0.2, 0.1, 0.1, 0.3]}, {"geometric": 0.8}, {"fixed": 1}):
    solve(SolveRequest(products=products, attention=attention, slots=5))
assert [len(k.signatures) for k in kernels] == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)
