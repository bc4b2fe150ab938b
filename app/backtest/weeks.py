"""Chooses the weeks to replay, in a log that may have gaps and stray dates."""

from typing import NamedTuple

import numpy as np

from app.arrays import Ints

DAY, WEEK = 86_400, 7  # in seconds, and in days
WEEKS = 6
ON_SALE_DAYS = 120  # a product is taken to be on sale for so long after it last sold
_STRAY_SHARE = 0.05  # of a usual week's orders
_LEAST_PAST = 0.5  # of a week's orders must have come before it


class Week(NamedTuple):
    first_day: int  # in days since 1970

    @property
    def end_day(self) -> int:
        return self.first_day + WEEK


def last_weeks(days: Ints, count: int) -> list[Week]:
    """Oldest first. `days` has the day of each order or visit, ascending.

    The weeks follow each other up to the last day. One that is nearly empty, or that has nothing
    before it to learn from, is passed over, and the next ends with the order before it.
    """
    weeks: list[Week] = []
    end_day = int(days[-1]) + 1 if len(days) else 0
    while len(weeks) < count:
        week = Week(end_day - WEEK)
        first_known, first, end = days.searchsorted(
            [week.first_day - ON_SALE_DAYS, week.first_day, end_day]
        )
        if first == 0:
            break
        if _can_be_replayed(week, int(end - first), days[first_known:first]):
            weeks.append(week)
            end_day = week.first_day
        else:
            end_day = int(days[first - 1]) + 1
    return weeks[::-1]


def _can_be_replayed(week: Week, orders: int, earlier_days: Ints) -> bool:
    if not orders or len(earlier_days) < _LEAST_PAST * orders:
        return False
    by_week = np.bincount((week.first_day - 1 - earlier_days) // WEEK)
    return bool(orders >= _STRAY_SHARE * np.median(by_week[by_week > 0]))
