import gzip
import json

import pytest

from tests.servers import serving
from tests.shop import PRODUCTS, ids, model, ok, rank, refused, report, send, stock

HOME, CATALOG = "/v1/shelves/home", "/v1/shelves/home/products"


def test_life_of_a_shelf(client):
    created = ok(client.put(HOME, json={"slots": 5, "learner": {"kind": "linear"}}), 201)
    assert (created["slots"], created["holdout"], created["public_origins"]) == (5, 0, [])
    updated = ok(client.put(HOME + "/", json={"learner": {"exploration": 0.5}}))
    assert updated["slots"] == 5
    assert (updated["learner"]["kind"], updated["learner"]["exploration"]) == ("linear", 0.5)
    assert ok(client.get("/v1/shelves")) == {"shelves": [updated]}
    rank(client)

    assert client.delete(HOME).status_code == 204
    for response in (
        client.get(HOME),
        client.delete(HOME),
        client.get(CATALOG),
        client.post(HOME + "/rank"),
    ):
        refused(response, 404, "home")
    refused(client.put(CATALOG, json={"products": PRODUCTS}), 404, "home")
    assert ok(client.put(HOME), 201)["learner"]["kind"] == "lift"
    assert report(client)["rankings"] == 0


def test_bad_settings_create_nothing(client):
    for body, word in [
        ({"slots": 0}, "slots"),
        ({"slots": "3"}, "slots"),
        ({"holdout": 1.5}, "holdout"),
        ({"customer_features": {"region": "text"}}, "customer_features"),
        ({"customer_features": 2000}, "1,024"),
        ({"customer_features": {"zip": list(range(5000))}}, "1,024"),
        ({"learner": {"features": "per_product"}}, "learner.features"),
        ({"learner": {"regularization": 0}}, "learner.regularization"),
        ({"public_origins": ["shop.example"]}, "public_origins[0]"),
        ({"public_origins": ["https://a..b"]}, "public_origins[0]: the host or port"),
        ({"public_origins": ["https://a:x"]}, "public_origins[0]: the host or port"),
        ({"customer_features": {"a": ["x"], "b": "numeric"}}, "customer_features.b: give"),
        ({"customer_features": True}, "customer_features: give the length"),
    ]:
        refused(client.put(HOME, json=body), 422, word)
    assert ok(client.get("/v1/shelves")) == {"shelves": []}


@pytest.mark.parametrize("kind", ["lift", "linear"])
def test_what_was_learned_is_kept_or_defended(client, kind):
    stock(client, customer_features={"region": ["uk"]}, learner={"kind": kind})
    ok(send(client, rank(client, customer={"region": "uk"}), False, 4))
    other = {"learner": {"kind": {"lift": "linear", "linear": "lift"}[kind]}}
    refused(client.put(HOME, json=other), 409, "reset=true")

    columns = {"orders": "number", "region": ["abroad", "uk"]}
    ok(client.put(HOME, json={"slots": 2, "customer_features": columns}))
    ok(
        client.patch(
            CATALOG, json={"products": [{"id": "rug", "price": 5, "attributes": {"kind": "floor"}}]}
        )
    )
    ok(client.put(HOME, json={"slots": 5}))
    assert model(client)["hazard"] == {"at_risk": [1, 1, 1, 1], "left": [0, 0, 0, 1]}

    ok(client.put(HOME + "?reset=true", json=other))
    assert model(client)["observations"] == 0
    ok(client.put(HOME, json={"learner": {"kind": kind}}))  # nothing to lose


def test_a_product_that_returns_keeps_its_counts(database_url):
    with serving(database_url) as client:
        stock(client)
        for _ in range(5):
            ok(send(client, rank(client, candidates=["mug"]), True, 1))
        model(client)
        (before,) = rank(client, candidates=["mug"])["items"]
        stock(client, PRODUCTS[:2])
    with serving(database_url) as client:
        stock(client, PRODUCTS[::-1])
        (after,) = rank(client, candidates=["mug"])["items"]
        assert after["purchase_probability"] == pytest.approx(
            before["purchase_probability"], rel=1e-4
        )


