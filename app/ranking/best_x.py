"""Best-x with greedy filling: the kernels behind every ranking.

A product that is seen earns w = λr and ends the visit with probability d = 1 − c; in the base
model d = λ. Put in front of a tail that is worth t, it adds the margin w − d·t. The kernels
take `earn` (w) and `stop` (d) sorted by falling w/d, which in the base model is the price.

An index is cast to unsigned where it is hot: that drops the check for a negative one.
"""

import numpy as np

from app.arrays import Floats, Ints
from app.ranking.jit import kernel

# Padding to whole blocks spares a vectorised scan its slow remainder.
_BLOCK = 32


def rank_products(
    prices: Floats, probabilities: Floats, survival: Floats, slots: int
) -> tuple[Ints, int]:
    """`rank_by_price` for products in any order."""
    by_price = np.argsort(-prices, kind="stable")
    ranking, best_x = rank_by_price(prices[by_price], probabilities[by_price], survival, slots)
    return by_price[ranking], best_x


@kernel()
def rank_by_price(
    prices: Floats, probabilities: Floats, survival: Floats, slots: int
) -> tuple[Ints, int]:
    """Filled Best-x for products sorted by falling price: their indexes in order, and x.

    A negative probability marks a product that may not be shown.
    """
    kept, _ = prune(prices, probabilities, slots)
    earn, stop = np.empty(len(kept)), np.empty(len(kept))
    for i in range(len(kept)):
        stop[i] = probabilities[kept[i]]
        earn[i] = prices[kept[i]] * stop[i]
    ranking = np.empty(min(slots, len(kept)), np.int64)
    best_x = assort_opt(earn, stop, survival, ranking)
    # σ^x runs by falling price, then by falling λ. Equal products joined in order, and keep it.
    for k in range(1, best_x):
        new = ranking[k]
        key = (prices[kept[new]], stop[new])
        while k and (prices[kept[ranking[k - 1]]], stop[ranking[k - 1]]) < key:
            ranking[k] = ranking[k - 1]
            k -= 1
        ranking[k] = new
    fill(earn, stop, survival, ranking, best_x)
    for k in range(len(ranking)):
        ranking[k] = kept[ranking[k]]
    return ranking, best_x


@kernel()
def expected_revenue(prices: Floats, probabilities: Floats, survival: Floats) -> float:
    """Σ_k G_k · Π_{i<k} (1 − λ_i) · λ_k · r_k, for arrays in the order shown."""
    revenue, reach = 0.0, 1.0
    for k in range(min(len(prices), len(survival))):
        revenue += survival[k] * reach * probabilities[k] * prices[k]
        reach *= 1.0 - probabilities[k]
    return revenue


@kernel(release_gil=True)
def prune(prices: Floats, probabilities: Floats, slots: int) -> tuple[Ints, Ints]:
    """The indexes of the products that can matter, and how many others dominate each.

    The margin is w·(1 − t·d/w), so a product is dominated by any earlier one that earns as much,
    and never needed if `slots` of them do. Nor is one with a negative probability.
    """
    kept, dominators = np.empty(len(prices), np.int64), np.empty(len(prices), np.int64)
    # top[count:count + slots] holds the largest w so far, rising, so a record shifts nothing.
    top = np.empty(len(prices) + slots)
    for k in range(slots):
        top[k] = -1.0
    count, floor = 0, -1.0
    for j in range(len(prices) if slots else 0):
        earn = prices[j] * probabilities[j]
        if earn > floor and probabilities[j] >= 0:
            k = count + slots
            while top[np.uint64(k - 1)] >= earn:
                top[np.uint64(k)] = top[np.uint64(k - 1)]
                k -= 1
            top[k], kept[count], dominators[count] = earn, j, count + slots - k
            count += 1
            floor = top[count]
    return kept[:count], dominators[:count]


