"""Each product's own purchase rate: its sales, shrunk towards those of similar products.

m_j ~ Gamma(shape a, mean μ_j), μ_j = exp(s_jᵀβ), and purchases b_j ~ Poisson(m_j·e_j).
"""

import math
from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.learning.cholesky import invert
from app.learning.design import Design
from app.ranking.jit import kernel

# The prior of β: a rate near e⁻⁴ with much doubt, equal revenue at any price, small differences.
_LOG_RATE, _LOG_RATE_PRECISION = -4.0, 0.1
_ELASTICITY, _ELASTICITY_SD = -1.0, 0.4
_ATTRIBUTE_PRECISION = 9.0
# The prior of a, which is log-normal. A small shape says that products differ widely.
_SHAPE, _LOG_SHAPE_SD = 0.8, 0.75
_SHAPE_GRID = np.linspace(-1.5, 2.5, 17)

_ENOUGH_PRODUCTS = 20_000  # to fit the prior; a larger catalog is thinned evenly
_NEWTON_STEPS, _HALVINGS = 50, 40
_CONVERGED = 1e-4  # in log likelihood


class Rates(NamedTuple):
    shape: float  # a
    mean: Floats  # m_j
    evidence: Floats  # n_j: the views behind m_j, real ones and those that the prior is worth
    own_variance: Floats  # of ln m_j, were β known
    shared_variance: Floats  # of ln m_j, through β


def estimate_rates(
    design: Design, purchases: Floats, exposure: Floats, width: int, price_scale: float
) -> Rates:
    """Column 0 of the design is the constant, and column 1 is log price over `price_scale`."""
    centre, precision = np.zeros(width), np.full(width, _ATTRIBUTE_PRECISION)
    centre[:2] = _LOG_RATE, _ELASTICITY * price_scale
    precision[:2] = _LOG_RATE_PRECISION, (_ELASTICITY_SD * price_scale) ** -2

    seen = np.flatnonzero(exposure > 0)
    seen = seen[:: len(seen) // _ENOUGH_PRODUCTS + 1]
    fit = _Fit(design.take(seen), purchases[seen], exposure[seen], centre, precision)
    start = centre.copy()
    start[0] = math.log((purchases.sum() + 1) / (exposure.sum() + math.exp(-_LOG_RATE)))
    beta, _ = fit.maximise(start, _SHAPE)
    shape = fit.likely_shape(beta)
    beta, covariance = fit.maximise(beta, shape)

    prior_views = shape / np.exp(_log_means(design, beta))
    evidence = prior_views + exposure
    doubt = np.maximum(design.quadratics(covariance[:, :, None])[0], 0)
    return Rates(
        shape=shape,
        mean=(shape + purchases) / evidence,
        evidence=evidence,
        own_variance=1 / (shape + purchases),
        shared_variance=doubt * (prior_views / evidence) ** 2,
    )


class _Fit(NamedTuple):
    """Negative binomial regression over the products that have been seen."""

    design: Design
    purchases: Floats
    exposure: Floats
    centre: Floats
    precision: Floats

    def maximise(self, beta: Floats, shape: float) -> tuple[Floats, Floats]:
        """The likeliest β and its covariance, by Newton steps. Undamped, they can diverge."""
        value, expected = self._log_posterior(beta, shape)
        for _ in range(_NEWTON_STEPS):
            trust = expected / (shape + expected)
            pull = (shape + self.purchases) * trust
            slope, curvature = self.design.sums(
                self.purchases - pull, pull * shape / (shape + expected)
            )
            slope -= self.precision * (beta - self.centre)
            covariance = invert(curvature + np.diag(self.precision), self.precision.min())
            step = covariance @ slope
            if slope @ step < _CONVERGED + 1e-12 * abs(value):
                break
            for _ in range(_HALVINGS):
                if (trial := self._log_posterior(beta + step, shape))[0] >= value:
                    break
                step /= 2
            else:
                break
            beta, (value, expected) = beta + step, trial
        return beta, covariance

    def likely_shape(self, beta: Floats) -> float:
        """The posterior mean of ln a, on a grid."""
        expected = np.exp(_log_means(self.design, beta)) * self.exposure
        log_odds = _shape_likelihoods(_SHAPE * np.exp(_SHAPE_GRID), self.purchases, expected)
        log_odds -= (_SHAPE_GRID / _LOG_SHAPE_SD) ** 2 / 2
        return _SHAPE * math.exp(np.average(_SHAPE_GRID, weights=np.exp(log_odds - log_odds.max())))

    def _log_posterior(self, beta: Floats, shape: float) -> tuple[float, Floats]:
        """Σ b_j·s_jᵀβ − (a + b_j)·ln(1 + μ_j·e_j / a) plus the log prior, and each μ_j·e_j."""
        log_means = _log_means(self.design, beta)
        expected = np.exp(log_means) * self.exposure
        value = self.purchases @ log_means - (shape + self.purchases) @ np.log1p(expected / shape)
        return float(value - self.precision @ (beta - self.centre) ** 2 / 2), expected


def _log_means(design: Design, beta: Floats) -> Floats:
    log_means: Floats = design.times(beta[:, None])[0].clip(-50, 50)
    return log_means


@kernel(release_gil=True)
def _shape_likelihoods(shapes: Floats, purchases: Floats, expected: Floats) -> Floats:
    """The terms of the negative binomial log likelihood that depend on the shape."""
    totals = np.zeros(len(shapes))
    for k in range(len(shapes)):
        a = shapes[k]
        for j in range(len(purchases)):
            b = purchases[j]
            totals[k] -= (a + b) * math.log1p(expected[j] / a)
            if b > 0:
                totals[k] += math.lgamma(a + b) - math.lgamma(a) - b * math.log(a)
    return totals