def test_patch_changes_only_what_it_names(client):
    stock(client)
    changes = [{"id": "mug", "price": 1}, {"id": 7, "price": 2}]
    assert ok(client.patch(CATALOG, json={"products": changes}))["total"] == 6
    products = {product["id"]: product for product in ok(client.get(CATALOG))["products"]}
    assert PRODUCTS[3] | {"price": 1} == {name: products["mug"][name] for name in PRODUCTS[3]}
    assert list(products) == [*(product["id"] for product in PRODUCTS), "7"]


def test_bad_products_leave_the_catalog_alone(client):
    stock(client)
    before = ok(client.get(CATALOG))
    a, b = {"id": "a", "price": 1}, {"id": "b", "price": 1}
    for method, products, words in [
        ("PUT", [], ["empty"]),
        ("PUT", [a, b | {"price": -1}], ["products[1].price"]),
        ("PUT", [a | {"price": float("nan")}], ["products[0].price"]),
        ("PUT", [a, b, a], ["products[2].id", "'a'"]),
        ("PUT", [a | {"id": "x" * 201}], ["products[0].id", "200"]),
        ("PUT", [a | {"features": [1]}, b | {"features": [1, 2]}], ["features"]),
        ("PUT", [a | {"past_views": 1, "past_purchases": 2}], ["past_purchases"]),
        ("PATCH", [a, {"id": "new"}], ["products[1].price"]),
        ("PATCH", [a, a], ["products[1].id"]),
        ("PATCH", [a, {"id": "mug", "past_purchases": 2}], ["products[1]", "past_purchases"]),
    ]:
        refused(
            client.request(method, CATALOG, content=json.dumps({"products": products})), 422, *words
        )
    refused(client.put(CATALOG, content='{"products": [{"id": "a",'), 422, "JSON")
    assert ok(client.get(CATALOG)) == before


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_any_text_survives_storage(database_url, encoding):
    name = "it's 100% «ü»; DROP TABLE shelves"
    product = {"id": name, "price": 1, "title": "a\0b\\u0000 😀", "attributes": {"\0": "\0"}}
    with serving(database_url) as client:
        ok(client.put(f"/v1/shelves/{name}"), 201)
        body = json.dumps({"products": [product]}, ensure_ascii=False).encode(encoding)
        ok(client.put(f"/v1/shelves/{name}/products", content=body))
        refused(client.put("/v1/shelves/a%00b"), 422, "shelf")
    with serving(database_url) as client:
        ranking = rank(client, name)
        assert (ids(ranking), ranking["items"][0]["title"]) == ([name], product["title"])


def test_paging_follows_next(client):
    stock(client, [{"id": number, "price": 1} for number in range(250)])
    pages, path = [], CATALOG
    while path:
        page = ok(client.get(path))
        pages.append([int(product["id"]) for product in page["products"]])
        path = page["next"]
    assert pages == [list(range(100)), list(range(100, 200)), list(range(200, 250))]


def test_a_file_leaves_the_warm_start_alone(client):
    stock(client, [{"id": "mug", "price": 1, "past_views": 40, "past_purchases": 9}])
    ok(client.put(CATALOG, content=gzip.compress(b"id,price\nmug,2\njug,3\n")))
    mug, jug = ok(client.get(CATALOG))["products"]
    assert (mug["price"], mug["past_views"], mug["past_purchases"], jug["past_views"]) == (
        2,
        40,
        9,
        0,
    )


def test_a_guessed_option_changes_nothing(client):
    stock(client)
    response = client.put(CATALOG + "?dry_run=true", json={"products": PRODUCTS[:1]})
    refused(response, 422, "dry_run", "reset")
    assert ok(client.get(HOME))["products"] == 5


def test_a_false_start_leaves_no_columns_behind(client):
    stock(client, learner={"kind": "linear"}, customer_features={"city": list(range(600))})
    ok(client.put(HOME, json={"customer_features": {"town": list(range(600))}}))
    ok(client.put(HOME, json={"customer_features": 2}))
    stock(client, [{"id": "a", "price": 1, "features": [1, 2, 3]}])
    assert len(model(client)["columns"]) == 6
