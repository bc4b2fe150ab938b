import json

import pytest

from app.clock import DAY_MS, now_ms
from tests.servers import eventually, http_client
from tests.shop import PRODUCTS, ids, model, ok, rank, refused, report, send, stock


def test_refusals_change_nothing(client):
    stock(client)
    ranking = rank(client, slots=2, exclude=["spoon"])
    real = ranking["ranking_id"]
    forged = real[:36] + "ff" + real[38:]
    old = client.service.ids.issue(now_ms() - 7 * DAY_MS - 1000, 1, 2)

    refused(send(client, ranking, True, 0), 422, "position", "from 1")
    refused(send(client, ranking, True, 3), 422, "position", "past the end")
    refused(send(client, ranking, True), 422, "position", "product_id")
    refused(send(client, ranking, True, product_id="spoon"), 422, "product_id", "spoon")
    refused(send(client, ranking, True, 1, product_id=ids(ranking)[1]), 422, "shown at 2")
    refused(send(client, ranking, "yes", 1), 422, "purchased")
    refused(send(client, ranking, 2, 1), 422, "purchased")
    refused(send(client, ranking, True, 1, quantity=0), 422, "quantity")
    for made_up in ("nonsense", "é" * 62, forged, real + "0", real.upper()):
        refused(send(client, {"ranking_id": made_up}, True, 1), 404, "ranking_id")
    refused(send(client, {"ranking_id": old}, True, 1), 410, "7 days")
    assert model(client)["observations"] == report(client)["answered"] == 0


def test_a_batch_counts_its_good_events(client):
    stock(client)
    event = {"ranking_id": rank(client)["ranking_id"], "purchased": 0, "position": 2}
    events = [
        event | {"position": 0},
        event,
        5,
        event | {"colour": 1},
        event,
        event | {"position": 3},
    ]
    results = ok(client.post("/v1/feedback/batch", json={"events": events}))["results"]
    statuses = ["rejected", "recorded", "rejected", "rejected", "unchanged", "recorded"]
    assert [result["status"] for result in results] == statuses
    assert "colour" in results[3]["detail"]
    assert model(client)["hazard"]["left"][:4] == [0, 0, 1, 0]
    refused(client.post("/v1/feedback/batch", json={"events": [event] * 1001}), 422, "1,000")
    assert ok(client.post("/v1/feedback/batch", json={"events": []})) == {"results": []}


def test_an_alias_finds_the_product_at_the_price_it_was_shown_for(client):
    stock(client, [{"id": "mug", "price": 10, "aliases": ["MUG-RED"]}, *PRODUCTS[:2]])
    first, second = rank(client), rank(client)
    change = {"id": "mug", "price": 99, "aliases": ["MUG-BLUE"]}
    ok(client.patch("/v1/shelves/home/products", json={"products": [change]}))
    ok(send(client, first, True, product_id="MUG-BLUE", quantity=2))
    stock(client, PRODUCTS[:2])
    ok(send(client, second, True, product_id="MUG-RED"))
    assert report(client)["revenue"] == 30


def test_the_beacon_only_deepens_a_leave(client):
    stock(client)
    ranking_id = rank(client)["ranking_id"]
    with http_client(client.base_url, key=None) as browser:

        def beacon(**fields):
            headers = {"Content-Type": "text/plain", "Origin": "https://shop.example"}
            body = json.dumps({"ranking_id": ranking_id, **fields})
            return browser.post("/v1/beacon", content=body, headers=headers)

        assert beacon(position=3).headers["access-control-allow-origin"] == "*"
        assert ok(beacon(position=2)) == {"status": "unchanged"}
        refused(beacon(position=4, purchased=True), 422, "purchased")
    assert model(client)["hazard"]["left"][:4] == [0, 0, 1, 0]


def test_rankings_follow_feedback_unprompted(client):
    stock(client)
    before = rank(client, candidates=["mug"])
    ok(send(client, before, True, 1))

    def estimate():
        return rank(client, candidates=["mug"])["items"][0]["purchase_probability"]

    eventually(lambda: estimate() > before["items"][0]["purchase_probability"])


@pytest.mark.parametrize("recreate", [False, True])
def test_feedback_from_an_older_epoch_is_revenue_only(client, recreate):
    stock(client)
    ranking = rank(client)
    ok(send(client, ranking, False, 3))
    if recreate:
        assert client.delete("/v1/shelves/home").status_code == 204
        stock(client)
    else:
        ok(client.put("/v1/shelves/home?reset=true"))
    fresh = model(client)
    ok(send(client, ranking, True, 1))
    assert fresh["observations"] == 0
    assert model(client) == fresh
    assert report(client)["revenue"] == ranking["items"][0]["price"]
