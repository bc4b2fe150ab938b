import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.ranking.reference import opposed_products
from tests.servers import serving
from tests.service.solve.test_solve import PRODUCTS
from tests.shop import ok, rank, stock

EXAMPLE = {"products": PRODUCTS, "attention": {"survival": [1, 0.1]}}


@pytest.fixture(scope="module")
def post(tmp_path_factory):
    with serving(f"sqlite:///{tmp_path_factory.mktemp('solve')}/shelfrank.db") as client:
        yield lambda **changes: client.post(
            "/v1/admin/solve",
            content=json.dumps(EXAMPLE | changes),
            headers={"Content-Type": "application/json"},
        )


def test_the_papers_first_example(post):
    assert post().json() == {
        "ranking": ["c", "a"],
        "expected_revenue": pytest.approx(1.036),
        "method": "geometric",
        "optimal": True,
        "upper_bound": pytest.approx(1.036),
        "gap": 0,
        "clairvoyant_revenue": pytest.approx(1.08),
        "best_x": 1,
        "increasing_failure_rate": True,
        "remarks": [],
        "revenue_by_span": pytest.approx([0.988, 1.468]),
        "spans": [
            {"span": 1, "ranking": ["a"], "revenue": 1},
            {"span": 2, "ranking": ["b", "a"], "revenue": pytest.approx(1.8)},
        ],
    }


@pytest.mark.parametrize(
    ("method", "ranking", "revenue"),
    [("best_x", ["a"], 1), ("best_x_filled", ["c", "a"], 1.036), ("max_span", ["b", "a"], 0.99)],
)
def test_other_methods_get_the_clairvoyant_bound(post, method, ranking, revenue):
    answer = post(method=method).json()
    assert (answer["method"], answer["ranking"], answer["optimal"]) == (method, ranking, False)
    assert answer["expected_revenue"] == pytest.approx(revenue)
    assert answer["upper_bound"] == pytest.approx(1.08)
    assert answer["gap"] == pytest.approx(1 - revenue / 1.08)


def with_product(**fields):
    return {"products": [*PRODUCTS, {"id": "d", "price": 1, "purchase_probability": 0.5} | fields]}


@pytest.mark.parametrize(
    ("changes", "detail"),
    [
        ({"attention": {"survival": [1, 0.8, 0.5, 0.6]}}, "attention.survival[3]: rises"),
        ({"attention": {"survival": [0.9, 0.8]}}, "attention.survival[0]: must be 1"),
        ({"attention": {"survival": [1, -0.1]}}, "attention.survival[1]: must be at least 0"),
        ({"attention": {"survival": []}}, "attention.survival"),
        ({"attention": {"survival": [1] * 201}}, "attention.survival: the limit is 200"),
        ({"attention": {"probabilities": [0.5, 0.4]}}, "probabilities: must sum to 1, not 0.9"),
        ({"attention": {"hazard": [0.1, 1.1]}}, "attention.hazard[1]: must be at most 1"),
        ({"attention": {"fixed": 2, "hazard": []}}, "got hazard and fixed"),
        ({"attention": {}}, "attention: give exactly one of"),
        ({"attention": {"geometric": 0.9}}, "slots: geometric attention"),
        ({"attention": {"fixed": 0}}, "attention.fixed: must be at least 1"),
        (with_product(purchase_probability=1.2), "products[3].purchase_probability"),
        (with_product(continue_probability=-0.2), "products[3].continue_probability"),
        (with_product(price=-1), "products[3].price"),
        (with_product(price=float("nan")), "products[3].price"),
        (with_product(price="1"), "products[3].price"),
        (with_product(colour="red"), "products[3].colour: unknown field"),
        (with_product(id="b"), "products[3].id: 'b' is also the id of products[1]"),
        ({"products": []}, "products"),
        ({"slots": 201}, "slots: must be at most 200"),
        ({"method": "best"}, "'best_x_filled'"),
        ({"time_limit_seconds": 61}, "time_limit_seconds: must be at most 60"),
        ({"time_limit_seconds": 0}, "time_limit_seconds"),
    ],
)
def test_bad_input_names_the_entry(post, changes, detail):
    response = post(**changes)
    assert response.status_code == 422
    assert detail in response.json()["detail"]


def test_rankings_are_served_during_a_long_solve(client):
    stock(client, [{"id": "a", "price": 1}])
    prices, chances = opposed_products(np.random.default_rng(1), 3000)
    products = [
        {"id": j, "price": prices[j], "purchase_probability": chances[j]} for j in range(3000)
    ]
    rows_of_ten = np.repeat(np.linspace(1, 0.1, 20), 10).tolist()
    request = {"products": products, "attention": {"survival": rows_of_ten}}
    with ThreadPoolExecutor(1) as pool:
        solving, served = pool.submit(client.post, "/v1/admin/solve", json=request), 0
        while not solving.done():
            served += len(rank(client)["items"])
    answer = ok(solving.result())
    assert answer["method"] == "local_search"  # it ran until the time limit
    assert served > 20
