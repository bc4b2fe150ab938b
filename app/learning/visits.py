"""Builds the arrays that a learner folds. Live feedback, history and the simulator all come here.

A new signal, such as additions to a wish list, takes three steps:

1. Give it a field in `Signals` and an array in `protocol.Visits`, and fill that array in
   `build_visits`.
2. Have each source set the field where it knows the signal:
   - live feedback in `service/learn/signals.py`. It reads stored outcomes, so the signal first has
     to be a field of an event: see "Changing the project" in `docs/architecture.md`.
   - a shop's past visits in `PastVisit.signals` of `service/learn/past_visits.py`
   - the simulator in `Feedback.signals` of `simulation/world.py`
3. Have the learner count it. The top of `learning/lift/__init__.py` lists those steps.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from app.arrays import Flags, Floats, Ints
from app.learning.protocol import EncodedProducts, Visits


class RankedList(NamedTuple):
    """A list that a shopper was shown, with what the learner knew when it was ranked."""

    day: int  # UTC days since 1970
    context: Floats  # the encoded customer
    shown: NDArray[Any]  # the product at each position
    trace: Floats  # see `Served.trace`
    skipped: int = 0  # the empty places before the first product, as on a list's second page


class Signals(NamedTuple):
    """What a shopper did with a list. Positions count from 1, and every default is empty."""

    depth: int = 0  # the last position that she saw; 0 if that is unknown
    clicked: Sequence[int] = ()  # a cart is a click too
    carted: Sequence[int] = ()
    bought: Sequence[int] = ()
    units: Sequence[int] = ()  # for each position in `bought`, or empty if they are unknown
    was_shown: bool = False  # makes it a visit even if nothing else is known


class Visit(NamedTuple):
    ranking: RankedList
    signals: Signals
    sign: int = 1  # −1 takes back what was learned from these signals earlier


def build_visits(products: EncodedProducts, visits: Sequence[Visit]) -> Visits:
    """One row for each visit, of which there must be at least one."""
    rankings, signals, signs = zip(*visits, strict=True)
    shown = _padded([each.shown for each in rankings], np.int64)
    width = shown.shape[1]
    return Visits(
        products=products,
        contexts=_padded([each.context for each in rankings], np.float64),
        shown=shown,
        traces=_padded([each.trace for each in rankings], np.float64),
        lengths=np.array([len(each.shown) for each in rankings], np.int64),
        days=np.array([each.day for each in rankings], np.int64),
        depths=np.array([each.depth for each in signals], np.int64),
        clicked=_flags_at([each.clicked for each in signals], width),
        carted=_flags_at([each.carted for each in signals], width),
        bought=_flags_at([each.bought for each in signals], width),
        signs=np.array(signs, np.float64),
        units=_units(signals, width),
        skipped_places=np.array([each.skipped for each in rankings], np.int64),
    )


def _units(signals: Sequence[Signals], width: int) -> Ints:
    units = np.zeros((len(signals), width), np.int64)
    for row, each in enumerate(signals):
        if each.units:
            units[row, np.subtract(each.bought, 1)] = each.units
    return units


def _padded(rows: Sequence[NDArray[Any]], dtype: DTypeLike) -> NDArray[Any]:
    """The rows as one table, with zeros at the end of the shorter ones."""
    lengths = np.array([len(row) for row in rows])
    table = np.zeros((len(rows), lengths.max()), dtype)
    table[np.arange(table.shape[1]) < lengths[:, None]] = np.concatenate(rows)
    return table


def _flags_at(positions: Sequence[Sequence[int]], width: int) -> Flags:
    """A row for each list of positions, which is true at those positions."""
    flags = np.zeros((len(positions), width), bool)
    flags.put([row * width + at - 1 for row, each in enumerate(positions) for at in each], True)
    return flags
