"""What the model takes from an outcome, as the arrays that a learner wants."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Flags
from app.clock import DAY_MS
from app.learning.protocol import GONE, Visits
from app.service.shelf.catalog import INDEX, VALUE, Entry, encode_entries
from app.service.visits.outcome import is_first_form, load_outcome
from app.service.visits.ranking_ids import time_of
from app.store.visits import FoldedRow, PendingRow


class Lesson(NamedTuple):
    depth: int = 0
    clicked: tuple[int, ...] = ()
    carted: tuple[int, ...] = ()
    bought: tuple[int, ...] = ()


class _Step(NamedTuple):
    row: PendingRow
    lesson: Lesson
    sign: int


@lru_cache(maxsize=4096)
def lesson_of(folded: str) -> Lesson:
    """Of the stored text alone, so that taking it back is exact."""
    outcome = load_outcome(folded)
    bought = tuple(sorted(outcome.quantities))
    if is_first_form(folded):  # only the topmost purchase was learned from
        return Lesson(outcome.depth, bought=bought[:1])
    if outcome.muted:
        return Lesson(bought=bought)
    return Lesson(outcome.depth, outcome.clicked, outcome.carted, bought)


def build_visits(
    changes: Iterable[tuple[PendingRow, FoldedRow]], versions: Mapping[int, Entry]
) -> Visits | None:
    """Takes back what each row has taught, and learns what it is about to be marked with."""
    steps = []
    for row, mark in changes:
        old, new = lesson_of(row.folded), lesson_of(mark.folded)
        if old != new:
            if any(old):
                steps.append(_Step(row, old, -1))
            if any(new):
                steps.append(_Step(row, new, 1))
    if not steps:
        return None
    rows, lessons = [step.row for step in steps], [step.lesson for step in steps]
    known = sorted(versions)
    shown = _padded([row.serials for row in rows], INDEX)
    width = shown.shape[1]
    return Visits(
        products=encode_entries([versions[serial] for serial in known]),
        contexts=_padded([row.context for row in rows], VALUE).astype(np.float64),
        shown=np.where(np.isin(shown, known), np.searchsorted(known, shown), GONE),
        traces=_padded([row.trace for row in rows], VALUE).astype(np.float64),
        lengths=np.array([len(row.serials) for row in rows], np.int64) // INDEX.itemsize,
        days=np.array([time_of(row.key) for row in rows], np.int64) // DAY_MS,
        depths=np.array([lesson.depth for lesson in lessons], np.int64),
        clicked=flags_at([lesson.clicked for lesson in lessons], width),
        carted=flags_at([lesson.carted for lesson in lessons], width),
        bought=flags_at([lesson.bought for lesson in lessons], width),
        signs=np.array([step.sign for step in steps], np.float64),
    )


def flags_at(positions: Sequence[Sequence[int]], width: int) -> Flags:
    """A row for each list of positions."""
    flags = np.zeros((len(positions), width), bool)
    flags.put([row * width + at - 1 for row, each in enumerate(positions) for at in each], True)
    return flags


def _padded(rows: Sequence[bytes], dtype: np.dtype[Any]) -> NDArray[Any]:
    width = max(map(len, rows))
    joined = b"".join([row.ljust(width, b"\0") for row in rows])
    return np.frombuffer(joined, dtype).reshape(len(rows), width // dtype.itemsize)
