from itertools import permutations

import pytest

from tests.servers import STOREFRONT_KEY, bearer
from tests.shop import (
    PRODUCTS,
    Clock,
    counts,
    ids,
    moment,
    ok,
    post_orders,
    rank,
    refused,
    report,
    send,
    stock,
)


def line(product_id, **fields):
    return {"product_id": product_id, **fields}


def statuses(answer):
    return [result["status"] for result in answer["results"]]


def click(client, product_id, shelf="home", visitor="ann"):
    ranking = rank(client, shelf, visitor=visitor)
    ok(send(client, ranking, False, clicked=[ids(ranking).index(product_id) + 1]))
    return ranking


def test_a_bad_order_is_rejected_by_name_and_the_rest_count(client):
    stock(client)
    good = {"id": 1, "lines": [line("mug", quantity=7), line("rug"), line("jug", ranking_id="x")]}
    flaws = {
        "id": {"lines": []},
        "lines[0].quantity": good | {"lines": [line("mug", quantity=-1)]},
        "time: the order is more than 400": good | {"time": moment(401)},
        "time: that is in the future": good | {"time": moment(-2)},
        "updated": good | {"updated": "yesterday"},
        "email": good | {"email": "ann@example.com"},
        "lines: give": {"id": 2},
    }
    answer = post_orders(client, good, *flaws.values(), good)
    assert statuses(answer) == ["recorded", *["rejected"] * len(flaws), "unchanged"]
    for start, result in zip(flaws, answer["results"][1:], strict=False):
        assert result["detail"].startswith(start)
        assert result["code"] == ("expired" if "400" in start else "invalid_input")
    assert answer["results"][0]["ignored"][0].startswith("lines[2].ranking_id")
    assert (answer["lines"], answer["unmatched_lines"], answer["unmatched"]) == (6, 2, ["rug"])
    assert counts(client, "sold_elsewhere") == {"mug": 1, "jug": 1}


def test_who_may_send_how_many_for_which_shelves(client):
    def post(key, **body):
        return client.post("/v1/orders", json={"orders": []} | body, headers=bearer(key))

    assert ok(post(STOREFRONT_KEY))["results"] == []
    refused(post("wrong"), 401)
    refused(post(STOREFRONT_KEY, orders=[{}] * 1001), 422, "1,000")
    refused(post(STOREFRONT_KEY, shelves=["typo"]), 404, code="no_such_shelf")


def test_lines_reach_later_shelves_products_and_aliases_once(make_client, database_url):
    client = make_client(database_url)

    def patch(*products):
        ok(client.patch("/v1/shelves/home/products", json={"products": products}))
        return counts(client, "sold_elsewhere")

    lines = [line("mug"), line("rug"), line("SKU-1"), line("4711", title="Kettle - Red")]
    post_orders(client, *({"id": day, "time": moment(day), "lines": lines} for day in (1, 90)))
    stock(client)
    known = {"mug": 2, "kettle": 2}
    assert counts(client, "sold_elsewhere") == known
    known["rug"] = 2
    assert patch({"id": "rug", "price": 9}) == known
    assert patch({"id": "mug", "aliases": ["SKU-1"]}) == known | {"mug": 4}
    moved = patch({"id": "mug", "aliases": []}, {"id": "jug", "aliases": ["SKU-1"]})
    assert moved == known | {"jug": 2}
    assert patch({"id": "pan", "price": 1}) == moved
    post_orders(client, {"id": 2, "lines": [line("0815", title="Wok")]})
    assert counts(client, "sold_elsewhere") == moved
    assert patch({"id": "pan", "title": "Wok"}) == moved | {"pan": 1}
    stock(client, PRODUCTS[:1])
    post_orders(client, {"id": 3, "lines": [line("rug")]})
    assert counts(client, "sold_elsewhere") == {"kettle": 2}
    assert patch({"id": "rug", "price": 9}) == {"kettle": 2, "rug": 3}
    ok(client.put("/v1/shelves/home?reset=true"))
    assert counts(client, "sold_elsewhere") == {"kettle": 2, "rug": 3}


def test_shelves_limit_an_order_and_add_up(client, monkeypatch):
    clock, names = Clock(monkeypatch), ("a", "b", "c")
    for shelf in names:
        stock(client, shelf=shelf)
        rank(client, shelf)
    order = {"id": 1, "time": moment(), "lines": [line("mug")]}
    for limit, reached in ((["a"], [1, 0, 0]), (["b"], [1, 1, 0]), (None, [1, 1, 1])):
        post_orders(client, order, shelves=limit)
        assert [counts(client, "sold_elsewhere", s).get("mug", 0) for s in names] == reached
        assert [report(client, shelf)["store"]["orders"] for shelf in names] == reached
        clock.advance(days=5)


