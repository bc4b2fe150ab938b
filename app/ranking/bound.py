"""The Lagrangian upper bound of `relaxation`, and the steps that lower it."""

import math
import time

import numpy as np

from app.arrays import Floats, Ints
from app.ranking import relaxation
from app.ranking.problem import ROUNDING, Problem

# The work between two looks at the clock: some milliseconds of it.
_CELLS_A_CALL = 20_000_000
_PRODUCTS_A_CALL = 2_000_000

_MOMENTUM = 0.7
_FAILURES_TO_HALVE = 6
_LEAST_BOLDNESS = 0.05


class Bound:
    """W on a grid of about `points` values of a, for the `fees` with the least `value` so far."""

    def __init__(self, problem: Problem, fees: Floats, points: int) -> None:
        self.problem, self.fees, self.value = problem, fees, math.inf
        self._step = _grid_step(problem, points)
        # Each position may round a down by a cell, hence one more cell for each.
        self._grid = np.append(np.exp(-self._step * np.arange(points + problem.slots)), 0.0)
        self._values = np.zeros((problem.slots + 1, len(self._grid)))

    def tighten(self, ranking: Ints, steps: int, deadline: float) -> None:
        """Subgradient steps, sized by Polyak's rule to aim at what `ranking` earns."""
        problem, fees = self.problem, self.fees
        revenue, scale = problem.revenue(ranking), _fee_scale(problem, ranking)
        values = np.zeros_like(self._values)
        choices = np.zeros((problem.slots, len(self._grid)), np.int64)
        direction, boldness, failures = np.zeros(len(fees)), 1.0, 0
        for _ in range(steps):
            if not self._tabulate(fees, values, choices, deadline):
                return
            value = float(values[0, 0] + fees.sum())
            if value < self.value:
                self.value, self.fees, failures = value, fees, 0
                self._values, values = values, self._values
            elif (failures := failures + 1) % _FAILURES_TO_HALVE == 0:
                boldness /= 2
            uses = relaxation.count_uses(problem.stop, self._grid, self._step, choices)
            direction = uses - 1.0 + _MOMENTUM * direction
            direction[(fees == 0) & (direction < 0)] = 0.0
            length = direction @ (scale * direction)
            if value <= revenue * (1 + ROUNDING) or length < 1e-18 or boldness < _LEAST_BOLDNESS:
                return
            change = boldness * (value - revenue) / length * scale * direction
            # A larger fee is of no use, and would only add rounding error.
            fees = np.clip(fees + change, 0.0, problem.earn)

    def search(self, ranking: Ints, nodes: int, deadline: float) -> tuple[Ints, bool]:
        """The best of `ranking` and those met within `nodes`, and whether that was all of them."""
        if self.value == math.inf:
            return ranking, False
        problem, best = self.problem, ranking.copy()
        path = np.full(problem.slots, -1)
        batch = min(nodes, 1 + _PRODUCTS_A_CALL // len(problem.earn))
        for _ in range(0, nodes, batch):
            if relaxation.search(
                problem.earn, problem.stop, problem.survival, self.fees, self._grid, self._step,
                self._values, path, best, problem.revenue(best), batch,
            ):  # fmt: skip
                return best, True
            if time.monotonic() > deadline:
                break
        return best, False

    def _tabulate(self, fees: Floats, values: Floats, choices: Ints, deadline: float) -> bool:
        problem = self.problem
        rows = 1 + _CELLS_A_CALL // (len(fees) * len(self._grid))
        for end in range(problem.slots, 0, -rows):
            if time.monotonic() > deadline:
                return False
            relaxation.tabulate(
                problem.earn, problem.stop, problem.survival, problem.dominators, fees,
                self._grid, self._step, values, choices, max(end - rows, 0), end,
            )  # fmt: skip
        return True


def first_fees(problem: Problem, ranking: Ints) -> Floats:
    """The least fees at which no product of `ranking` would also take a position below its own."""
    earn, stop, reach = problem.earn[ranking], problem.stop[ranking], problem.reach(ranking)
    shown, tail = np.zeros(problem.slots), 0.0
    for k in reversed(range(problem.slots)):
        worth = reach[k] * (problem.survival[k] * earn - stop * tail)
        shown[:k] = np.maximum(shown[:k], worth[:k] - worth[k] + shown[k])
        tail = problem.survival[k] * earn[k] + (1.0 - stop[k]) * tail
    fees = np.zeros(len(problem.earn))
    fees[ranking] = shown
    return fees


def _fee_scale(problem: Problem, ranking: Ints) -> Floats:
    """A fee moves in proportion to the chance that its product is seen."""
    seen = problem.reach(ranking) * problem.survival + 1e-9
    scale = np.full(len(problem.earn), seen[-1])
    scale[ranking] = seen
    return scale


def _grid_step(problem: Problem, points: int) -> float:
    """Any grid gives a valid bound; this one spans the a that rankings reach, with a margin."""
    deepest = 2 * math.log(points)
    stay = 1.0 - problem.stop
    least = np.sort(stay[stay > math.exp(-deepest)])[: problem.slots]
    return max(min(-1.5 * float(np.log(least).sum()), deepest) / points, 1e-9)
