"""A purchase is worth its price times the units that it is expected to take."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.learning.protocol import GONE, Sales
from app.learning.sale_values import PatchedValues, SaleValues
from tests.learning.lift.market import TODAY, Market

NOBODY = np.zeros(0)


def sell(market, purchases):
    """`purchases` has rows of a product, the units of a purchase, and how many there were."""
    numbers, units, counts = np.array(purchases).T
    sales = Sales(numbers, np.full(len(numbers), TODAY), counts.astype(float), units)
    market.update(market.learner.fold_sales(market.state, sales))


def units_of(market):
    return market.snapshot.units(market.all)


def market_of(prices, **settings):
    return Market(np.random.default_rng(0), prices, **settings)


def test_a_product_that_is_bought_in_sixes_goes_ahead_of_dearer_ones():
    market = market_of([10] * 19 + [4])
    sell(market, [(j, 1, 50) for j in range(19)] + [(19, 6, 50)])
    assert units_of(market) == pytest.approx([1] * 19 + [6], rel=0.05)
    for offered in (None, market.all, np.array([3, 19, 7])):
        assert market.top(offered)[0] == 19
    assert market.snapshot.sort(NOBODY, market.all, None, None)[0] == 19


def test_single_units_rank_exactly_as_unknown_ones():
    single, unknown = (market_of(np.arange(1, 31)) for _ in "ab")
    sell(single, [(j, 1, j * 7 % 11) for j in range(30)])
    sell(unknown, [(j, 0, j * 7 % 11) for j in range(30)])
    np.testing.assert_equal(*(each.snapshot.rank(NOBODY, None, 10) for each in (single, unknown)))


@pytest.mark.parametrize("usual", [(1,), (1, 1, 2, 3), (6, 12, 24)])
@pytest.mark.parametrize("own_purchases", [0, 10])
def test_one_bulk_order_counts_for_little(usual, own_purchases):
    market = market_of([5] * 20)
    sell(market, [(j, units, 10 if j else own_purchases) for j in range(20) for units in usual])
    before = units_of(market)
    sell(market, [(0, 5000, 1)])
    assert_allclose(units_of(market), before, rtol=0.05)


def test_a_new_product_is_bought_as_its_kind_is():
    market = market_of([5] * 40, kinds=["tile", "lamp"] * 20)
    sell(market, [(j, 1 if j % 2 else 8 + j % 6, 30) for j in range(38)])
    new_tile, new_lamp = units_of(market)[38:]
    assert 6 < new_tile < 12
    assert 1 <= new_lamp < 1.6


@pytest.mark.parametrize("seed", range(5))
def test_estimates_are_nearer_the_truth_than_plain_means(seed):
    market, rng = market_of([5] * 300), np.random.default_rng(seed)
    truth = 1 + rng.gamma(4, 0.5, 300)
    sizes = rng.geometric(1 / truth[:, None], (300, 5))
    sell(market, [(j, size, 1) for j in range(300) for size in sizes[j]])
    ours, own, shelf = (np.std(each - truth) for each in (units_of(market), sizes.mean(axis=1), 0))
    assert ours < min(own, shelf)


def test_units_rank_as_if_they_were_part_of_the_sale_value():
    rng = np.random.default_rng(1)
    prices = rng.uniform(1, 20, 60)
    market, blind = market_of(prices), market_of(prices)
    purchases = [(j, rng.integers(1, 9), rng.integers(20, 200)) for j in range(60)]
    sell(market, purchases)
    sell(blind, [(j, 0, count) for j, _, count in purchases])
    units, boosts = units_of(market), rng.uniform(0.5, 2, 60)
    patched = PatchedValues(SaleValues(prices), np.arange(0, 60, 2), (prices * boosts)[::2])
    for offered in (market.all, rng.permutation(60)[:20]):
        for values in (None, SaleValues(prices * boosts), patched):
            by_hand = SaleValues((prices if values is None else values.values) * units)
            served = market.snapshot.rank(NOBODY, offered, 10, None, values)
            expected = blind.snapshot.rank(NOBODY, offered, 10, None, by_hand)
            assert_array_equal(served.shown, expected.shown)
            assert_array_equal(
                market.snapshot.sort(NOBODY, offered, None, values),
                blind.snapshot.sort(NOBODY, offered, None, by_hand),
            )
            undecided = np.cumprod(np.append(1, 1 - served.probability[:-1]))
            sold = market.snapshot.view().survival * undecided * served.probability
            assert served.expected_revenue == pytest.approx(sold @ (prices * units)[served.shown])


def test_an_edited_catalog_keeps_its_units_until_it_is_fitted():
    market = market_of([10] * 19 + [4])
    sell(market, [(j, 1, 50) for j in range(19)] + [(19, 6, 50)])
    source = np.append(market.all[:0:-1], GONE)
    edited = replace(market.products, prices=np.array([4.0] + [10] * 19))
    patched = market.snapshot.patched(edited, source)
    assert patched.units(market.all) == pytest.approx(units_of(market)[::-1], rel=0.01)
    assert patched.rank(NOBODY, None, 10).shown[0] == 0


@pytest.mark.parametrize("factor", [0.6, 0.01, 100])
def test_a_new_price_leaves_the_units_as_they_were(factor):
    """Cheap things are bought by the dozen here. The last product has not sold yet."""
    prices = np.geomspace(1, 40, 31)[[*range(15), *range(16, 31), 15]]
    market = market_of(prices, opened=TODAY - 30)
    sell(market, [(j, round(40 / prices[j]), 20) for j in range(30)])
    before = units_of(market)
    market.reprice(np.where(np.isin(market.all, [3, 30]), factor * prices, prices))
    assert_allclose(units_of(market), before, rtol=0.15)  # a mistake rescales the price column
