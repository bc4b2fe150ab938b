"""Inverting V, whatever it has been fed."""

import numpy as np

from app.arrays import Floats

_SMALL = 32


def invert(matrix: Floats, least: float) -> Floats:
    """The inverse of a symmetric matrix (or a stack) whose eigenvalues are at least `least`."""
    root = inverse_root(matrix, least)
    inverse: Floats = root.mT @ root
    return inverse


def inverse_root(matrix: Floats, least: float) -> Floats:
    """R such that RᵀR is the inverse."""
    try:
        return _invert_lower(np.asarray(np.linalg.cholesky(matrix), np.float64))
    except np.linalg.LinAlgError:  # rounding outweighed a tiny `least`
        values, vectors = np.linalg.eigh(matrix)
        floor = np.maximum(least, 1e-15 * values[..., -1:])
        root: Floats = (vectors / np.sqrt(np.maximum(values, floor))[..., None, :]).mT
        return root


def _invert_lower(lower: Floats) -> Floats:
    """By halves: numpy has no triangular solver, and its general one is several times slower."""
    if lower.shape[-1] <= _SMALL:
        return np.asarray(np.linalg.inv(lower), np.float64)
    half = lower.shape[-1] // 2
    top, bottom = np.s_[..., :half, :half], np.s_[..., half:, half:]
    inverse = np.zeros_like(lower)
    inverse[top], inverse[bottom] = _invert_lower(lower[top]), _invert_lower(lower[bottom])
    inverse[..., half:, :half] = -inverse[bottom] @ (lower[..., half:, :half] @ inverse[top])
    return inverse
