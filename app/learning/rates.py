"""Each product's own purchase rate: its sales, shrunk towards those of similar products."""

from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.learning.outer import invert
from app.learning.protocol import SparseRows
from app.ranking.jit import kernel

_NEWTON_STEPS = 100
_CONVERGED = 1e-8


class Rates(NamedTuple):
    mean: Floats  # m_j
    log_variance: Floats  # v_j


def estimate_rates(
    rows: SparseRows, purchases: Floats, exposure: Floats, centre: Floats, precision: Floats
) -> Rates:
    """m_j ~ Gamma(1, 1/μ_j) with μ_j = exp(s_jᵀβ), and β ~ N(centre, 1/precision)."""

    def log_posterior(beta: Floats) -> tuple[float, Floats]:
        log_mu = np.clip(_times(*rows, beta), -50, 50)
        mu = np.exp(log_mu)
        likelihood = purchases @ log_mu - (1 + purchases) @ np.log1p(mu * exposure)
        return likelihood - precision @ (beta - centre) ** 2 / 2, mu

    beta = centre
    value, mu = log_posterior(beta)
    for _ in range(_NEWTON_STEPS):
        trust = mu * exposure / (1 + mu * exposure)
        pull = (1 + purchases) * trust
        gradient, curvature = _sums(*rows, purchases - pull, pull * (1 - trust), len(beta))
        gradient -= precision * (beta - centre)
        curvature += np.diag(precision)
        step = np.linalg.solve(curvature, gradient)
        if gradient @ step < _CONVERGED * (1 + abs(value)):
            break
        while (trial := log_posterior(beta + step))[0] < value:
            step /= 2
        beta, (value, mu) = beta + step, trial
    doubt = _quadratic(*rows, invert(curvature, precision.min()))
    mean = (1 + purchases) / (1 / mu + exposure)
    return Rates(mean, 1 / (1 + purchases) + doubt / (1 + mu * exposure) ** 2)


@kernel(release_gil=True)
def _times(starts: Ints, columns: Ints, values: Floats, beta: Floats) -> Floats:
    """s_jᵀβ"""
    result = np.zeros(len(starts) - 1)
    for j in range(len(result)):
        for entry in range(starts[j], starts[j + 1]):
            result[j] += values[entry] * beta[columns[entry]]
    return result


@kernel(release_gil=True)
def _sums(
    starts: Ints, columns: Ints, values: Floats, slopes: Floats, weights: Floats, width: int
) -> tuple[Floats, Floats]:
    """Σ slope_j·s_j and Σ weight_j·s_j·s_jᵀ"""
    vector, matrix = np.zeros(width), np.zeros((width, width))
    for j in range(len(slopes)):
        if slopes[j] == 0 and weights[j] == 0:
            continue
        for entry in range(starts[j], starts[j + 1]):
            i, weight = columns[entry], weights[j] * values[entry]
            vector[i] += slopes[j] * values[entry]
            for other in range(starts[j], entry + 1):
                matrix[i, columns[other]] += weight * values[other]
    for i in range(width):
        for k in range(i):
            matrix[k, i] = matrix[i, k]
    return vector, matrix


@kernel(release_gil=True)
def _quadratic(starts: Ints, columns: Ints, values: Floats, matrix: Floats) -> Floats:
    """s_jᵀ·matrix·s_j"""
    result = np.zeros(len(starts) - 1)
    for j in range(len(result)):
        total = 0.0
        for entry in range(starts[j], starts[j + 1]):
            for other in range(starts[j], starts[j + 1]):
                total += values[entry] * matrix[columns[entry], columns[other]] * values[other]
        result[j] = total
    return result
