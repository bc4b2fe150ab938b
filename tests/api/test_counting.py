"""Bodies are counted before they are parsed, and refused in the words that parsing would use."""

import gzip
import json

import pytest

from app.json_text.kernels import MAX_JSON_FIELDS
from tests.shop import ok, post_orders, rank, refused, report, stock

ORDER = b'{"id": "%d", "lines": [{"product_id": "mug"}]}'
UNKNOWN_FIELDS = {f"f{k}": 1 for k in range(MAX_JSON_FIELDS + 1)}


@pytest.fixture
def shop(client):
    stock(client)
    return client


def test_orders_that_are_malformed_anywhere_record_nothing(shop):
    good = b",".join(ORDER % k for k in range(900))
    flood = b'{"id": "x", "lines": [%b{,}]}' % (b"{}," * 30_000)
    for ending in [
        b',{"id": 1,}]}',
        b',{"id": "\xff"}]}',
        b',{"id": "\\ud800"}]}',
        b",%b]}" % flood,
        b'], "shelves": [,]}',
        b"]} {}",
        b"]",
    ]:
        response = shop.post("/v1/orders", content=b'{"orders": [' + good + ending)
        refused(response, 422, "not valid JSON")
    refused(shop.post("/v1/orders", content=b'{"orders": [%b], "shelf": 1}' % good), 422, "shelf")
    answer = ok(shop.post("/v1/orders", content=b'{"orders": [%b]}' % good))
    assert {result["status"] for result in answer["results"]} == {"recorded"}


def test_a_huge_order_is_rejected_in_its_place(shop):
    line = {"product_id": "mug"}
    answer = post_orders(
        shop,
        {"id": "long", "lines": [line] * 30_000},
        {"id": "first", "lines": [line]},
        {"id": "noted", "note": [[]] * 30_000, "lines": [line]},
        {"id": "late", "total": 1, "time": "2001-01-01T00:00:00Z"},
        7,
        {"id": "last", "lines": [line]},
    )
    assert [result.get("detail", result["status"])[:21] for result in answer["results"]] == [
        "lines: the limit is 1",
        "recorded",
        "note: unknown field; ",
        "time: the order is mo",
        "body: input should be",
        "recorded",
    ]
    assert answer["lines"] == 2


def test_a_huge_event_is_rejected_in_its_place(shop):
    event = {"ranking_id": rank(shop)["ranking_id"], "purchased": True, "position": 1}
    answer = ok(shop.post("/v1/feedback/batch", json={"events": [event | UNKNOWN_FIELDS, event]}))
    assert [result["status"] for result in answer["results"]] == ["rejected", "recorded"]
    assert report(shop)["purchases"] == 1


def test_the_list_is_found_however_the_body_is_written(shop):
    bodies = [
        b'\xef\xbb\xbf \n{"shelves": ["home"], "orders"\t:\n[ %b ] }\n',
        b'{"\\u006frders": [%b]}',
        b'{"orders": [{"id": "overruled", "total": 5}], "orders": [%b]}',
    ]
    for number, body in enumerate(bodies):
        answer = ok(shop.post("/v1/orders", content=body % (ORDER % number)))
        assert (answer["results"], answer["lines"]) == ([{"status": "recorded"}], 1)
    for body, words in [
        (b"[]", "orders: this field"),
        (b'{"orders": {}}', "orders"),
        (b"", "JSON"),
    ]:
        refused(shop.post("/v1/orders", content=body), 422, words)


def test_a_refusal_names_the_entry(shop):
    visit = {"shown": ["mug"], "purchased": False}
    for last, words in [
        ({"shown": [None]}, "visits[1].shown[0]: an id"),
        ({"shown": [1] * 600_000}, "visits[1].shown: the limit is 200"),
        (UNKNOWN_FIELDS, "visits[1].f0: unknown field"),
        ({"customer": UNKNOWN_FIELDS}, "visits[1]: the limit here is"),
    ]:
        body = json.dumps({"visits": [visit, visit | last]})
        refused(shop.post("/v1/shelves/home/history", content=body), 422, words)


def test_a_flood_of_form_fields_is_refused(shop):
    assert shop.post("/dashboard/setup", content=b"a&" * 400_000).status_code == 413
    for sign_in in ({"content": b"key=" + b"%41" * 10_000}, {"files": {"key": b"A" * 30_000}}):
        assert shop.post("/dashboard", **sign_in).status_code == 413


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_large_upload_arrives_whole(shop, is_compressed):
    rows = "".join(f"p{k},{k + 1},{'long ' * 200}\n" for k in range(2000))
    files = {"file": ("products.csv", f"id,price,description\n{rows}")}
    form = shop.build_request("POST", "/", data={"remove": "5"}, files=files)
    body, headers = form.read(), {"Content-Type": form.headers["Content-Type"]}
    if is_compressed:
        body, headers = gzip.compress(body), headers | {"Content-Encoding": "gzip"}
    assert shop.post("/dashboard/catalog", content=body, headers=headers).status_code == 200
    assert ok(shop.get("/v1/shelves/home"))["products"] == 2000
    assert ok(shop.get("/v1/shelves/home/products/p1999"))["price"] == 2000
