import numpy as np
import pytest

from tests.servers import serving
from tests.shop import model, ok, rank, refused, report, send, stock

HISTORY = "/v1/shelves/home/history"


def test_history_is_learned_once_and_whole_or_not_at_all(database_url):
    with serving(database_url) as client:
        products = [
            {"id": "a", "price": 1, "features": [1, 0]},
            {"id": "b", "price": 1, "features": [0, 1], "aliases": ["b-red"]},
        ]
        stock(client, products, slots=3, customer_features=1, learner={"kind": "linear"})
        visit = {
            "id": 1,
            "customer": [0.5],
            "shown": ["a", "gone", "b-red"],
            "purchased": 1,
            "position": 3,
        }
        for flaw, word in [({"position": 4}, "position"), ({"customer": [1, 2]}, "customer")]:
            response = client.post(HISTORY, json={"visits": [visit, visit | flaw]})
            refused(response, 422, f"visits[1].{word}")
        assert ok(client.post(HISTORY, json={"visits": [visit, visit]})) == {
            "learned": 1,
            "skipped": 1,
            "ignored": ["shown: no product 'gone'"],
        }
        assert ok(client.post(HISTORY, json={"visits": [visit]})) == {
            "learned": 0,
            "skipped": 1,
            "ignored": ["shown: no product 'gone'"],
        }

        state = model(client)
        np.testing.assert_allclose(state["V"], [[1.25, 0], [0, 1.25]])
        assert (state["B"], state["hazard"]["at_risk"]) == ([0, 0.5], [1, 1])
        assert report(client)["revenue"] == 0
        ok(client.put("/v1/shelves/home?reset=true"))
        assert ok(client.post(HISTORY, json={"visits": [visit]}))["learned"] == 1


def test_history_teaches_lift_personal_taste(client):
    stock(client, customer_features={"likes": ["pan", "mug"]})
    visits = [
        {"customer": {"likes": liked}, "shown": [shown], "purchased": liked == shown, "position": 1}
        for liked in ("pan", "mug")
        for shown in ("pan", "mug", "jug")
    ]
    assert ok(client.post(HISTORY, json={"visits": visits * 600}))["learned"] == 3600
    for liked in ("pan", "mug"):
        items = rank(client, customer={"likes": liked}, candidates=["pan", "mug"])["items"]
        assert max(items, key=lambda item: item["purchase_probability"])["id"] == liked


@pytest.mark.parametrize(
    ("region", "purchased", "answered", "warning"),
    [
        ("uk", False, 0, "No feedback arrives"),
        ("uk", False, 5, "Only 17% of recent rankings"),
        ("uk", True, 30, "Only purchases"),
        ("UK?", False, 30, "Most customer values are unknown"),
        ("uk", False, 30, None),
    ],
)
def test_the_report_says_what_is_wrong(client, region, purchased, answered, warning):
    stock(client, customer_features={"region": ["uk"]})
    rankings = [rank(client, customer={"region": region}) for _ in range(30)]
    for ranking in rankings[:answered]:
        ok(send(client, ranking, purchased, 1))
    answer = report(client)
    *faults, no_lift = answer["warnings"]
    assert [warning in fault for fault in faults] == ([True] if warning else [])
    assert answer["lift"] is None
    assert "Too little data" in no_lift
    assert sum(day["rankings"] for day in answer["days"]) == answer["rankings"] == 30


def test_lift_compares_revenue_per_ranking(client):
    stock(client, [{"id": "a", "price": 10}], holdout=0.5)
    events = []
    for visitor in range(800):
        ranking = rank(client, visitor=visitor)
        bought = visitor % 4 < (2 if ranking["arm"] == "learned" else 1)
        events.append({"ranking_id": ranking["ranking_id"], "purchased": bought, "position": 1})
    ok(client.post("/v1/feedback/batch", json={"events": events}))
    answer = report(client)
    learned, holdout = (arm["revenue"] / arm["rankings"] for arm in answer["arms"].values())
    assert answer["lift"]["estimate"] == pytest.approx(learned / holdout - 1)
    assert 0 < answer["lift"]["low"] < 1 < answer["lift"]["high"]
    assert answer["warnings"] == []


def test_raising_the_holdout_before_a_dear_season_is_no_loss(client):
    for holdout, price in [(0.1, 10), (0.5, 100), (1, 1000)]:
        stock(client, [{"id": "a", "price": price}], holdout=holdout)
        rankings = [rank(client, visitor=visitor) for visitor in range(300)]
        events = [
            {"ranking_id": ranking["ranking_id"], "purchased": True, "position": 1}
            for ranking in rankings
        ]
        ok(client.post("/v1/feedback/batch", json={"events": events}))
    answer = report(client)
    learned, holdout = (arm["revenue"] / arm["rankings"] for arm in answer["arms"].values())
    assert learned < holdout / 2
    assert answer["lift"]["estimate"] == pytest.approx(0, abs=1e-9)
    assert answer["days"][-1]["lift_so_far"] == pytest.approx(0, abs=1e-9)
