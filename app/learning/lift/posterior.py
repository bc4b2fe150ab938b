"""What is believed of each product: a normal distribution over its levels and its wandering.

    count[c, t] ~ Poisson(exposure[c, t] · exp(level[c] + wander[t]))

The levels come first in every vector and matrix, and products are always the last axis. The fit is
variational: an expected count takes in the variance, as exp(mean + variance / 2).
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.ranking.jit import kernel

_LONGEST_STEP = 1.5
_BLOCK = 32  # products whose matrices fit the fastest cache together


class Prior(NamedTuple):
    """Product j is normal about `directions` · effects[:, j]; its first effects are its levels."""

    precision: Floats  # of a usual product; it has no terms between the levels and the wandering
    directions: Floats
    steadiness: Floats  # multiplies each product's precision of the wandering


class Posterior(NamedTuple):
    signals: int
    mean: Floats
    covariance: Floats

    @classmethod
    def guessed(cls, counts: Floats, exposure: Floats, levels: Floats) -> "Posterior":
        """Near enough to each product's own counts for Newton's method to be safe."""
        signals, periods, size = counts.shape
        counted, seen = counts.sum(axis=1), exposure.sum(axis=1)
        expected = seen * np.exp(levels)
        lower = levels + np.log((counted + 1) / (expected + 1))
        higher = (levels + counted * np.log(counted.clip(1e-9) / seen.clip(1e-9))) / (1 + counted)
        mean = np.vstack([np.where(counted > expected, higher, lower), np.zeros((periods, size))])
        return cls(signals, mean, np.zeros((len(mean), len(mean), size)))

    def rates(self) -> Floats:
        """By signal, period and product."""
        c = self.signals
        own = np.exp((self.mean + np.einsum("iij->ij", self.covariance) / 2).clip(-60, 30))
        rates: Floats = np.exp(self.covariance[:c, c:])
        rates *= own[:c, None]
        rates *= own[c:]
        return rates

    def linearised(self, counts: Floats, expected: Floats, prior: Prior) -> "Newton":
        covariance, centre = _solve(self.mean, counts, expected, prior.precision, prior.steadiness)
        gain = np.matmul(prior.directions.T @ prior.precision, covariance)
        gain[:, self.signals :] *= prior.steadiness
        return Newton(self, covariance, centre, gain)


class Newton(NamedTuple):
    """One step for all products. Its end is linear in the prior's mean: centre + gain · effects."""

    start: Posterior
    covariance: Floats
    centre: Floats
    gain: Floats

    def towards(self, effects: Floats) -> Posterior:
        step = self.centre + np.einsum("dcj,cj->dj", self.gain, effects) - self.start.mean
        step /= np.maximum(np.abs(step).max(axis=0) / _LONGEST_STEP, 1)
        return Posterior(self.start.signals, self.start.mean + step, self.covariance)


@kernel(release_gil=True, reorder=True)
def _solve(
    mean: Floats, counts: Floats, expected: Floats, precision: Floats, steadiness: Floats
) -> tuple[Floats, Floats]:
    """S = (precision + H)⁻¹ and S·(H·mean + g), for the counts' curvature H and slope g."""
    signals, periods, size = counts.shape
    d = signals + periods
    covariance, centre = np.empty((d, d, size)), np.empty((d, size))
    # The lower triangle of the matrix, with the right-hand side as one more row.
    work = np.empty((d + 1, d, _BLOCK))
    pivots, column = np.empty(_BLOCK), np.empty((d + 1, _BLOCK))
    for first in range(0, size, _BLOCK):
        count = min(_BLOCK, size - first)
        for i in range(d + 1):
            for k in range(min(i + 1, d)):
                for j in range(_BLOCK):
                    work[i, k, j] = precision[i, k] if i < d else 0.0
        for i in range(signals, d):
            for k in range(signals, i + 1):
                for j in range(count):
                    work[i, k, j] *= steadiness[np.uint64(first + j)]
        for c in range(signals):
            for t in range(periods):
                w = signals + t
                for j in range(count):
                    at = np.uint64(first + j)
                    weight = expected[c, t, at]
                    pull = counts[c, t, at] + weight * (mean[c, at] + mean[w, at] - 1)
                    work[c, c, j] += weight
                    work[w, w, j] += weight
                    work[w, c, j] += weight
                    work[d, c, j] += pull
                    work[d, w, j] += pull
        for p in range(d):  # sweeping every pivot leaves −S
            for j in range(_BLOCK):
                pivots[j] = 1 / work[p, p, j]
            for i in range(d + 1):
                high, low = max(i, p), min(i, p)
                for j in range(_BLOCK):
                    column[i, j] = work[high, low, j]
            for i in range(d + 1):
                for k in range(min(i + 1, d)):
                    for j in range(_BLOCK):
                        work[i, k, j] -= column[i, j] * column[k, j] * pivots[j]
            for i in range(d + 1):
                high, low = max(i, p), min(i, p)
                for j in range(_BLOCK):
                    work[high, low, j] = column[i, j] * pivots[j]
            for j in range(_BLOCK):
                work[p, p, j] = -pivots[j]
        for i in range(d):
            for j in range(count):
                centre[i, np.uint64(first + j)] = work[d, i, j]
            for k in range(d):
                high, low = max(i, k), min(i, k)
                for j in range(count):
                    covariance[i, k, np.uint64(first + j)] = -work[high, low, j]
    return covariance, centre
