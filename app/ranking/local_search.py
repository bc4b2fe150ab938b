"""Improve a full ranking one product at a time."""

import time

import numpy as np

from app.arrays import Ints
from app.ranking.problem import ROUNDING, Problem


def improve(problem: Problem, ranking: Ints, deadline: float) -> Ints:
    """Take a product out and put the best (product, position) in, until that never helps."""
    revenue = problem.revenue(ranking)
    position, failures = 0, 0
    while failures < problem.slots and time.monotonic() < deadline:
        changed = problem.filled(np.delete(ranking, position))
        earns = problem.revenue(changed)
        if earns > revenue * (1 + ROUNDING):
            ranking, revenue, failures = changed, earns, 0
        else:
            position, failures = (position + 1) % problem.slots, failures + 1
    return ranking
