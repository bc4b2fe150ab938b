"""The chance of noticing a position that was scrolled to, as a line through a few knots."""

import numpy as np

from app.arrays import Floats, Ints

_KNOTS = np.log1p(np.array([0, 2, 6, 15, 40]) / 3)
KNOTS = len(_KNOTS)

# The prior: (1 + k/3)^−γ with γ near 0, and a little of any other shape.
_SLOPE_SD, _BEND_SD = 0.2, 0.12
_STEPS = np.diff(np.eye(KNOTS), axis=0)
_GAPS = np.diff(_KNOTS)
_PRECISION = (
    _STEPS.T
    @ np.linalg.inv(_SLOPE_SD**2 * np.outer(_GAPS, _GAPS) + _BEND_SD**2 * np.diag(_GAPS))
    @ _STEPS
)


def knot_shares(positions: Ints) -> Floats:
    """[i, g] is the part of position i, counted from 0, that knot g stands for."""
    depth = np.log1p(positions / 3)
    return np.column_stack([np.interp(depth, _KNOTS, knot) for knot in np.eye(KNOTS)])


def refit_noticing(knots: Floats, events: Floats, expected: Floats) -> Floats:
    """One Newton step on the logarithms. The first knot stays at 1."""
    logs = np.log(knots)
    expected = expected * (events.sum() + 1e-9) / (expected.sum() + 1e-9)
    curvature = np.diag(np.maximum(expected, events) + 1e-6) + _PRECISION
    logs += np.linalg.solve(curvature, events - expected - _PRECISION @ logs)
    refitted: Floats = np.exp(logs - logs[0])
    return refitted


def noticing_by_position(knots: Floats, positions: int) -> Floats:
    """Never rising, as Best-x needs."""
    return np.minimum.accumulate(knot_shares(np.arange(positions)) @ knots)
