"""Lists that mix shelfrank's sort with the shop's own."""

from collections import Counter
from uuid import uuid4

import numpy as np
import pytest

from app.service.rank.interleaving import draft, teams_in_view
from tests.service.rank.test_shared import sell, shared, whole
from tests.shop import (
    Clock,
    counts,
    ids,
    ok,
    post_orders,
    rank,
    rank_quickly,
    refused,
    report,
    send,
    send_all,
    stock,
)

SHELF = "/v1/shelves/home"
OWN = [f"p{k}" for k in range(12)]
BEST = ["p11", "p10", "p9", "p8"]


def open_shop(client, **settings):
    """The shop's order ends with the best sellers."""
    stock(client, [{"id": name, "price": 10} for name in OWN], slots=6)
    ok(client.put(f"{SHELF}/collections/all", json={"products": OWN}), 201)
    for name, count in zip(BEST, (400, 200, 100, 50), strict=True):
        sell(client, name, count)
    ok(client.put(SHELF, json={"interleave": 1} | settings))


def view(client, answer, visitor, buys, shown=None, **more):
    shown = shown or ids(answer)
    clicked = [more.get("first", 1) + shown.index(buys)]
    seen = {"id": uuid4().hex, "page": "all", "visitor": visitor, "shown": shown}
    seen |= {"shared_id": answer["shared_id"], "clicked": clicked} | more
    ok(client.post(f"{SHELF}/impressions", json=seen))
    post_orders(client, {"id": uuid4().hex, "visitor": visitor, "lines": [{"product_id": buys}]})


def credits(client):
    mixed = report(client)["interleaving"]
    return mixed["rankings"], mixed["learned"], mixed["own"]


def test_a_draft_takes_the_best_of_both_and_the_coin_only_turns_the_pairs():
    rng = np.random.default_rng(0)
    for _ in range(300):
        size = int(rng.integers(1, 12))
        learned, own = (np.argsort(np.arange(size) + rng.normal(0, 2, size)).tolist() for _ in "ab")
        length = int(rng.integers(1, 14))
        heads, tails = (draft(learned[:length], own[:length], length, side) for side in (1, 0))
        assert len(set(heads.shown)) == len(heads.shown) == min(length, size)
        teams = heads.teams_of(np.array(heads.shown))
        assert tails.teams_of(np.array(tails.shown)) == teams.translate({76: "O", 79: "L"})
        for at, (product, team) in enumerate(zip(heads.shown, teams, strict=True)):
            left = [[p for p in sort if p not in heads.shown[:at]] for sort in (learned, own)]
            assert team == "O" or product == left[0][0]
            assert team == "L" or product == left[1][0]
            assert abs(teams[:at].count("L") - teams[:at].count("O")) <= 1


@pytest.mark.parametrize(
    ("shown", "is_first_page", "teams"),
    [
        ([9, 0, 1, 3, 2], True, "-LOOL"),
        ([0, 1, 9, 3], True, "LO-O"),  # the page ends within a pair
        ([2, 4, 5, 7], False, "LLOO"),
        ([0, 3, 2], True, "-OL"),  # 1 has sold out
        ([0, 1, 7], True, "LO-"),  # a filter
        ([0, 2, 4, 6, 1, 3], True, "------"),  # not this mix at all
        ([9], True, "-"),
    ],
)
def test_a_product_counts_only_beside_its_rival(shown, is_first_page, teams):
    assert teams_in_view(np.arange(8).reshape(4, 2), np.array(shown), is_first_page) == teams


def test_the_share_is_of_the_visitors_outside_the_holdout(client):
    open_shop(client, holdout=0.2, interleave=0)
    before = [rank_quickly(client, visitor=v, record=False)["arm"] for v in range(1500)]
    assert report(client)["interleaving"] is None
    assert ok(client.put(SHELF, json={"interleave": 0.25}))["interleave"] == 0.25
    arms = [rank_quickly(client, visitor=v)["arm"] for v in range(1500)]
    assert [arm == "holdout" for arm in arms] == [arm == "holdout" for arm in before]
    seen, figures = Counter(arms), report(client)
    assert seen["interleaved"] == pytest.approx(300, abs=50)
    assert figures["interleaving"]["rankings"] == seen["interleaved"]
    assert {arm: each["rankings"] for arm, each in figures["arms"].items()} == {
        arm: seen[arm] for arm in ("learned", "holdout")
    }
    assert not [each for each in figures["warnings"] if "uneven" in each]
    mixed = arms.index("interleaved")
    assert rank(client)["arm"] == rank(client, visitor=mixed, similar_to=["p1"])["arm"] == "learned"
    refused(client.put(SHELF, json={"interleave": 1.5}), 422, "interleave")


def test_a_sale_counts_for_the_sort_that_put_it_there(make_client, database_url):
    client = make_client(database_url)
    open_shop(client)
    answer = rank(client, visitor="ann", explain=True)
    assert (answer["arm"], set(ids(answer))) == ("interleaved", {*OWN[:3], *BEST[:3]})
    placed_by = {item["id"]: item["why"]["placed_by"] for item in answer["items"]}
    assert (placed_by["p0"], placed_by["p11"]) == ("shop_order", "model")

    ok(send(client, answer, True, product_id="p10", quantity=3))
    ok(send(client, answer, False, clicked=[ids(answer).index("p1") + 1]))
    order = {"id": "a", "visitor": "ann", "lines": [{"product_id": "p1", "price": 8}]}
    post_orders(client, order)
    assert credits(client) == (1, 30, 8)
    assert counts(client, "purchases") == {"p10": 1, "p1": 1}
    post_orders(client, order | {"total": 0, "lines": []})
    assert credits(client) == (1, 30, 0)

    same = rank(client, visitor="ann", candidates=["p11", "p0"])  # both sorts agree
    ok(send(client, same, True, 1))
    assert credits(client) == (2, 30, 0)
    assert client.delete(SHELF).is_success
    stock(client)
    assert report(client)["interleaving"] is None


