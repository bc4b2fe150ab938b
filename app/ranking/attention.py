"""Attention spans as a survival curve: G_k is the chance that a customer looks at position k."""

import numpy as np

from app.arrays import Floats


def from_span_probabilities(probabilities: Floats) -> Floats:
    """G_k = Σ_{x≥k} g_x, scaled so that G_1 is exactly 1."""
    tails = np.cumsum(probabilities[::-1])[::-1]
    return tails / float(tails[0])


def from_hazard(hazard: Floats) -> Floats:
    """G_k = Π_{i<k} (1 − h_i)."""
    return np.cumprod(np.append(1.0, 1.0 - hazard))


def geometric(rate: float, slots: int) -> Floats:
    """G_k = α^(k−1)."""
    return rate ** np.arange(slots, dtype=np.float64)


def geometric_rate(survival: Floats) -> float | None:
    """α, if the curve is geometric up to rounding."""
    rate = float(survival[1]) if len(survival) > 1 else 1.0
    fits = np.allclose(survival, geometric(rate, len(survival)), rtol=1e-13, atol=0)
    return rate if fits else None


def has_increasing_failure_rate(survival: Floats) -> bool:
    """G_{k+1}·G_{k−1} ≤ G_k² up to rounding: what the 1/e guarantee of Best-x assumes."""
    tiny = np.finfo(np.float64).tiny
    return bool(np.all(survival[2:] * survival[:-2] <= survival[1:-1] ** 2 * (1 + 1e-9) + tiny))
