"""What is learned depends on what happened, and not on how the news came."""

import random

import pytest

from tests.servers import serving
from tests.shop import (
    Clock,
    counts,
    ids,
    model,
    moment,
    post_orders,
    rank,
    rank_quickly,
    send_all,
    stock,
)

PRODUCTS = [
    {"id": f"p{i}", "price": 10 + i, "attributes": {"kind": f"k{i % 3}"}} for i in range(20)
]
NAMES = [product["id"] for product in PRODUCTS]


def estimates(client, **request):
    model(client)
    items = rank(client, record=False, **request)["items"]
    return {item["id"]: item["purchase_probability"] for item in items}


def browse(client, draw, visitor, **request):
    """The events of an honest visit, and the products that she carted."""
    ranking = rank_quickly(client, visitor=visitor, candidates=draw.sample(NAMES, 8), **request)
    event = {"ranking_id": ranking["ranking_id"], "purchased": False}
    depth = draw.randint(1, 8)
    events, carted = [event | {"position": depth}], []
    for position, name in enumerate(ids(ranking)[:depth], 1):
        if draw.random() < 0.04 + NAMES.index(name) / 200:
            events.append(event | {"clicked": [position]})
            if draw.random() < 0.4:
                events.append(event | {"carted": [position]})
                carted.append(name)
                if draw.random() < 0.5:
                    events.append(event | {"purchased": True, "position": position})
    return events, carted


def news_of_three_days(client, clock):
    """Few visitors, so that some click one product often enough to be muted."""
    draw, events, orders = random.Random(5), [], []
    stock(client, PRODUCTS, customer_features={"region": ["uk", "abroad"]})
    for visit in range(1200):
        clock.advance(seconds=200)
        visitor, request = draw.randrange(12), {"page": draw.choice(["home", "sale"])}
        request["customer"] = {"region": ["uk", "abroad"][visitor % 2]}
        more, carted = browse(client, draw, visitor, **request)
        events += more
        lines = [{"product_id": name} for name in [*carted, draw.choice(NAMES)]]
        orders.append({"id": visit, "visitor": visitor, "time": moment(-0.001), "lines": lines})
        if draw.random() < 0.1:
            orders.append(orders[-1] | {"total": 0})
    return events, orders


def test_shuffled_and_sent_twice_also_across_a_restart(tmp_path, monkeypatch):
    draw, seen = random.Random(1), []
    for is_messy in (False, True):
        url = f"sqlite:///{tmp_path}/{is_messy}.db"
        with monkeypatch.context() as patch:
            clock = Clock(patch)
            with serving(url) as client:
                events, orders = news_of_three_days(client, clock)
            if is_messy:
                events, orders = (draw.sample(each * 2, 2 * len(each)) for each in (events, orders))
            rounds = 6 if is_messy else 2
            for half in (range(rounds // 2), range(rounds // 2, rounds)):
                with serving(url) as client:
                    for part in half:
                        post_orders(client, *orders[part::rounds])
                        send_all(client, events[part::rounds])
                        model(client)
            with serving(url) as client:
                observations = model(client)["observations"]
                seen.append(
                    (observations, estimates(client, customer={"region": "uk"}, page="sale"))
                )
    (observations, tidy), messy = seen
    assert 1000 < observations < 1200
    assert messy == (observations, pytest.approx(tidy, rel=1e-6))


def test_one_visitors_thousand_clicks_raise_no_estimate_by_half(client):
    draw = random.Random(2)
    stock(client, PRODUCTS)
    for start in range(0, 4000, 500):
        visits = [browse(client, draw, visitor)[0] for visitor in range(start, start + 500)]
        send_all(client, [event for events in visits for event in events])
        before = estimates(client)
    target, clicks = min(before, key=before.get), counts(client, "clicks")
    for _ in range(4):
        rankings = [rank_quickly(client, visitor="fan", candidates=[target]) for _ in range(250)]
        fake = {"purchased": False, "position": 1, "carted": [1]}
        send_all(client, [fake | {"ranking_id": each["ranking_id"]} for each in rankings])
        after = estimates(client)
    assert counts(client, "clicks")[target] == clicks[target] + 3
    assert max(after[name] / before[name] for name in NAMES) < 1.5

    bought = counts(client, "purchases").get(target, 0)
    send_all(client, [{"ranking_id": rankings[0]["ranking_id"], "purchased": True, "position": 1}])
    assert counts(client, "purchases")[target] == bought + 1