def test_rules_hold_and_paging_repeats_nothing(client):
    open_shop(client)
    for name, rule in {
        "a": {"action": "pin", "position": 2, "products": ["p5"]},
        "b": {"action": "hide", "products": ["p0", "p10"]},
        "c": {"action": "bury", "products": ["p1", "p11"]},
    }.items():
        ok(client.put(f"{SHELF}/rules/{name}", json=rule), 201)
    answers = [rank(client, visitor=v, page="all", rest=True) for v in range(8)] + [shared(client)]
    assert {ids(answer)[0] for answer in answers} == {"p2", "p9"}
    for answer in answers:
        assert (answer["arm"], ids(answer)[1]) == ("interleaved", "p5")
        assert sorted(whole(answer)) == sorted(set(OWN) - {"p0", "p10"})
        assert set(whole(answer)[-2:]) == {"p1", "p11"}
    second = rank(client, visitor=0, exclude=ids(answers[0]))
    assert sorted(ids(second)) == sorted(answers[0]["rest"])
    ok(send(client, answers[0], True, 2))
    assert credits(client)[1:] == (0, 0)  # a pin is nobody's


def test_shoppers_who_go_by_position_favour_neither_sort(client):
    open_shop(client)
    answers = [rank_quickly(client, visitor=v) for v in range(1200)]
    send_all(
        client, [{"ranking_id": a["ranking_id"], "purchased": True, "position": 1} for a in answers]
    )
    mixed = report(client)["interleaving"]
    assert mixed["learned"] == 10 * sum(ids(answer)[0] == "p11" for answer in answers)
    assert mixed["learned"] + mixed["own"] == 12_000
    assert mixed["band"]["low"] < 0 < mixed["band"]["high"] < 0.4


def test_mixed_visitors_stay_out_of_both_lifts(client):
    open_shop(client, holdout=0.3, interleave=0.5)
    answers = [rank_quickly(client, visitor=v) for v in range(3000)]
    units = {"holdout": 1, "learned": 2, "interleaved": 3}
    orders = [
        {"id": v, "visitor": v, "total": 10 * units[a["arm"]]}
        | {
            "lines": [
                {
                    "product_id": ids(a)[0],
                    "quantity": units[a["arm"]],
                    "ranking_id": a["ranking_id"],
                }
            ]
        }
        for v, a in enumerate(answers)
    ]
    for start in range(0, 3000, 1000):
        post_orders(client, *orders[start:][:1000])
    figures = report(client)
    assert figures["store"]["orders"] >= 3000
    for lift in (figures["lift"], figures["store"]["lift"]):
        assert lift["estimate"] == pytest.approx(1, abs=0.2)


def test_the_share_of_a_shared_list_is_of_its_periods(client, monkeypatch):
    clock, tops = Clock(monkeypatch), Counter()
    open_shop(client, interleave=0.5, refresh_minutes=1)
    for _ in range(120):
        answer = shared(client)
        assert ids(shared(client, slots=3)) == ids(answer)[:3]
        tops[answer["arm"], ids(answer)[0]] += 1
        clock.advance(seconds=61)
    assert tops.keys() == {("learned", "p11"), ("interleaved", "p11"), ("interleaved", "p0")}
    assert 30 < tops["learned", "p11"] < 90
    assert shared(client, candidates=OWN)["arm"] == "learned"
    ok(client.put(SHELF, json={"interleave": 0}))
    assert ids(shared(client))[:4] == BEST


def test_an_old_cached_page_is_credited_on_any_replica(make_client, postgres_url, monkeypatch):
    clock, one = Clock(monkeypatch), make_client(postgres_url)
    open_shop(one)
    old = shared(one)
    one.service.shared_orders.stored.sync()
    other = make_client(postgres_url)
    assert shared(other) == old
    ok(one.put(SHELF, json={"interleave": 0}))
    clock.advance(days=9)
    other = make_client(postgres_url)
    view(other, old, "ann", "p11")
    view(other, old, "bo", "p1")
    view(other, old, "cy", "p8", shown=whole(old)[6:], first=7)
    assert credits(one) == (3, 20, 10)

    view(other, shared(other), "di", "p11")
    view(other, old, "ed", "p11", shared_id=old["shared_id"][:-14] + "0" * 14)
    clock.advance(days=40)
    while one.service.tidy():
        pass
    view(make_client(postgres_url), old, "flo", "p11")
    assert credits(one) == (3, 20, 10)
    assert report(one)["purchases"] == 6


def test_a_page_from_before_a_reset_counts_for_neither_sort(client):
    open_shop(client)
    old = shared(client)
    products = [{"id": name, "price": 10} for name in reversed(OWN)]
    ok(client.put(f"{SHELF}/products?reset=true", json={"products": products}))
    view(client, old, "ann", "p11")
    assert (report(client)["purchases"], report(client)["interleaving"]) == (1, None)


def test_a_shelf_that_is_made_again_stores_its_pairs_again(make_client, postgres_url):
    one = make_client(postgres_url)
    open_shop(one)
    shared(one)
    one.service.shared_orders.stored.sync()
    assert one.delete(SHELF).is_success
    stock(one, [{"id": name, "price": 10} for name in OWN], slots=6, interleave=1)
    ok(one.put(f"{SHELF}/collections/all", json={"products": OWN}), 201)
    one.service.caught_up("home")
    answer = shared(one)
    one.service.shared_orders.stored.sync()
    view(make_client(postgres_url), answer, "ann", "p11")
    assert credits(one) == (1, 10, 0)
