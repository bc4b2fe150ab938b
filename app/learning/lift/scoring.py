"""The kernels that `lift` runs for each ranking."""

import math

import numpy as np

from app.arrays import Floats, Ints
from app.ranking.jit import kernel

_MAX_TASTE = 3.0
_AFFINITY_WEIGHT = 0.3  # of its variance in the doubt


@kernel(reorder=True)
def _exp(x: float) -> float:
    """exp(x) to 1e-10 for |x| ≤ 3. Unlike the library's, a polynomial runs in SIMD."""
    h, series = x / 8, 1.0
    for k in (9, 8, 7, 6, 5, 4, 3, 2, 1):
        series = 1 + series * h * (1 / k)
    series *= series
    series *= series
    return series * series


@kernel(reorder=True)
def lift_scores(
    moments: Floats,
    rates: Floats,
    affinities: Floats,
    entries: Ints,
    context: Floats,
    columns: Ints,
    signs: Floats,
    intent: float,
    z: float,
) -> None:
    """Overwrite the moments with p, u, q and η. `rates` has m_j, its doubt, and events a view."""
    p, doubt, q, eta = moments[0], moments[1], moments[2], moments[3]
    for j in range(len(p)):
        eta[j] = min(max(p[j], -_MAX_TASTE), _MAX_TASTE)
    for j in range(len(p)):
        lift = intent * _exp(eta[j])
        p[j], q[j] = min(rates[0, j] * lift, 1.0), min(rates[2, j] * lift, 1.0)
    for j in range(len(p)):
        doubt[j] = rates[1, j] + max(doubt[j], 0.0)
    for k in range(len(columns)):
        if context[2 * columns[k]] * signs[k] > 0:
            for j in range(len(p)):
                entry = np.uint64(entries[j])
                p[j] *= affinities[k, entry, 0]
                doubt[j] += _AFFINITY_WEIGHT * affinities[k, entry, 1]
    for j in range(len(p)):
        p[j] = min(p[j], 1.0)
        hope = p[j] * z * math.sqrt(doubt[j])
        doubt[j] = min(p[j] + (1.0 - p[j]) * hope / (1.0 + hope), 1.0)


@kernel()
def lift_scores_at(
    moments: Floats,
    by_product: Floats,
    affinities: Floats,
    places: Ints,
    context: Floats,
    columns: Ints,
    signs: Floats,
    intent: float,
    z: float,
) -> None:
    """The same for some products. `by_product` has a row for each: its rates, then its entry."""
    rates, entries = np.empty((3, len(places))), np.empty(len(places), np.int64)
    for j in range(len(places)):
        place = np.uint64(places[j])
        for k in range(3):
            rates[k, j] = by_product[place, k]
        entries[j] = by_product[place, 3]
    lift_scores(moments, rates, affinities, entries, context, columns, signs, intent, z)


@kernel()
def arrange(
    scores: Floats, chosen_by: Floats, places: Ints, prices: Floats, survival: Floats, temper: float
) -> Ints:
    """Swap neighbours while that earns more, by p + temper·(u − p).

    Best-x puts its first x products dearest first, as if all x were seen alike. `chosen_by` is u
    times any weight under which they were chosen.
    """
    order, chances = places.copy(), np.empty(len(places))
    for k, place in enumerate(places):
        p, u = scores[0, place], scores[1, place]
        chances[k] = (p + temper * (u - p)) * chosen_by[place] / u if u else 0.0
    for _ in range(len(order)):
        settled = True
        for k in range(len(order) - 1, 0, -1):
            above, below = chances[k - 1], chances[k]
            earns_above, earns_below = above * prices[order[k - 1]], below * prices[order[k]]
            kept = survival[k - 1] * earns_above + survival[k] * (1 - above) * earns_below
            swapped = survival[k - 1] * earns_below + survival[k] * (1 - below) * earns_above
            if swapped > kept * (1 + 1e-12):
                order[k - 1], order[k] = order[k], order[k - 1]
                chances[k - 1], chances[k] = below, above
                settled = False
        if settled:
            break
    return order
