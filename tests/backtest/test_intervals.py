import numpy as np
import pytest

from app.backtest.intervals import ratio_of
from app.backtest.result import FEWEST_SHOPPERS

TRUE_RATIO, SHOPS = 1.05, 400


def covered(customers, by_week, seed):
    """Customers differ widely in what they spend, how often they come, and what they gain."""
    random = np.random.default_rng(seed)

    def around_one(spread, size):
        return random.lognormal(-(spread**2) / 2, spread, size)

    shoppers = np.repeat(np.arange(customers), random.geometric(0.2, customers))
    weeks = random.integers(6, size=len(shoppers))
    theirs = around_one(1, customers)[shoppers] * around_one(0.7, len(shoppers))
    gains = around_one(0.15, customers)[shoppers] * around_one(by_week, 6)[weeks]
    ours = theirs * TRUE_RATIO * gains * around_one(0.2, len(shoppers))
    _, low, high = ratio_of(ours, theirs, shoppers, weeks)
    return low <= TRUE_RATIO <= high


@pytest.mark.parametrize(("customers", "by_week"), [(FEWEST_SHOPPERS, 0), (500, 0), (500, 0.1)])
def test_the_interval_holds_the_true_ratio_about_95_times_in_100(customers, by_week):
    assert 0.92 <= np.mean([covered(customers, by_week, seed) for seed in range(SHOPS)]) <= 0.99


def test_one_customer_proves_nothing_and_nothing_earned_has_no_ratio():
    ones, same = np.ones(500), np.zeros(500, np.int64)
    assert ratio_of(2 * ones, ones, same, same).low < 1
    assert ratio_of(ones, 0 * ones, same, same) is None
