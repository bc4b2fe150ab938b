"""The verdict of interleaving, on made-up sales."""

import numpy as np
import pytest

from app.service.reports.interleaving import interleaving_of
from app.store.totals import TeamRevenue


def judge(learned, own, coins=None, lots=None):
    """Each amount is a sale to a visitor of her own."""
    count = len(learned) + len(own)
    lots = np.arange(count) if lots is None else lots
    columns = np.zeros((5, count))
    columns[1], columns[2] = lots, lots % 100 if coins is None else coins
    columns[3, : len(learned)], columns[4, len(learned) :] = learned, own
    return interleaving_of(TeamRevenue(*columns), count, days=10)


def test_the_band_is_the_plain_formula():
    found = judge([10] * 300, [10] * 200)
    variance, information = 1 / 300 + 1 / 200, 0.7**2 / (1 / 300 + 1 / 200)
    margin = np.sqrt(variance * (1 + 1 / information) * np.log((1 + information) / 0.05**2))
    assert (found.learned, found.own, found.verdict) == (3000, 2000, "better")
    assert [*dict(found.band).values()] == pytest.approx(1.5 * np.exp([0, -margin, margin]) - 1)
    assert judge([10] * 200, [10] * 300).verdict == "worse"
    assert judge([10] * 60, [10] * 40).days_to_go in range(10, 20)


def test_it_goes_by_revenue_and_not_by_the_number_of_sales():
    assert judge([200] * 40, [5] * 400).verdict == "better"


def test_a_large_spender_or_a_regular_decides_nothing():
    found = judge([10] * 300, [10] * 199 + [1e6])
    assert (found.own, found.estimate, found.verdict) == (1_001_990, pytest.approx(0.5), "better")
    one_buyer = np.concatenate([np.zeros(200, int), np.arange(1, 401)])
    assert judge([10] * 400, [10] * 200, lots=one_buyer).verdict == "open"


def test_a_sort_that_has_hardly_sold_gets_the_benefit_of_the_doubt():
    assert judge([], []).estimate is judge([10] * 99, []).band is None
    assert judge([10] * 150, [300] * 2).verdict == judge([1e4] * 9, [10] * 150).verdict == "open"
    ahead, behind = judge([10] * 150, []), judge([], [10] * 150)
    assert (ahead.verdict, behind.verdict) == ("better", "worse")
    assert 0 < ahead.band.low < ahead.estimate == ahead.band.high
    assert -1 == behind.band.low == behind.estimate < behind.band.high < 0


@pytest.mark.parametrize("periods", [3, 12, 60])
def test_the_luck_of_a_busy_shops_few_coins_is_no_verdict(periods):
    """Shoppers buy from the sort that leads 4 times in 5. Each visitor alone looks like news."""
    rng, verdicts = np.random.default_rng(periods), 0
    for _ in range(100):
        coins = rng.integers(periods, size=3000)
        for_learned = rng.integers(2, size=periods)[coins] == (rng.random(3000) < 0.8)
        in_order = np.concatenate([coins[for_learned], coins[~for_learned]])
        found = judge([10] * for_learned.sum(), [10] * (~for_learned).sum(), in_order)
        verdicts += found.verdict != "open"
    assert verdicts <= 5
