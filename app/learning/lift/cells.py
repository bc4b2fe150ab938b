"""Sparse sums by product, period and page: a row for each, its key in column 0, ascending."""

import numpy as np

from app.arrays import Floats, Ints
from app.learning.lift.periods import Periods

PAGE_SLOTS = 2**11
_DAYS = 2**16
_NOTHING = 1e-9  # what rounding leaves of a sum that was taken back


def _keys(numbers: Ints, days: Ints, pages: Ints) -> Ints:
    keys: Ints = (numbers * _DAYS + days) * PAGE_SLOTS + pages
    return keys


def split_keys(cells: Floats) -> tuple[Ints, Ints, Ints]:
    """Product numbers, the first days of the periods, and page slots."""
    rest, pages = np.divmod(cells[:, 0].astype(np.int64), PAGE_SLOTS)
    return *np.divmod(rest, _DAYS), pages


def add_cells(
    cells: Floats, periods: Periods, numbers: Ints, days: Ints, pages: Ints, values: Floats
) -> Floats:
    """Add a row of `values` for each product, day and page. Days that are too old are left out."""
    period = periods.index_of(days)
    kept = period >= 0
    keys = _keys(numbers, periods.starts[period], pages)[kept]
    if not len(keys):
        return cells
    rows = np.concatenate([cells, np.column_stack([keys, values[kept]])])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    firsts = np.flatnonzero(np.diff(rows[:, 0], prepend=-1))
    sums: Floats = np.add.reduceat(rows, firsts)
    sums[:, 0] = rows[firsts, 0]
    sums[np.abs(sums) < _NOTHING] = 0
    return sums[sums[:, 1:].any(axis=1)]


def regroup(cells: Floats, periods: Periods, dropped_pages: Ints | None = None) -> Floats:
    """Into today's periods, with the dropped pages counted as page 0."""
    numbers, days, pages = split_keys(cells)
    if dropped_pages is not None:
        pages[np.isin(pages, dropped_pages)] = 0
    return add_cells(cells[:0], periods, numbers, days, pages, cells[:, 1:])
