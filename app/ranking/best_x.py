"""Best-x with greedy filling: the kernels behind every ranking.

A product that is seen earns w = λr and ends the visit with probability d = 1 − c; in the base
model d = λ. Put in front of products worth t, it adds the margin w − d·t.
"""

import numpy as np

from app.arrays import Floats, Ints
from app.ranking.jit import kernel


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
    kept = _undominated(prices, probabilities, slots)
    earn, stop = np.empty(len(kept)), np.empty(len(kept))
    for i, j in enumerate(kept):
        earn[i], stop[i] = prices[j] * probabilities[j], probabilities[j]
    ranking = np.empty(min(slots, len(kept)), np.int64)
    best_x = choose_span(earn, stop, survival, ranking)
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


@kernel()
def _undominated(prices: Floats, probabilities: Floats, slots: int) -> Ints:
    """Drop each product that `slots` others match in price and probability; sort ties by λ."""
    kept = np.empty(len(prices), np.int64)
    likeliest = np.empty(slots + 1)
    for k in range(slots + 1):
        likeliest[k] = -1.0
    count, floor = 0, -1.0
    for j in range(len(prices) if slots else 0):
        chance = probabilities[j]
        if chance <= floor or chance < 0:
            continue
        k = slots - 1
        while k and likeliest[k - 1] < chance:
            likeliest[k] = likeliest[k - 1]
            k -= 1
        likeliest[k] = chance
        floor = likeliest[slots - 1]
        if count >= slots and prices[kept[count - slots]] == prices[j]:
            count -= 1
        k = count
        while k and prices[kept[k - 1]] == prices[j] and probabilities[kept[k - 1]] < chance:
            kept[k] = kept[k - 1]
            k -= 1
        kept[k] = j
        count += 1
    return kept[:count]


@kernel()
def _top_margin(earn: Floats, stop: Floats, tail: float, start: int, end: int) -> float:
    """The largest w − d·t among products start..end, or -1 if all are negative."""
    # Non-negative floats order as their bits do, and an integer maximum is vectorised.
    top = np.int64(-1)
    for j in range(np.uint64(start), np.uint64(end)):
        top = max(top, np.float64(earn[j] - stop[j] * tail).view(np.int64))
    return np.int64(top).view(np.float64) if top >= 0 else -1.0


@kernel()
def _insert(earn: Floats, stop: Floats, tail: float, margin: float, start: int) -> int:
    j = start
    while j < len(earn) - 1 and earn[j] - stop[j] * tail < margin:
        j += 1
    return j


@kernel(release_gil=True)
def choose_span(earn: Floats, stop: Floats, survival: Floats, ranking: Ints) -> int:
    """Write the σ^x with the largest R(σ^x, x)·G_x into `ranking`, and return x."""
    slots = len(ranking)
    chosen = np.empty(slots, np.int64)
    reach = np.empty(slots + 1)
    reach[0] = 1.0
    revenue, best, best_x = 0.0, -1.0, 0
    for x in range(slots):
        for k in range(x):
            reach[k + 1] = reach[k] * (1.0 - stop[chosen[k]])
        gain, position, first, margin, behind = -1.0, 0, 0, 0.0, 0.0
        tail, end = 0.0, len(earn)
        for k in range(x, -1, -1):
            start = chosen[k - 1] + 1 if k else 0
            top = _top_margin(earn, stop, tail, start, end)
            if top >= 0 and reach[k] * top >= gain:
                gain, position, first, margin, behind = reach[k] * top, k, start, top, tail
            if k:
                end = start - 1
                tail = earn[end] + (1.0 - stop[end]) * tail
        if gain < 0:
            break
        for k in range(x, position, -1):
            chosen[k] = chosen[k - 1]
        chosen[position] = _insert(earn, stop, behind, margin, first)
        revenue += gain
        if revenue * survival[x] > best:
            best, best_x = revenue * survival[x], x + 1
            for k in range(best_x):
                ranking[k] = chosen[k]
    return best_x


@kernel(release_gil=True)
def fill(earn: Floats, stop: Floats, survival: Floats, ranking: Ints, filled: int) -> None:
    """Complete `ranking[:filled]`, each time with the (product, position) that adds most."""
    unused = earn.copy()
    for k in range(filled):
        unused[ranking[k]] = -np.inf
    reach = np.empty(len(ranking) + 1)
    reach[0] = 1.0
    for size in range(filled, len(ranking)):
        for k in range(size):
            reach[k + 1] = reach[k] * (1.0 - stop[ranking[k]])
        gain, position, margin, behind = -1.0, size, 0.0, 0.0
        now, pushed = 0.0, 0.0
        for k in range(size, -1, -1):
            if k < size:
                j = ranking[k]
                now = survival[k] * earn[j] + (1.0 - stop[j]) * now
                pushed = survival[k + 1] * earn[j] + (1.0 - stop[j]) * pushed
            tail = pushed / survival[k] if pushed else 0.0
            top = _top_margin(unused, stop, tail, 0, len(earn))
            added = reach[k] * (survival[k] * top + (pushed - now))
            if top >= 0 and added > gain:
                gain, position, margin, behind = added, k, top, tail
        for k in range(size, position, -1):
            ranking[k] = ranking[k - 1]
        ranking[position] = _insert(unused, stop, behind, margin, 0)
        unused[ranking[position]] = -np.inf