def test_the_latest_state_holds_in_any_order_of_arrival(client):
    stock(client)
    rank(client)
    placed, later = {"time": moment()}, {"updated": moment(-0.5)}
    states = [
        placed | {"lines": [line("mug"), line("jug")], "total": 1},
        placed | later | {"lines": [line("mug"), line("pan")]},
        placed | later | {"lines": [line("mug")], "total": 10},
    ]
    for order_id, arrival in enumerate(permutations(states)):
        for state in arrival:
            post_orders(client, state | {"id": order_id})
        again = post_orders(client, *(state | {"id": order_id} for state in arrival))
        assert statuses(again) == ["unchanged"] * 3
    assert counts(client, "sold_elsewhere") == {"mug": 6}
    assert report(client)["store"]["revenue"] == 60


@pytest.mark.parametrize("order_first", [False, True])
def test_the_latest_click_before_the_order_gets_the_line(client, monkeypatch, order_first):
    clock, rankings = Clock(monkeypatch), {}
    for name, shelf in (("early", "home"), ("latest", "home"), ("after", "other")):
        stock(client, shelf=shelf)
        placed = moment()
        clock.advance(seconds=5)
        rankings[name] = rank(client, shelf, visitor="ann", page=name)
    order = {"id": 1, "visitor": "ann", "time": placed, "lines": [line("mug"), line("pan")]}
    if order_first:
        post_orders(client, order)
    for ranking in rankings.values():
        ok(send(client, ranking, False, clicked=[ids(ranking).index("mug") + 1]))
        report(client)
    post_orders(client, order)
    pages = report(client)["pages"] | report(client, "other")["pages"]
    assert [pages[name]["revenue"] for name in rankings] == [0, 12.5, 0]
    assert counts(client, "purchases") == {"mug": 1}
    assert counts(client, "sold_elsewhere") == {"pan": 1}
    assert counts(client, "sold_elsewhere", "other") == {"mug": 1, "pan": 1}
    ok(client.put("/v1/shelves/home?reset=true"))
    assert counts(client, "sold_elsewhere") == {"mug": 1, "pan": 1}


def test_a_cancellation_takes_back_all_but_what_feedback_reported(client):
    stock(client)
    ranking = click(client, "mug")
    ok(send(client, ranking, True, product_id="jug"))
    lines = [line("mug", quantity=2, price=99), line("jug", price=15), line("pan")]
    order = {"id": 1, "visitor": "ann", "lines": lines}
    for total, revenue, bought in ((243, 40, 2), (100, 40, 2), (0, 20, 1)):
        post_orders(client, order | {"total": total})
        totals = report(client)
        assert (totals["revenue"], totals["store"]["revenue"]) == (revenue, total)
        assert totals["purchases"] == len(counts(client, "purchases")) == bought
        assert counts(client, "sold_elsewhere") == ({"pan": 1} if total else {})


def test_after_the_window_only_the_store_changes(client, monkeypatch):
    clock = Clock(monkeypatch)
    stock(client)
    click(client, "mug")
    clock.advance(days=3)
    order = {"id": 1, "visitor": "ann", "lines": [line("mug"), line("pan")]}
    post_orders(client, order)
    for total in (30, 0):  # the ranking has closed, and then the order has too
        report(client)
        clock.advance(days=5)
        client.service.delete_expired()
        post_orders(client, order | {"total": total, "updated": moment()})
        totals = report(client)
        assert (totals["revenue"], totals["store"]["revenue"]) == (12.5, total)
        assert counts(client, "sold_elsewhere") == {"pan": 1}


def test_the_store_covers_orders_since_the_first_ranking_by_day(client, monkeypatch):
    clock, days = Clock(monkeypatch), []
    stock(client)
    post_orders(client, {"id": "before", "total": 1000})
    clock.advance(seconds=2)
    for day in range(3):
        ok(send(client, rank(client, candidates=["spoon"], page="home"), True, 1))
        post_orders(client, {"id": day, "total": 10**day, "visitor": day or None})
        days.append(moment()[:10])
        clock.advance(days=1)
    store = report(client)["store"]
    assert (store["orders"], store["revenue"], store["without_visitor"]) == (3, 111, 1)
    assert (store["lift"], store["verdict"], store["days_to_go"]) == (None, "open", None)
    for query, covered in (({"from": days[1]}, [1, 2]), ({"from": days[0], "to": days[0]}, [0])):
        part = report(client, **query)
        assert [day["day"] for day in part["days"]] == [days[day] for day in covered]
        assert part["store"]["revenue"] == sum(10**day for day in covered)
        assert part["revenue"] == part["pages"]["home"]["revenue"] == 3 * len(covered)
    path = "/v1/shelves/home/report"
    refused(client.get(path, params={"from": days[1], "to": days[0]}), 422, "from")
    refused(client.get(path, params={"to": "today"}), 422, "to")


def test_what_cannot_be_used_is_named(client):
    stock(client)
    answer = post_orders(client, {"id": 1, "lines": [line("mug", position=2)]}, "1002")
    assert answer["results"][0]["ignored"][0].startswith("lines[0].position")
    assert answer["results"][1]["detail"].endswith("should be an object")
    refused(client.post("/v1/orders", json={"orders": [], "shelves": ["hom"]}), 404, "shelves: ")
