"""One list for all of a page's visitors."""

from datetime import datetime

import numpy as np
import pytest

from app.clock import now_ms
from app.service.rank.shared import steady
from tests.servers import bearer, eventually
from tests.shop import (
    Clock,
    ids,
    model,
    moment,
    ok,
    post_orders,
    rank,
    rank_quickly,
    report,
    send_all,
    stock,
)

NAMES = [f"p{k}" for k in range(12)]
ALIKE = [{"id": name, "price": 10} for name in NAMES]
SHELF = "/v1/shelves/home"


def open_shop(client, **settings):
    stock(client, ALIKE, **{"slots": 4} | settings)
    ok(client.put(f"{SHELF}/collections/all", json={"products": NAMES}), 201)


def shared(client, **request):
    return rank(client, **{"page": "all", "shared": True, "rest": True} | request)


def whole(answer):
    return ids(answer) + answer["rest"]


def seconds_left(answer):
    return datetime.fromisoformat(answer["valid_until"]).timestamp() - now_ms() / 1000


def sell(client, name, count):
    line = {"product_id": name, "price": 10}
    orders = [
        {"id": f"{name}/{count}/{k}", "time": moment(k % 20), "lines": [line]} for k in range(count)
    ]
    post_orders(client, *orders)
    model(client)


def test_it_is_no_visit_and_ignores_who_asks(client):
    open_shop(client, holdout=1, customer_features={"device": ["phone"]})
    sell(client, "p7", 300)
    rule = {"action": "hide", "products": ["p7"], "customer": {"device": "phone"}}
    ok(client.put(f"{SHELF}/rules/not-on-phones", json=rule), 201)
    answer = shared(client)
    assert (answer["ranking_id"], answer["arm"], ids(answer)[0]) == (None, "learned", "p7")
    assert 3500 < seconds_left(answer) <= 3600
    personal = {"visitor": "ann", "account": 7, "customer": {"device": "phone"}, "recent": ["p7"]}
    assert shared(client, **personal) == answer
    assert report(client)["rankings"] == 0


def test_it_holds_for_its_period_also_over_a_restart(make_client, postgres_url, monkeypatch):
    clock, one = Clock(monkeypatch), make_client(postgres_url)
    open_shop(one, refresh_minutes=30)
    first = shared(one)
    assert whole(first) == NAMES
    sell(one, "p9", 300)
    clock.advance(seconds=25 * 60)
    one.service.shared_orders.stored.sync()
    for client in (one, make_client(postgres_url)):
        again = shared(client)
        assert [whole(again), again["shared_id"]] == [NAMES, first["shared_id"]]
        assert again["valid_until"] == first["valid_until"]
    assert ids(shared(one, page="not stored"))[0] == "p9"

    clock.advance(seconds=5 * 60)
    renewed = shared(one)
    assert ids(renewed)[0] == "p9"
    assert renewed["shared_id"] != first["shared_id"]
    assert renewed["valid_until"] > first["valid_until"]


def test_replicas_that_made_different_orders_agree(make_client, postgres_url):
    one, other = make_client(postgres_url), make_client(postgres_url)
    open_shop(one)
    stores = [client.service.shared_orders.stored for client in (one, other)]
    with stores[0]._syncing, stores[1]._syncing:
        early = shared(one)
        sell(other, "p9", 300)
        assert whole(shared(other)) != whole(early)
    eventually(lambda: shared(one)["shared_id"] == shared(other)["shared_id"])
    assert whole(shared(one)) == whole(shared(other))


def test_a_product_that_is_no_longer_buried_is_back_in_its_place_at_once(client):
    open_shop(client)
    first = whole(shared(client))
    ok(client.put(f"{SHELF}/rules/sink", json={"action": "bury", "products": first[1:3]}), 201)
    assert whole(shared(client)) == [first[0], *first[3:], *first[1:3]]
    assert client.delete(f"{SHELF}/rules/sink").status_code == 204
    assert whole(shared(client)) == first


def test_rules_stock_and_members_act_at_once_and_nothing_else_moves(client):
    open_shop(client)
    first = shared(client)
    sell(client, "p9", 300)
    ok(client.patch(f"{SHELF}/products/p0", json={"available": False}))
    for name, rule in {
        "hide": {"products": ["p1"]},
        "bury": {"products": ["p2"]},
        "pin": {"products": ["p11"], "position": 2},
    }.items():
        ok(client.put(f"{SHELF}/rules/{name}", json=rule | {"action": name}), 201)
    changed = shared(client)
    assert whole(changed) == ["p3", "p11", *NAMES[4:11], "p2", "p0"]
    assert (changed["hidden"], changed["valid_until"]) == (["p1"], first["valid_until"])
    assert changed["shared_id"] != first["shared_id"]
    order = client.service.shared_lists.whole_order("home", "all")
    assert (order.shared_id, order.ids, order.hidden) == (
        changed["shared_id"],
        whole(changed),
        ["p1"],
    )
    assert ids(shared(client, exclude=["p3"], slots=3)) == ["p4", "p11", "p5"]

    ok(client.put(f"{SHELF}/collections/all", json={"products": ["p4", "p5"]}))
    assert whole(shared(client)) == ["p4", "p5"]
    ok(client.put(f"{SHELF}/collections/all", json={"products": ["p4", "p5", "p9"]}))
    assert whole(shared(client)) == ["p9", "p4", "p5"]
    boost = {"action": "boost", "factor": 1e6, "products": ["p5"]}
    ok(client.put(f"{SHELF}/rules/boost", json=boost), 201)
    assert ids(shared(client))[0] == "p5"


