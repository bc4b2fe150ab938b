"""What every learner must do, on every shape of shelf."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.catalog.product import Product
from app.learning.protocol import GONE
from tests.learning.shop import NAMED, SHELVES, SPECS, Shop, as_visits, described_products


@pytest.fixture(params=SPECS)
def spec(request):
    return SPECS[request.param]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=SHELVES)
def shop(request, spec, rng):
    """A shop that has learned from 300 visits, and can make up more."""
    catalog, features, customer = SHELVES[request.param]
    shop = Shop(spec, catalog(rng), customer_features=features)
    shop.customer, shop.past = customer, []
    for _ in range(2):
        shop.past += shop.random_visits(rng, 150, customer)
        shop.learn(shop.past[-150:])
    return shop


def assert_same_arrays(state, other):
    for name, array in state.arrays.items():
        assert_allclose(array, other.arrays[name], rtol=1e-9, atol=1e-9, err_msg=name)


def test_counts_equal_a_plain_loop(shop):
    at_risk, left = np.zeros(4), np.zeros(4)
    views, purchases = np.zeros((2, len(shop.catalog)))
    for visit in shop.past:
        for k in range(1, len(visit.served.shown)):
            if k < visit.position or (k == visit.position and not visit.purchased):
                at_risk[k - 1] += 1
                left[k - 1] += k == visit.position
        for _, j, bought in visit.views():
            views[j] += 1
            purchases[j] += bought
    view, rates = shop.snapshot.view(), shop.snapshot.product_rates()
    assert view.observations == 300
    assert_array_equal([view.at_risk, view.left], [at_risk, left])
    assert_array_equal([rates.views, rates.purchases], [views, purchases])
    assert_allclose(view.survival[1:], np.cumprod(1 - left / at_risk), atol=0.03)
    assert np.all((rates.low <= rates.rate) & (rates.rate <= rates.high) & (rates.high <= 1))
    assert len(view.columns) == len(view.B) == len(view.theta) == len(view.V)


def test_order_and_grouping_do_not_matter(shop, rng):
    visits = shop.random_visits(rng, 60, shop.customer)
    at_once = shop.learner.fold(shop.state, as_visits(visits))
    for part in np.array_split(rng.permutation(60), 4):
        shop.learn([visits[index] for index in part])
    assert_same_arrays(shop.state, at_once)


def test_a_fold_leaves_its_state_alone_and_can_be_taken_back(shop, rng):
    before = shop.state
    copy = replace(before, arrays={name: array.copy() for name, array in before.arrays.items()})
    visits = shop.random_visits(rng, 60, shop.customer)
    shop.learn(visits)
    assert_same_arrays(before, copy)
    assert shop.snapshot.view().observations == 360
    shop.learn(visits, -1.0)
    assert_same_arrays(shop.state, copy)


def test_a_ranking_agrees_with_the_assessment_of_its_list(shop, rng):
    context, _ = shop.snapshot.read_customer(shop.customer(rng))
    served = shop.snapshot.rank(context, None, 5)
    assessed = shop.snapshot.assess(context, served.shown)
    assert len(set(served.shown)) == 5
    assert 1 <= served.best_x <= 5
    for field in ("probability", "optimistic", "trace", "expected_revenue"):
        assert_allclose(getattr(served, field), getattr(assessed, field), atol=1e-12)
    assert np.all((served.probability >= 0) & (served.probability <= served.optimistic))
    assert np.all(served.optimistic <= 1)

    revenue, undecided = 0.0, 1.0
    survival = shop.snapshot.view().survival
    for j, chance, looks in zip(served.shown, served.probability, survival, strict=True):
        revenue += looks * undecided * chance * shop.catalog[j].price
        undecided *= 1 - chance
    assert served.expected_revenue == pytest.approx(revenue)
    assert 0 < shop.snapshot.exploration_share() <= 1


@pytest.mark.parametrize("allowed", [[], [6], [0, 3, 7], [0, 1, 2, 4, 5, 7]])
def test_only_eligible_products_are_shown(shop, rng, allowed):
    shown = shop.rank(shop.customer(rng), np.isin(np.arange(len(shop.catalog)), allowed)).shown
    assert set(shown) <= set(allowed)
    assert len(set(shown)) == len(shown) == min(len(allowed), 5)


def test_a_snapshot_depends_on_state_and_products_alone(shop, rng):
    customer = shop.customer(rng)
    served = shop.rank(customer)
    shop.snapshot = shop.learner.snapshot(shop.state, shop.products)
    for one, other in zip(served, shop.rank(customer), strict=True):
        assert_array_equal(one, other)


def test_slots_exploration_and_catalog_order_keep_what_was_learned(shop, rng):
    customer, before = shop.customer(rng), shop.snapshot.view()
    plain = shop.estimates(customer).probability
    shop.change(slots=2, exploration=0.1)
    assert len(shop.snapshot.view().at_risk) == 1
    shop.change(shop.catalog[::-1], slots=5, exploration=None)
    assert_allclose(shop.estimates(customer).probability[::-1], plain, rtol=1e-6, atol=1e-12)
    for one, other in zip(astuple(before)[2:], astuple(shop.snapshot.view())[2:], strict=True):
        assert_allclose(one, other, atol=1e-9)


def test_take_back_is_exact_after_columns_were_added(spec, rng):
    customer = SHELVES["named"][2]
    shop = Shop(spec, described_products(rng), customer_features=NAMED)
    shop.learn(shop.random_visits(rng, 150, customer))
    shop.learn(shop.random_visits(rng, 50, customer))
    untouched, visits = shop.state, shop.random_visits(rng, 50, customer)
    shop.learn(visits)
    before = shop.snapshot.view()

    newcomer = Product(id="new", price=900.0, attributes={"kind": "lamp", "width": 3.0})
    features = {"device": ["phone"], "income": "number", "region": ["moon", "abroad", "uk"]}
    shop.change([newcomer, *shop.catalog[3:]], customer_features=features, slots=3)
    after = shop.snapshot.view()
    kept = [after.columns.index(column) for column in before.columns]
    assert len(after.columns) > len(kept)
    assert_allclose(after.B[kept], before.B)

    shop.learn(visits, -1.0)
    assert_same_arrays(shop.state, shop.learner.adapt(untouched, shop.catalog, 31)[0])


def test_a_catalog_may_be_empty_and_then_anything(spec, rng):
    for catalog, features, customer in SHELVES.values():
        shop = Shop(spec, [], customer_features=features)
        assert len(shop.rank(customer(rng)).shown) == 0
        assert shop.snapshot.exploration_share() == 0
        assert len(shop.snapshot.product_rates().rate) == 0
        shop.learn([shop.visit(customer(rng), [GONE, GONE], 1, False)])
        assert shop.snapshot.view().left[0] == 1
        shop.change(catalog(rng))
        assert len(shop.rank(customer(rng)).shown) == 5


def test_history_may_be_longer_than_any_list(spec, rng):
    shop = Shop(spec, described_products(rng, 300))
    shop.learn([shop.visit(None, range(300), 250, False)])
    assert shop.snapshot.product_rates().views.sum() == 250
    assert_array_equal(shop.snapshot.view().at_risk, [1] * 4)


def test_what_sells_to_whom_rises_to_the_top(spec, rng):
    catalog = [Product(id=j, price=5.0, attributes={"kind": f"k{j}"}) for j in range(4)]
    features = {"region": ["uk", "abroad"]}
    shop = Shop(spec, catalog, customer_features=features, slots=2, exploration=0.5)
    # A sum of product and customer terms cannot give two customers different favourites.
    favourites = {"uk": 1, "abroad": 1 if spec.feature_map == "concatenated" else 3}
    for _ in range(16):
        visits = []
        for region in ["uk", "abroad"] * 40:
            j = rng.integers(4)
            bought = rng.random() < (0.6 if j == favourites[region] else 0.05)
            visits.append(shop.visit({"region": region}, [j], 1, bought))
        shop.learn(visits)
    for region, favourite in favourites.items():
        served = shop.rank({"region": region})
        assert served.shown[0] == favourite
        assert served.probability[0] == pytest.approx(0.6, abs=0.2)


@pytest.mark.parametrize("regularization", [None, 1e-18])
@pytest.mark.parametrize("size", [1e-30, 50_000.0, 1e30])
def test_unscaled_constant_and_collinear_features_stay_finite(spec, rng, size, regularization):
    def vector(rng):
        value = rng.uniform(-1, 1)
        return [size, size * value, size * value, value]

    catalog = [Product(id=j, price=10.0**j - 1, features=vector(rng)) for j in range(10)]
    shop = Shop(spec, catalog, customer_features=4, regularization=regularization)
    shop.learn(shop.random_visits(rng, 150, vector))
    visits = shop.random_visits(rng, 100, vector)
    for sign in (10_000.0, -9_999.0, -1.0):  # the weight of a million updates, and back
        shop.learn(visits, sign)
        served = shop.rank(vector(rng))
        assert len(served.shown) == 5
        assert np.isfinite(np.concatenate([served.optimistic, served.trace])).all()
        assert np.isfinite(shop.snapshot.view().theta).all()


def test_a_million_updates_leave_v_factorable(spec, rng):
    catalog = [Product(id=j, price=1.0 + j, features=[50_000.0, j, j]) for j in range(5)]
    shop = Shop(spec, catalog, customer_features=2)
    for _ in range(2):
        customers = [[1.0, rng.normal(5e4, 1e4)] for _ in range(200)]
        visits = [shop.visit(each, range(5), 5, rng.random() < 0.1) for each in customers]
        shop.learn(visits)
    batch = as_visits(visits * 10)
    for _ in range(99):
        shop.state = shop.learner.fold(shop.state, batch)
    shop.learn(visits * 10)
    assert shop.snapshot.product_rates().views.sum() > 1_000_000
    v = shop.snapshot.view().V
    assert np.isfinite(np.linalg.cholesky(v.reshape(-1, v.shape[1], v.shape[1]))).all()
    assert np.isfinite(shop.rank([1.0, 5e4]).optimistic).all()
