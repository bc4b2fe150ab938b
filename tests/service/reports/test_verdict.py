import math

import numpy as np
import pytest

from app.service.reports.comparison import Uplift
from app.service.reports.spending import lots_by_bucket
from app.service.reports.verdict import days_to_go, verdict_on
from app.service.visits.visitors import Split


def measured(log_ratio, variance):
    return Uplift.around(math.exp(log_ratio), variance, 2 * math.sqrt(variance))


def test_daily_looks_fool_a_plain_interval_but_not_the_verdict():
    days = np.arange(1, 91)
    walks = np.random.default_rng(0).normal(0, 0.3, (300, 90)).cumsum(axis=1) / days
    looks = [[measured(*each) for each in zip(walk, 0.09 / days, strict=True)] for walk in walks]
    assert np.mean([any(u.low > 0 or u.high < 0 for u in shop) for shop in looks]) > 0.2
    assert np.mean([any(verdict_on(u) != "open" for u in shop) for shop in looks]) <= 0.05


@pytest.mark.parametrize("log_ratio", [0.1, -0.2])
def test_the_days_to_go_end_with_the_verdict_if_nothing_changes(log_ratio):
    left = days_to_go(measured(log_ratio, 0.1 / 10), days_so_far=10)
    before, then = (measured(log_ratio, 0.1 / (10 + days)) for days in (left - 1, left))
    assert (verdict_on(before), verdict_on(then)) == (
        "open",
        "better" if log_ratio > 0 else "worse",
    )
    assert days_to_go(then, 10 + left) is days_to_go(measured(0.001, 0.01), 10) is None


@pytest.mark.parametrize("split", [(1, 0), (250, 0), (3333, 1234), (10_000, 0), (10, 9990)])
def test_the_lots_of_each_bucket_are_counted_right(split):
    holdout, lots = split[0], np.arange(10_000 - split[1])
    counted = [np.bincount(arm % 100, minlength=100) for arm in (lots[holdout:], lots[:holdout])]
    np.testing.assert_array_equal(lots_by_bucket(Split(*split)), counted)
