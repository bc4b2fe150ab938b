"""Time in periods that widen with age, so that two years take about a dozen of them.

A period is 2ⁿ days, aligned to the calendar. Two become one as they age, and never part again, so
sums kept by period do not depend on when their terms arrived.
"""

from typing import NamedTuple

import numpy as np

from app.arrays import Ints

_WIDTHS = 2 ** np.arange(1, 9)
_KEPT_DAYS = 512  # after the end of a period


class Periods(NamedTuple):
    """Oldest first, in days since 1970. The last one ends with today."""

    starts: Ints
    ends: Ints

    @classmethod
    def until(cls, today: int) -> "Periods":
        widest = int(_WIDTHS[-1])
        days = np.arange(max(today - _KEPT_DAYS, 0) // widest * widest, today + 1)
        blocks = days[:, None] // _WIDTHS * _WIDTHS
        aged = (today - (blocks + _WIDTHS) >= _WIDTHS // 2) | (_WIDTHS[0] == _WIDTHS)
        starts = np.unique(np.where(aged, blocks, today).min(axis=1))
        return cls(starts, np.append(starts[1:], today + 1))

    @property
    def today(self) -> int:
        return int(self.ends[-1]) - 1

    def index_of(self, days: Ints) -> Ints:
        """−1 for a day that is too old."""
        return np.searchsorted(self.starts, days, side="right") - 1

    def holding(self, day: int) -> int:
        """The period of this day, or the oldest."""
        return max(int(np.searchsorted(self.starts, day, side="right")) - 1, 0)

    def days_between(self, first: Ints, end: Ints | int) -> Ints:
        """[t, j] counts the days of period t from first[j] up to, but without, end[j]."""
        overlap: Ints = np.minimum(self.ends[:, None], end) - np.maximum(
            self.starts[:, None], first
        )
        return overlap.clip(0)