def test_a_rule_that_starts_within_the_period_acts_then(client, monkeypatch):
    clock = Clock(monkeypatch)
    open_shop(client)
    rule = {"action": "hide", "products": ["p0"], "from": moment(-0.01)}
    ok(client.put(f"{SHELF}/rules/soon", json=rule), 201)
    before = shared(client)
    assert ids(before)[0] == "p0"
    assert 800 < seconds_left(before) <= 865
    clock.advance(days=0.011)
    after = shared(client)
    assert after["hidden"] == ["p0"]
    assert seconds_left(after) > 2500


def test_a_boosted_product_that_sells_out_moves_no_other(client):
    open_shop(client)
    boost = {"action": "boost", "factor": 100, "products": ["p0"]}
    ok(client.put(f"{SHELF}/rules/boost", json=boost), 201)
    assert whole(shared(client)) == NAMES
    sell(client, "p9", 300)
    ok(client.patch(f"{SHELF}/products/p0", json={"available": False}))
    assert whole(shared(client)) == [*NAMES[1:], "p0"]


def test_pinned_products_without_a_slot_in_a_shorter_list_lead_its_rest(client):
    open_shop(client)
    pin = {"action": "pin", "position": 1, "products": ["p7", "p8", "p9"]}
    ok(client.put(f"{SHELF}/rules/pin", json=pin), 201)
    assert whole(shared(client))[:4] == ["p7", "p8", "p9", "p0"]
    assert whole(shared(client, slots=1)) == whole(shared(client))


def test_its_id_changes_when_a_sold_out_product_leaves_the_rest(client):
    open_shop(client)
    ok(client.patch(f"{SHELF}/products/p11", json={"available": False}))
    before = shared(client)
    ok(client.put(f"{SHELF}/collections/all", json={"products": NAMES[:11]}))
    assert shared(client)["shared_id"] != before["shared_id"]


def test_a_page_without_a_key_gets_no_prices_from_a_kept_answer(client):
    open_shop(client, public_origins=["https://shop.example"])
    body = {"page": "all", "shared": True}
    assert "price" in ok(client.post(f"{SHELF}/rank", json=body))["items"][0]
    request = client.build_request("POST", f"{SHELF}/rank", json=body)
    del request.headers["authorization"]
    assert client.send(request).status_code == 401
    request.headers["origin"] = "https://shop.example"
    assert "price" not in ok(client.send(request))["items"][0]
    assert client.post(f"{SHELF}/rank", json=body, headers=bearer("wrong")).status_code == 401


def test_each_page_is_ranked_for_its_own_visitors(client):
    names = [f"{kind}{k}" for kind in "ab" for k in range(4)]
    products = [{"id": name, "price": 10, "attributes": {"kind": name[0]}} for name in names]
    stock(client, products, customer_features={"likes": ["a", "b"]})
    rng, events = np.random.default_rng(0), []
    for _ in range(1200):
        page = str(rng.choice(["a", "b"]))
        likes = page if rng.random() < 0.85 else {"a": "b", "b": "a"}[page]
        name = str(rng.choice(names))
        ranking = rank_quickly(client, page=page, customer={"likes": likes}, candidates=[name])
        bought = bool(rng.random() < (0.3 if name[0] == likes else 0.03))
        events.append({"ranking_id": ranking["ranking_id"], "purchased": bought, "position": 1})
        if len(events) == 100:
            send_all(client, events)
            events.clear()
            model(client)
    assert [ids(shared(client, page=page))[0][0] for page in "ab"] == ["a", "b"]


def test_a_new_product_gets_its_turn_and_gives_it_up(client, monkeypatch):
    clock, rng = Clock(monkeypatch), np.random.default_rng(0)
    open_shop(client)

    def play_an_hour():
        clock.advance(seconds=3600)
        model(client)
        shown, visits = ids(shared(client)), []
        for _ in range(300):
            bought = [k for k, name in enumerate(shown, 1) if name != "dud" and rng.random() < 0.03]
            visits.append(
                {"shown": shown, "purchased": bool(bought), "position": min(bought or [4])}
            )
        ok(client.post(f"{SHELF}/history", json={"visits": visits}))
        return shown

    for _ in range(10):
        play_an_hour()
    ok(client.patch(f"{SHELF}/products", json={"products": [{"id": "dud", "price": 10}]}))
    ok(client.put(f"{SHELF}/collections/all", json={"products": [*NAMES, "dud"]}))
    was_shown = ["dud" in play_an_hour() for _ in range(8)]
    assert any(was_shown[:4])
    assert not any(was_shown[-2:])


def next_order(earlier, earns, slots):
    best = np.argsort(-earns)
    places = np.array([earlier.index(j) if j in earlier else steady.NEW for j in best.tolist()])
    return best[steady.renewed(steady.Prospects(places, earns[best], earns[best]), slots)].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_noise_moves_few_products_and_holding_still_costs_little(seed):
    rng, attention = np.random.default_rng(seed), 0.93 ** np.arange(500)
    earns = rng.lognormal(0, 0.6, 500)
    order = np.argsort(-earns).tolist()
    noisy = earns * rng.lognormal(0, 0.02, 500)
    assert (np.argsort(-noisy) != order).sum() > 400
    assert next_order(order, noisy, 24) == order

    for _ in range(100):
        earns = earns * rng.lognormal(0, 0.03, 500)
        order = next_order(order[:-3], earns, 24)
        assert sorted(order) == list(range(500))
        assert attention @ earns[order] > 0.99 * attention @ np.sort(earns)[::-1]
