import numpy as np
import pytest

from app.service.reports.comparison import ArmTotals, estimate_uplift, join_periods

BUCKETS = 100
RUNS = 600


def simulate_arm(rng, visitors, *, rate=0.02, price=1.0, price_spread=1.0, visit_spread=1.0):
    """Visit counts, keenness, prices and quantities are all heavy-tailed."""
    visits = np.ceil(rng.lognormal(0, visit_spread, visitors)).astype(int)
    keenness = np.minimum(rng.gamma(0.5, 2, visitors), 20)
    purchases = rng.binomial(visits, rate * keenness)
    bucket = rng.integers(BUCKETS, size=visitors)
    buyer = np.repeat(np.arange(visitors), purchases)
    prices = price * rng.lognormal(-(price_spread**2) / 2, price_spread, len(buyer))
    quantities = np.minimum(rng.zipf(3, len(buyer)), 50)
    return ArmTotals(
        np.bincount(bucket, visits, BUCKETS),
        np.bincount(bucket, purchases, BUCKETS),
        np.bincount(bucket[buyer], prices * quantities, BUCKETS),
    )


def repeated_lifts(visitors, holdout, learned, both, runs=RUNS):
    rng = np.random.default_rng(6)
    lifts = [
        estimate_uplift(
            simulate_arm(rng, round(visitors * (1 - holdout)), **both | learned),
            simulate_arm(rng, round(visitors * holdout), **both),
        )
        for _ in range(runs)
    ]
    return [lift for lift in lifts if lift is not None]


@pytest.mark.parametrize(
    ("visitors", "holdout", "learned", "both", "truth"),
    [
        pytest.param(4000, 0.5, {}, {}, 0, id="identical halves"),
        pytest.param(8000, 0.1, {}, {}, 0, id="identical, 10% holdout"),
        pytest.param(8000, 0.05, {}, {}, 0, id="identical, 5% holdout"),
        pytest.param(6000, 0.1, {}, {"price_spread": 1.5}, 0, id="very uneven prices"),
        pytest.param(3000, 0.2, {}, {"visit_spread": 1.6}, 0, id="very frequent visitors"),
        pytest.param(8000, 0.1, {"rate": 0.026}, {}, 0.3, id="more purchases"),
        pytest.param(8000, 0.05, {"rate": 0.016, "price": 1.5}, {}, 0.2, id="fewer but dearer"),
        pytest.param(4000, 0.5, {"rate": 0.015}, {}, -0.25, id="a loss"),
    ],
)
def test_the_interval_covers_the_truth_about_95_times_in_100(
    visitors, holdout, learned, both, truth
):
    lifts = repeated_lifts(visitors, holdout, learned, both)
    coverage = np.mean([lift.low <= truth <= lift.high for lift in lifts])
    assert len(lifts) > 0.9 * RUNS
    assert 0.925 <= coverage <= 0.98


@pytest.mark.parametrize("holdouts", [(0.1, 0.5), (0.5, 0.05)])
def test_the_interval_holds_when_holdout_and_season_change_together(holdouts):
    rng = np.random.default_rng(6)

    def period(holdout, rate):
        return (
            simulate_arm(rng, round(4000 * (1 - holdout)), rate=rate, price=1.2),
            simulate_arm(rng, round(4000 * holdout), rate=rate),
        )

    runs = [[period(holdouts[0], 0.01), period(holdouts[1], 0.03)] for _ in range(RUNS)]
    lifts = [estimate_uplift(*join_periods(periods)) for periods in runs]
    assert 0.925 <= np.mean([lift.low <= 0.2 <= lift.high for lift in lifts]) <= 0.98


def test_one_period_is_taken_as_it_is():
    rng = np.random.default_rng(6)
    arms = simulate_arm(rng, 9000), simulate_arm(rng, 1000)
    np.testing.assert_allclose(join_periods([arms]), arms)
    assert join_periods([(arms[0], simulate_arm(rng, 0))]) is None


def test_a_real_lift_is_told_from_zero():
    lifts = repeated_lifts(40_000, 0.5, {"rate": 0.03}, {}, runs=30)
    assert np.mean([lift.low > 0 for lift in lifts]) >= 0.9
    assert np.mean([lift.estimate for lift in lifts]) == pytest.approx(0.5, abs=0.06)


def test_the_estimate_is_revenue_per_ranking_against_the_holdout():
    ones = np.ones(BUCKETS)
    uneven = np.tile([1.0, 3.0], BUCKETS // 2)
    lift = estimate_uplift(
        ArmTotals(90 * ones, ones, 54 * uneven), ArmTotals(10 * ones, ones, 5 * uneven)
    )
    assert lift.estimate == pytest.approx(0.2)
    assert lift.low < 0.2 < lift.high


@pytest.mark.parametrize("earning_buckets", [0, 1, 9])
def test_too_little_data_gives_no_lift(earning_buckets):
    plenty = ArmTotals(*[np.ones(BUCKETS)] * 3)
    sales = 500.0 * (np.arange(BUCKETS) < earning_buckets)
    scarce = ArmTotals(sales * 10, sales, sales)
    assert estimate_uplift(plenty, scarce) is None
    assert estimate_uplift(scarce, plenty) is None


def test_one_enormous_order_gives_a_wide_but_finite_interval():
    ones = np.ones(BUCKETS)
    revenue = np.append(ones[1:], 1e24)
    lift = estimate_uplift(ArmTotals(ones, ones, revenue), ArmTotals(ones, ones, ones))
    assert np.isfinite(lift).all()
    assert lift.low < 0 < lift.high
