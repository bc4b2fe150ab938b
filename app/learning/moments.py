"""The running mean and spread of each customer column, safe from a stranger's absurd values.

Sums are kept by order of magnitude. Values far above most others can then be left out, even those
that came first, when nothing was known to hold them against.
"""

import numpy as np

from app.arrays import Floats

MAGNITUDES = 38  # zero, then powers of 4 from 4⁻¹⁰
_SMALLEST = -10
_MOST = 0.7  # of the values that are not zero
_FAR = 3  # magnitudes


def sum_by_magnitude(raw: Floats, signs: Floats) -> Floats:
    """By magnitude and column: how often it was known, and the sums of values and of squares."""
    width = raw.shape[1]
    magnitude = np.log2(np.abs(raw).clip(1e-300)) // 2 - _SMALLEST
    cell = np.where(magnitude < -100, 0, magnitude.clip(1, MAGNITUDES - 1)).astype(np.int64)
    cell = (cell * width + np.arange(width)).ravel()
    terms = (raw != 0, raw, raw**2)
    sums = [np.bincount(cell, (signs[:, None] * t).ravel(), MAGNITUDES * width) for t in terms]
    return np.reshape(sums, (3, MAGNITUDES, width))


def usual_moments(sums: Floats) -> Floats:
    """The three sums for each column, without its far values."""
    counted = sums[0, 1:].cumsum(axis=0)
    usual = 1 + (counted >= _MOST * counted[-1]).argmax(axis=0)
    kept: Floats = (sums * (np.arange(MAGNITUDES)[:, None] < usual + _FAR)).sum(axis=1)
    return kept
