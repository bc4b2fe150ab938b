import random

import pytest

from app.limits import MAX_PAGES
from app.store.totals import Days, read_pages
from tests.shop import (
    Clock,
    counts,
    ids,
    model,
    moment,
    ok,
    rank,
    rank_quickly,
    refused,
    report,
    send,
    stock,
)

HISTORY = "/v1/shelves/home/history"


def test_clicks_merge_by_union_and_a_cart_is_a_click(client):
    stock(client)
    ranking = rank(client, page="collection/mugs")
    shown, beacon = ids(ranking), {"ranking_id": ranking["ranking_id"]}
    answers = [
        client.post("/v1/beacon", json=beacon | {"clicked": [2, 2]}),
        send(client, ranking, False, 1, carted=[4]),
        send(client, ranking, False, clicked=[4, 2], carted=None),
        send(client, ranking, True, product_id=shown[3], clicked=[1]),
        send(client, ranking, True, 2),
    ]
    assert [ok(answer)["status"] == "recorded" for answer in answers] == [1, 1, 0, 1, 1]
    totals = report(client)
    assert (totals["answered"], totals["clicks"], totals["carts"]) == (1, 3, 1)
    assert totals["pages"]["collection/mugs"].items() <= totals.items()
    assert counts(client, "clicks") == {shown[0]: 1, shown[1]: 1, shown[3]: 1}
    assert counts(client, "purchases") == {shown[1]: 1, shown[3]: 1}


def test_a_leave_after_a_purchase_is_no_news_but_its_depth_is_learned(client):
    stock(client)
    ranking = rank(client)
    ok(send(client, ranking, True, 1))
    assert ok(send(client, ranking, False, 4)) == {"status": "unchanged"}
    assert counts(client, "views") == dict.fromkeys(ids(ranking)[:4], 1)


def test_linear_ignores_clicks_even_repeated_ones(client):
    for shelf, clicks in (("plain", {}), ("clicked", {"clicked": [1, 4]})):
        stock(client, shelf=shelf, learner={"kind": "linear"})
        for ranking in [rank(client, shelf, visitor="v") for _ in range(5)]:
            ok(send(client, ranking, False, 2, **clicks))
    ok(send(client, rank(client, "clicked"), False, clicked=[1]))
    assert model(client, "clicked") == model(client, "plain")


@pytest.mark.parametrize("field", ["clicked", "carted"])
def test_a_click_must_be_on_the_list(client, field):
    stock(client)
    ranking = rank(client)
    visit = {"shown": ["mug", "jug"], "purchased": False}
    for positions in ([0], [1, 6], ["1"], 1):
        refused(send(client, ranking, False, 1, **{field: positions}), 422, field)
        past = client.post(HISTORY, json={"visits": [visit | {field: positions}]})
        refused(past, 422, f"visits[0].{field}")
    refused(send(client, ranking, True, **{field: [1]}), 422, "position")
    beacon = {"ranking_id": ranking["ranking_id"], field: []}
    refused(client.post("/v1/beacon", json=beacon), 422, "position")
    assert report(client)["answered"] == model(client)["observations"] == 0


def test_history_needs_a_position_only_for_a_purchase(client):
    stock(client, customer_features={"region": ["uk"]})
    visit = {"shown": ["mug", "jug", "pan"], "purchased": False, "page": "home", "customer": []}
    refused(client.post(HISTORY, json={"visits": [visit | {"purchased": 1}]}), 422, "position")
    refused(client.post(HISTORY, json={"visits": [visit | {"time": moment(-3)}]}), 422, "time")
    visits = [visit, visit | {"carted": [2], "time": moment(30)}]
    assert ok(client.post(HISTORY, json={"visits": visits}))["learned"] == 2
    assert counts(client, "clicks") == counts(client, "carts") == {"jug": 1}


def test_the_order_of_history_makes_no_difference(client):
    draw = random.Random(3)
    visits = [
        {
            "shown": draw.sample(["mug", "jug", "pan", "kettle"], 3),
            "customer": {"region": draw.choice(["uk", "abroad"])},
            "purchased": draw.random() < 0.1,
            "position": draw.randint(1, 3),
            "time": moment(draw.randrange(60)),
        }
        for _ in range(1500)
    ]
    for shelf in ("one", "other"):
        stock(client, shelf=shelf, customer_features={"region": ["uk", "abroad"]})
        draw.shuffle(visits)
        ok(client.post(f"/v1/shelves/{shelf}/history", json={"visits": visits}))
    assert model(client, "one") == model(client, "other")


def test_made_up_pages_neither_crowd_out_busy_ones_nor_pile_up(make_client, database_url):
    client = make_client(database_url)
    stock(client)
    for page in [*map(str, range(3 * MAX_PAGES)), "home", "sale", "home", "sale", "home"]:
        rank_quickly(client, page=page)
    pages = report(client)["pages"]
    assert (len(pages), list(pages)[:2]) == (MAX_PAGES, ["home", "sale"])
    client.service.tidy()
    with client.service.database.transaction() as transaction:
        kept = read_pages(transaction, client.service.shelves.id_of("home"), Days(), 10**6)
    assert (len(kept), kept["home"].rankings) == (2 * MAX_PAGES, 3)
    assert report(client)["rankings"] == 3 * MAX_PAGES + 5


def test_a_new_page_can_overtake_old_ones(client, monkeypatch):
    monkeypatch.setattr("app.service.service.MAX_PAGES", 2)
    clock = Clock(monkeypatch)
    stock(client)
    for page in "abcd" * 3:
        rank_quickly(client, page=page)
    clock.advance(days=1)
    for _ in range(4):
        rank_quickly(client, page="new")
        report(client)
        client.service.tidy()
    assert next(iter(report(client)["pages"])) == "new"
