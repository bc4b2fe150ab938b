"""RankUCB against its printed formulas, with x built in full."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.ranking.best_x import rank_products
from tests.learning.shop import SHELVES, SPECS, Shop, vector_customer, vector_products

MAPS = ["outer", "concatenated", "per_product"]


def feature(feature_map, rows, j, y):
    x = {
        "outer": np.kron(rows[j], y),
        "concatenated": np.concatenate([rows[j], y]),
        "per_product": np.kron(np.eye(len(rows))[j], y),
    }[feature_map]
    return x / max(np.linalg.norm(x), 1)


@pytest.mark.parametrize(("exploration", "gamma"), [(None, None), (0.3, 2.5)])
@pytest.mark.parametrize("shelf", SHELVES)
@pytest.mark.parametrize("feature_map", MAPS)
def test_the_model_and_its_ranking_are_those_printed(feature_map, shelf, exploration, gamma):
    rng = np.random.default_rng(1)
    catalog, features, customer = SHELVES[shelf]
    settings = {"customer_features": features, "exploration": exploration, "regularization": gamma}
    shop = Shop(SPECS[feature_map], catalog(rng), **settings)
    visits = []
    for _ in range(2):
        visits += shop.random_visits(rng, 130, customer)
        shop.learn(visits[-130:])

    rows, t, gamma = shop.rows(), len(visits), gamma or 1
    seen = [(visit.context[::2], j, z) for visit in visits for _, j, z in visit.views()]
    xs = np.array([feature(feature_map, rows, j, y) for y, j, _ in seen])
    d = xs.shape[1]
    v, b = gamma * np.eye(d) + xs.T @ xs, xs.T @ [z for _, _, z in seen]
    inverse, view = np.linalg.inv(v), shop.snapshot.view()
    width = view.V.shape[1]
    blocks = [v[start : start + width, start : start + width] for start in range(0, d, width)]
    assert_allclose(view.V, np.vstack(blocks), atol=1e-10)
    assert_allclose([view.B, view.theta], [b, inverse @ b], atol=1e-10)

    radius = 0.5 * math.sqrt(d * math.log(1 + t * 5 / (gamma * d)) + 4 * math.log(t + 1))
    radius = exploration or radius + math.sqrt(gamma)
    someone = customer(rng)
    y = shop.snapshot.read_customer(someone)[0][::2]
    xs = [feature(feature_map, rows, j, y) for j in range(len(rows))]
    plain = np.array([x @ inverse @ b for x in xs])
    upper = plain + radius * np.sqrt([x @ inverse @ x for x in xs])
    estimates = shop.estimates(someone)
    assert_allclose(estimates.probability, np.clip(plain, 0, 1), atol=1e-10)
    assert_allclose(estimates.optimistic, np.clip(upper, 0, 1), atol=1e-10)

    hazards = np.clip(view.left / view.at_risk - np.sqrt(math.log(t + 1) / view.at_risk), 0, 1)
    survival = np.cumprod([1, *(1 - hazards)])
    assert_allclose(view.optimistic_survival, survival)
    shown, best_x = rank_products(shop.products.prices, estimates.optimistic, survival, 5)
    served = shop.rank(someone)
    assert_allclose(served.optimistic, estimates.optimistic[shown])
    assert_array_equal(shop.products.prices[served.shown], shop.products.prices[shown])
    assert served.best_x == best_x


def test_plain_vectors_are_used_as_given():
    rng = np.random.default_rng(2)
    catalog = vector_products(rng, scale=50_000)
    shop = Shop(SPECS["outer"], catalog, customer_features=2)
    shop.learn(shop.random_visits(rng, 200, vector_customer))
    assert_array_equal(shop.rows(), [product.features for product in catalog])
    assert_array_equal(shop.snapshot.read_customer([7e8, 0])[0][::2], [7e8, 0])
    assert shop.snapshot.view().V.shape == (6, 6)


def test_before_any_visit_everyone_is_thought_to_look_at_everything():
    view = Shop(SPECS["outer"], vector_products(np.random.default_rng(3))).snapshot.view()
    assert_array_equal([view.survival, view.optimistic_survival], np.ones((2, 5)))
