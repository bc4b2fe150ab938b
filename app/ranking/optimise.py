"""Search and bound in turn, with more effort each round, until they meet or time runs out."""

import math
import time
from dataclasses import replace

import numpy as np

from app.arrays import Ints
from app.ranking.bound import Bound, first_fees
from app.ranking.local_search import improve
from app.ranking.problem import ROUNDING, Problem

# So few products take milliseconds at worst, and are searched to the end whatever the clock says.
_ALWAYS_EXACT = 9
_MOST_POINTS = 4096


def optimise(problem: Problem, starts: list[Ints], deadline: float) -> tuple[Ints, float]:
    """A ranking at least as good as every start, and a bound: its own revenue, once proved best."""
    if len(problem.earn) <= _ALWAYS_EXACT:
        deadline = math.inf
    # A power of two changes no digit, and keeps products of tiny amounts from underflowing.
    _, exponent = math.frexp(problem.earn.max())
    scaled = replace(problem, earn=np.ldexp(problem.earn, -exponent))

    starts, until = sorted(starts, key=scaled.revenue, reverse=True), _part(deadline)
    ranking = max((improve(scaled, start, until) for start in starts), key=scaled.revenue)
    fees, least = first_fees(scaled, ranking), math.inf
    points, steps, nodes = 128, 60, 1000
    while time.monotonic() < deadline:
        bound = Bound(scaled, fees, points)
        bound.tighten(ranking, steps, deadline)
        fees, least = bound.fees, min(least, bound.value)
        ranking, proved = bound.search(ranking, nodes, deadline)
        if proved:
            return ranking, problem.revenue(ranking)
        ranking = improve(scaled, ranking, _part(deadline))
        points, steps, nodes = min(2 * points, _MOST_POINTS), steps * 3 // 2, 3 * nodes
    return ranking, math.ldexp(least, exponent) * (1 + ROUNDING)


def _part(deadline: float) -> float:
    """A quarter of the time left, so that local search cannot starve the bound."""
    now = time.monotonic()
    return now + (deadline - now) / 4
