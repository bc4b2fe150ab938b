import numpy as np
import pytest

from app.backtest.weeks import last_weeks


def daily(first, end):
    return [day for day in range(first, end) for _ in range(10)]


@pytest.mark.parametrize(
    ("days", "first_days"),
    [
        ([], []),
        (daily(0, 7), []),
        (daily(0, 21), [7, 14]),
        (daily(-100, 0), [-21, -14, -7]),
        ([-3000, *daily(0, 14)], [7]),
        ([*daily(0, 70), 130, 4000], [49, 56, 63]),
        (daily(0, 70) + daily(100, 107), [56, 63, 100]),
        (daily(0, 70) + daily(1000, 1014), [56, 63, 1007]),
    ],
    ids=["none", "a week", "three", "before 1970", "stray first", "stray last", "gap", "long gap"],
)
def test_the_weeks_have_orders_and_a_past(days, first_days):
    assert [week.first_day for week in last_weeks(np.array(days, np.int64), 3)] == first_days
