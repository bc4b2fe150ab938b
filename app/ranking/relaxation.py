"""Kernels for an upper bound on revenue, and for the exact search that it prunes.

Let a product be shown again and again, for a fee μ_j ≥ 0 each time. With a the chance that the
visit is still going on at position k,

    W_k(a) = max_j [G_k·a·w_j − μ_j + W_{k+1}(a·c_j)]        W_{M+1} = 0

and no ranking earns more than W_1(1) + Σ μ_j. What any list earns is linear in a, so W may be
tabulated and interpolated without falling below it. The `grid` is a = e^(−step·g), then 0: on it
multiplying by c_j is a shift, which vectorises.

Some best ranking shows each product below all that dominate it (see `best_x.prune`). Both the
bound and the search consider only such rankings.
"""

import math

import numpy as np

from app.arrays import Floats, Ints
from app.ranking.jit import kernel
from app.ranking.problem import ROUNDING


@kernel()
def _locate(grid: Floats, step: float, reach: float) -> tuple[int, float]:
    """The cell g with grid[g] ≥ reach ≥ grid[g + 1], and the weight of its lower end."""
    last = len(grid) - 2
    cell = last if reach <= grid[last] else int(-math.log(reach) / step)
    return cell, (grid[cell] - reach) / (grid[cell] - grid[cell + 1])


@kernel()
def _contenders(earn: Floats, stop: Floats, dominators: Ints, fees: Floats, k: int) -> Ints:
    """The products worth trying at position k: all with a fee, and the others' convex hull."""
    found = np.empty(len(earn), np.int64)
    count, record = 0, -1.0
    for j in range(len(earn)):
        if earn[j] > record and dominators[j] <= k and fees[j] == 0:
            record = earn[j]
            while count > 1:
                left, middle = found[count - 2], found[count - 1]
                rise = (earn[middle] - earn[left]) * (stop[j] - stop[middle])
                if rise > (earn[j] - earn[middle]) * (stop[middle] - stop[left]):
                    break
                count -= 1
            found[count] = j
            count += 1
    for j in range(len(earn)):
        if fees[j] > 0 and dominators[j] <= k:
            found[count] = j
            count += 1
    return found[:count]


@kernel(release_gil=True)
def tabulate(
    earn: Floats,
    stop: Floats,
    survival: Floats,
    dominators: Ints,
    fees: Floats,
    grid: Floats,
    step: float,
    values: Floats,
    choices: Ints,
    start: int,
    end: int,
) -> None:
    """Fill rows start..end of `values` (W) and `choices` (its argmax) from the row after them.

    The loops over g vectorise only with unsigned indexes and stores that always happen.
    """
    last, one = len(grid) - 2, np.uint64(1)
    for k in range(end - 1, start - 1, -1):
        row, choice, after = values[k], choices[k], values[k + 1]
        row.fill(-np.inf)
        for j in _contenders(earn, stop, dominators, fees, k):
            gain, stay, fee = survival[k] * earn[j], 1.0 - stop[j], fees[j]
            cell, weight = _locate(grid, step, stay)
            shift, inside = np.uint64(cell), np.uint64(last - cell)
            for g in range(inside):
                rest = after[g + shift] * (1.0 - weight) + after[g + shift + one] * weight
                value = gain * grid[g] - fee + rest
                old, was = row[g], choice[g]
                row[g], choice[g] = (value, j) if value > old else (old, was)
            # From here on a·c_j falls in the last cell, which ends at 0.
            slope = gain + stay * (after[last] - after[last + 1]) / grid[last]
            base = after[last + 1] - fee
            for g in range(inside, np.uint64(len(grid))):
                value = base + slope * grid[g]
                old, was = row[g], choice[g]
                row[g], choice[g] = (value, j) if value > old else (old, was)


@kernel(release_gil=True)
def count_uses(stop: Floats, grid: Floats, step: float, choices: Ints) -> Floats:
    """How often W_1(1) shows each product. The bound's slope in μ_j is 1 minus that."""
    uses, mass = np.zeros(len(stop)), np.zeros(choices.shape)
    mass[0, 0] = 1.0
    for k in range(len(choices)):
        for g in range(len(grid)):
            if mass[k, g] > 1e-9:
                j = choices[k, g]
                uses[j] += mass[k, g]
                if k + 1 < len(choices):
                    cell, weight = _locate(grid, step, grid[g] * (1.0 - stop[j]))
                    mass[k + 1, cell] += mass[k, g] * (1.0 - weight)
                    mass[k + 1, cell + 1] += mass[k, g] * weight
    return uses


@kernel(release_gil=True)
def search(
    earn: Floats,
    stop: Floats,
    survival: Floats,
    fees: Floats,
    grid: Floats,
    step: float,
    values: Floats,
    path: Ints,
    best: Ints,
    to_beat: float,
    nodes: int,
) -> bool:
    """Depth-first branch and bound for `nodes` steps; true once no ranking is left to try.

    `path` is where the search stands, padded with -1, so the next call goes on from there.
    A ranking that earns more than `to_beat` is written to `best`.
    """
    slots = len(survival)
    # The state above each position; `refund` is the sum of the fees of the products not shown.
    earned, reach, refund = np.zeros(slots), np.zeros(slots), np.zeros(slots)
    reach[0] = 1.0
    for fee in fees:
        refund[0] += fee
    free = earn.copy()
    k = int(np.int64(0))  # a literal would have `_better_swapped` compiled a second time
    while nodes > 0 or path[k] >= 0:
        j = path[k]
        if j < 0 or free[j] < 0:
            nodes -= 1
            if j >= 0:
                free[j] = earn[j]
            # Only a product that earns more than every earlier free one may come next.
            record = earn[j] if j >= 0 else -1.0
            first, j = j + 1, -1
            for i in range(first, len(earn)):
                if free[i] <= record:
                    continue
                record = free[i]
                if k and _better_swapped(earn, stop, survival, k, path[k - 1], i):
                    continue
                total = earned[k] + survival[k] * reach[k] * earn[i]
                if k == slots - 1:
                    if total > to_beat * (1 + ROUNDING):
                        to_beat = total
                        for position in range(slots):
                            best[position] = path[position] if position < k else i
                    continue
                cell, weight = _locate(grid, step, reach[k] * (1.0 - stop[i]))
                rest = values[k + 1, cell] * (1.0 - weight) + values[k + 1, cell + 1] * weight
                if total + rest + refund[k] - fees[i] > to_beat * (1 + ROUNDING):
                    j = i
                    break
            path[k] = j
        if j >= 0:
            free[j] = -1.0
            earned[k + 1] = earned[k] + survival[k] * reach[k] * earn[j]
            reach[k + 1], refund[k + 1] = reach[k] * (1.0 - stop[j]), refund[k] - fees[j]
            k += 1
        elif k == 0:
            return True
        else:
            k -= 1
    return False


@kernel()
def _better_swapped(
    earn: Floats, stop: Floats, survival: Floats, k: int, above: int, below: int
) -> bool:
    """Whether the products at positions k − 1 and k should change places."""
    if survival[k - 1] == survival[k]:
        return below < above
    kept = survival[k - 1] * earn[above] + survival[k] * (1.0 - stop[above]) * earn[below]
    swapped = survival[k - 1] * earn[below] + survival[k] * (1.0 - stop[below]) * earn[above]
    return bool(swapped > kept * (1 + ROUNDING))