@kernel(release_gil=True)
def assort_opt(earn: Floats, stop: Floats, survival: Floats, added: Ints) -> int:
    """Return the x with the largest R(σ^x, x)·G_x, where σ^x is `added[:x]` sorted.

    Stops once no longer span can win, so only a `survival` of ones is sure to complete `added`.
    """
    slots = len(added)
    chosen, reach = np.empty(slots, np.int64), np.empty(slots + 1)
    reach[0] = 1.0
    revenue, best, best_x = 0.0, -1.0, 0
    for size in range(slots):
        gain, position, first, margin, behind = -1.0, 0, 0, 0.0, 0.0
        tail, end = 0.0, len(earn)
        for k in range(size, -1, -1):
            start = chosen[k - 1] + 1 if k else 0
            if start < end:
                top = _top_margin(earn, stop, tail, start, end)
                if reach[k] * top >= gain:
                    gain, position, first, margin, behind = reach[k] * top, k, start, top, tail
            if k:
                end = start - 1
                tail = earn[end] + (1.0 - stop[end]) * tail
        for k in range(size, position, -1):
            chosen[k] = chosen[k - 1]
        added[size] = _find(earn, stop, behind, margin, first) if margin else first
        chosen[position] = added[size]
        for k in range(position, size + 1):
            reach[k + 1] = reach[k] * (1.0 - stop[chosen[k]])
        revenue += gain
        if revenue * survival[size] > best:
            best, best_x = revenue * survival[size], size + 1
        # R is concave in x: no later product adds more than this one did.
        x = size + 1
        while x < slots and (revenue + (x - size) * gain) * survival[x] < best:
            x += 1
        if x == slots:
            break
    return best_x


@kernel(release_gil=True)
def fill(earn: Floats, stop: Floats, survival: Floats, ranking: Ints, filled: int) -> None:
    """Complete `ranking[:filled]`, each time with the (product, position) that adds most."""
    padded = -(-len(earn) // _BLOCK) * _BLOCK
    first = int(np.int64(0))  # a literal would have the scans compiled a second time
    free_earn, free_stop = np.empty(padded), np.empty(padded)
    for j in range(padded):
        free_earn[j], free_stop[j] = (earn[j], stop[j]) if j < len(earn) else (-1.0, 0.0)
    for k in range(filled):
        free_earn[ranking[k]] = -1.0
    # Inserting at k adds reach·(G_k·margin − loss): the rest earn less once pushed down.
    work = np.empty((4, len(ranking) + 1))
    reach, losses, tails, tops = work[0], work[1], work[2], work[3]
    reach[0] = 1.0
    for size in range(filled, len(ranking)):
        for k in range(size):
            reach[k + 1] = reach[k] * (1.0 - stop[ranking[k]])
        now, pushed = 0.0, 0.0
        for k in range(size - 1, -1, -1):
            j = ranking[k]
            now = survival[k] * earn[j] + (1.0 - stop[j]) * now
            pushed = survival[k + 1] * earn[j] + (1.0 - stop[j]) * pushed
            losses[k], tails[k] = now - pushed, pushed / survival[k] if pushed else 0.0
        tails[size], tops[size] = 0.0, _top_margin(free_earn, free_stop, 0.0, first, padded)
        gain, position = reach[size] * survival[size] * tops[size], size
        # Bisect the positions: most are ruled out by their two neighbours, without a scan.
        stride = 1
        while stride < size:
            stride *= 2
        k = 0
        while stride:
            while k < size:
                above, below = k - stride if k else size, min(k + stride, size)
                tops[k] = min(tops[size], _ceiling(tails, tops, above, k, below))
                if reach[k] * (survival[k] * tops[k] - losses[k]) > gain:
                    tops[k] = _top_margin(free_earn, free_stop, tails[k], first, padded)
                    adds = reach[k] * (survival[k] * tops[k] - losses[k])
                    if adds > gain and tops[k] > 0:
                        gain, position = adds, k
                k += 2 * stride
            k = stride = stride // 2
        for k in range(size, position, -1):
            ranking[k] = ranking[k - 1]
        ranking[position] = _find(free_earn, free_stop, tails[position], tops[position], first)
        free_earn[ranking[position]] = -1.0


@kernel()
def _ceiling(tails: Floats, tops: Floats, above: int, k: int, below: int) -> float:
    """A bound on the top margin at `k`, which is falling and convex in the tail."""
    if tails[k] < tails[below]:
        return np.inf
    if tails[k] >= tails[above]:
        return float(tops[below])
    share = (tails[k] - tails[below]) / (tails[above] - tails[below])
    return float(tops[below] + share * (tops[above] - tops[below]))


@kernel()
def _top_margin(earn: Floats, stop: Floats, tail: float, start: int, end: int) -> float:
    """The largest margin among products start..end, and at least 0."""
    # Positive floats order as their bits do, and only an integer maximum is vectorised.
    top = np.int64(0)
    for j in range(np.uint64(start), np.uint64(end)):
        top = max(top, np.float64(earn[j] - stop[j] * tail).view(np.int64))
    return np.int64(top).view(np.float64)


@kernel()
def _find(earn: Floats, stop: Floats, tail: float, margin: float, start: int) -> int:
    """The first product from `start` that reaches `margin`."""
    for j in range(start, len(earn)):
        if earn[np.uint64(j)] - stop[np.uint64(j)] * tail >= margin:
            return j
    return start
