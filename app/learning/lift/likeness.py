"""What a product's columns say of its levels, so that a new one starts from its like.

The level of purchases is sᵀβ. Each other signal adds a regression of its own on the first columns.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.learning.cholesky import inverse_root
from app.learning.lift.posterior import Newton

NEWNESS, CONSTANT, PRICE = range(3)  # the first columns
# The prior: a rate near e⁻⁶ with much doubt, equal revenue at any price, small differences.
_LOG_RATE, _LOG_RATE_SD = -6.0, 3.0
_ELASTICITY, _ELASTICITY_SD = -1.0, 0.4
_NEWNESS, _NEWNESS_SD = 0.0, 0.4
_ATTRIBUTE_SD = 0.3
# By signal: a price deters a click less than a purchase.
_ELASTICITY_GAPS = np.array([0, 0.1, 0.3, 0])
_ELASTICITY_GAP_SDS = np.array([0, 0.15, 0.25, 0.1])
_ATTRIBUTE_GAP_SD, _LOG_RATE_GAP_SD = 0.2, 10.0
_GAP_COLUMNS = 24


class Likeness(NamedTuple):
    """`beta` holds β, then each other signal's coefficients."""

    width: int
    centre: Floats
    precision: Floats
    beta: Floats
    curvature: Floats  # the posterior precision of `beta`

    @classmethod
    def prior(cls, signals: Ints, width: int, price_scale: float) -> "Likeness":
        """The price column is the log price over `price_scale`."""
        centre, sd = np.zeros(width), np.full(width, _ATTRIBUTE_SD)
        centre[:3] = _NEWNESS, _LOG_RATE, _ELASTICITY * price_scale
        sd[:3] = _NEWNESS_SD, _LOG_RATE_SD, _ELASTICITY_SD * price_scale
        gaps = np.zeros((len(signals) - 1, min(width, _GAP_COLUMNS)))
        gap_sd = np.full_like(gaps, _ATTRIBUTE_GAP_SD)
        gaps[:, PRICE] = _ELASTICITY_GAPS[signals[1:]] * price_scale
        gap_sd[:, CONSTANT] = _LOG_RATE_GAP_SD
        gap_sd[:, PRICE] = _ELASTICITY_GAP_SDS[signals[1:]] * price_scale
        centre, sd = np.append(centre, gaps), np.append(sd, gap_sd)
        return cls(width, centre, sd**-2, centre, np.diag(sd**-2))

    def levels(self, rows: Floats) -> Floats:
        """By signal and product."""
        narrow = rows[:, :_GAP_COLUMNS]
        gaps = self.beta[self.width :].reshape(-1, narrow.shape[1]) @ narrow.T
        levels: Floats = rows @ self.beta[: self.width] + np.vstack([np.zeros(len(rows)), gaps])
        return levels.clip(-50, 20)

    def shifted(self, shifts: Floats) -> "Likeness":
        """With each signal's level moved."""
        beta = self.beta.copy()
        beta[CONSTANT] += shifts[0]
        beta[self.width + CONSTANT :: min(self.width, _GAP_COLUMNS)] += shifts[1:] - shifts[0]
        return self._replace(beta=beta)

    def refitted(
        self, rows: Floats, newton: Newton, precision: Floats, weights: Floats
    ) -> "Likeness":
        """The likeliest coefficients, with each product's own terms integrated out."""
        c = newton.start.signals
        prior = precision[:c, :c]
        known = (prior[:, :, None] - np.tensordot(prior, newton.gain[:c], 1)) * weights
        pulls = prior @ newton.centre[:c] * weights
        # β moves every signal.
        pulls[0] = pulls.sum(axis=0)
        known[0] = known.sum(axis=0)
        known[:, 0] = known.sum(axis=1)
        blocks = [rows, *[np.ascontiguousarray(rows[:, :_GAP_COLUMNS])] * (c - 1)]
        edges = np.cumsum([0, *(block.shape[1] for block in blocks)])
        curvature = np.empty((edges[-1], edges[-1]))
        for a in range(c):
            for b in range(a + 1):
                block = (blocks[a].T * known[a, b]) @ blocks[b]
                curvature[edges[a] : edges[a + 1], edges[b] : edges[b + 1]] = block
                curvature[edges[b] : edges[b + 1], edges[a] : edges[a + 1]] = block.T
        slope = np.concatenate([pull @ block for pull, block in zip(pulls, blocks, strict=True)])
        curvature += np.diag(self.precision)
        beta = np.linalg.solve(curvature, slope + self.precision * self.centre)
        return self._replace(beta=np.asarray(beta, np.float64), curvature=curvature)

    def variance(self, rows: Floats, gain: Floats) -> Floats:
        """Of Σ_c gain[c]·level[c] for each product, through the coefficients.

        The constant is taken as known: doubt that all products share is no reason to try one.
        """
        narrow = rows[:, :_GAP_COLUMNS]
        x = np.hstack([rows * gain.sum(axis=0)[:, None], *(narrow * g[:, None] for g in gain[1:])])
        free = np.arange(len(self.beta)) != CONSTANT
        whitened = x[:, free] @ inverse_root(self.curvature[free][:, free], self.precision.min()).T
        variance: Floats = np.einsum("ji,ji->j", whitened, whitened)
        return variance
