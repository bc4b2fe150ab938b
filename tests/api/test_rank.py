import math

import pytest

from app.api.rank import RankResponse
from tests.shop import PRODUCTS, ids, model, ok, rank, refused, report, send, stock

RANK = "/v1/shelves/home/rank"
NAMES = [product["id"] for product in PRODUCTS]


def test_answer_follows_its_schema_and_the_revenue_formula(client):
    title = 'A "%b" mug,\n<b>é</b>'
    stock(client, [*PRODUCTS, {"id": 7, "price": 9, "title": title, "image": "/7.png"}])
    ok(send(client, rank(client), False, 2))
    survival = model(client)["survival"]
    response = client.post(RANK)
    answer = RankResponse.model_validate_json(response.content, strict=True, extra="forbid")

    assert response.headers["cache-control"] == "no-store"
    assert [item.position for item in answer.items] == [1, 2, 3, 4, 5, 6]
    assert ("7", 9, title, "/7.png") in [(i.id, i.price, i.title, i.image) for i in answer.items]
    expected, looking = 0, 1
    for item, patient in zip(answer.items, survival, strict=False):
        assert 0 < item.purchase_probability < item.optimistic_probability <= 1
        expected += patient * looking * item.purchase_probability * item.price
        looking *= 1 - item.purchase_probability
    assert answer.expected_revenue == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["lift", "linear"])
def test_each_customer_gets_what_her_like_buys(client, kind):
    products = [{"id": name, "price": 10, "attributes": {"kind": name}} for name in "abcd"]
    stock(
        client,
        products,
        customer_features={"likes": ["a", "b"]},
        learner={"kind": kind, "exploration": 0.2},
    )
    for _ in range(10):
        events = []
        for liked in "ab" * 20:
            ranking = rank(client, customer={"likes": liked})
            looked = {"purchased": True, "product_id": liked}
            event = looked if len(events) % 8 < 4 else {"purchased": False, "position": 2}
            events.append({"ranking_id": ranking["ranking_id"], **event})
        ok(client.post("/v1/feedback/batch", json={"events": events}))
        model(client)
    for liked in "ab":
        assert ids(rank(client, customer={"likes": liked}, slots=1)) == [liked]


def test_stale_requests_are_served_and_told_what_was_ignored(client):
    stock(client, customer_features={"region": ["uk"]})
    ok(
        client.patch(
            "/v1/shelves/home/products", json={"products": [{"id": "pan", "available": False}]}
        )
    )
    ranking = rank(
        client,
        customer={"region": "mars", "hat": 1},
        candidates=["mug", "x", "pan", "jug", "spoon", "mug"],
        exclude=["jug", "y"],
        pins=[{"id": name, "position": k} for k, name in enumerate(["pan", "jug", "z"], 1)],
    )
    assert sorted(ids(ranking)) == ["mug", "spoon"]
    assert "candidates: no product 'x'" in ranking["ignored"]
    fields = [remark.partition(":")[0].partition(".")[0] for remark in ranking["ignored"]]
    assert fields == ["customer"] * 2 + ["candidates", "exclude"] + ["pins"] * 3
    assert "pan" not in ids(rank(client))
    assert rank(client, candidates=[])["items"] == []
    nothing = rank(client, candidates=[], pins=[{"id": "mug", "position": 1}])
    assert (nothing["items"], nothing["ignored"]) == ([], ["pins: product 'mug' is excluded"])
    ok(client.put("/v1/shelves/home", json={"slots": 2}))
    ranking = rank(client, slots=3)
    assert (len(ranking["items"]), ranking["ignored"][0][:6]) == (2, "slots:")


@pytest.mark.parametrize(
    ("pins", "slots", "expected"),
    [
        ({"spoon": 1}, 3, ["spoon", "kettle", "pan"]),
        ({"kettle": 3, "spoon": 1}, 4, ["spoon", "pan", "kettle", "jug"]),
        ({"kettle": 99}, 3, ["pan", "jug", "kettle"]),
        ({"kettle": 99, "spoon": 3}, 3, ["pan", "kettle", "spoon"]),
        ({"kettle": 9, "pan": 8}, 20, ["jug", "mug", "spoon", "pan", "kettle"]),
        ({"spoon": 1, "mug": 2}, 1, ["spoon"]),
    ],
)
def test_pins_take_their_places(client, pins, slots, expected):
    stock(client, holdout=1)
    request = {"slots": slots, "pins": [{"id": name, "position": k} for name, k in pins.items()]}
    assert ids(rank(client, visitor="held out", **request)) == expected
    learned = ids(rank(client, **request))
    assert len(set(learned)) == len(expected)
    assert all(learned.index(name) == expected.index(name) for name in pins if name in expected)


def test_holdout_goes_by_visitor_and_teaches_too(client):
    stock(client, holdout=0.25)
    stock(client, shelf="other", holdout=0.25)
    arms = {visitor: rank(client, visitor=visitor)["arm"] for visitor in range(300)}
    held_out = [visitor for visitor, arm in arms.items() if arm == "holdout"]
    assert 50 < len(held_out) < 100
    assert all(rank(client, "other", visitor=v)["arm"] == arms[v] for v in range(60))
    assert ids(rank(client, visitor=held_out[0])) == NAMES
    ranking = rank(client, visitor=held_out[0], candidates=NAMES[::-1], exclude=["mug"])
    assert ids(ranking) == ["spoon", "jug", "pan", "kettle"]
    ok(send(client, ranking, True, 1))
    assert model(client)["observations"] == 1
    assert rank(client)["arm"] == "learned"
    arms = report(client)["arms"]
    assert arms["holdout"] == {
        "rankings": len(held_out) + 2,
        "answered": 1,
        "clicks": 0,
        "carts": 0,
        "purchases": 1,
        "revenue": 3,
    }
    assert arms["learned"]["rankings"] == 300 - len(held_out)


def test_a_preview_and_an_empty_shelf(client):
    ok(client.put("/v1/shelves/home"), 201)
    ranking = rank(client, record=False)
    assert (ranking["ranking_id"], ranking["items"]) == (None, [])
    assert report(client)["rankings"] == 0
    refused(client.post("/v1/shelves/nowhere/rank"), 404, "nowhere")


def test_bad_requests_name_the_field_and_store_nothing(client):
    stock(client, customer_features=2, slots=4)
    pinned = (
        '{"customer": [1, 2], "pins": [{"id": "mug", "position": %d}, {"id": "%s", "position": 1}]}'
    )
    for body, words in {
        "{}": ["customer"],
        '{"customer": [1]}': ["customer", "2"],
        '{"customer": [1, NaN]}': ["customer", "finite"],
        '{"customer": [1, 1e999]}': ["customer", "finite"],
        '{"customer": [1, "2"]}': ["customer[1]"],
        '{"customer": {"a": 1, "tags": ["x"]}}': ["customer.tags: give a string"],
        '{"customer": "uk"}': ["customer: give a list"],
        '{"customer": {"a": 1}}': ["customer"],
        '{"customer": [1, 2], "slots": 201}': ["slots", "200"],
        '{"customer": [1, 2], "slot": 1}': ["slot", "unknown field"],
        '{"customer": [1, 2], "exclude": [""]}': ["exclude[0]"],
        '{"customer": [1, 2': ["JSON"],
        pinned % (0, "jug"): ["pins[0].position", "from 1"],
        pinned % (1, "jug"): ["pins[1].position", "twice"],
        pinned % (2, "mug"): ["pins[1].id", "twice"],
    }.items():
        refused(client.post(RANK, content=body), 422, *words)
    assert report(client)["rankings"] == 0


def test_aliases_name_products_and_come_back_as_they_were_sent(client):
    products = [
        each | {"aliases": [each["id"].upper(), 100 + k]} for k, each in enumerate(PRODUCTS)
    ]
    stock(client, [products[0] | {"available": False}, *products[1:]], holdout=1)
    answer = rank(
        client,
        visitor="held out",
        candidates=[100, "PAN", "pan", "jug", "MUG", 104],
        exclude=["JUG"],
        pins=[{"id": "SPOON", "position": 1}],
        slots=2,
        rest=True,
    )
    assert [(each["id"], each["alias"]) for each in answer["items"]] == [
        ("spoon", "SPOON"),
        ("pan", "PAN"),
    ]
    assert answer["rest"] == ["MUG", "100"]
    assert answer["ignored"] == ["candidates: product '100' is unavailable"]


def test_ignored_holds_at_most_100_entries(client):
    stock(client)
    names = [f"gone{k}" for k in range(500)]
    assert len(rank(client, candidates=names, exclude=names)["ignored"]) == 100
    assert len(rank(client, customer=dict.fromkeys(names, 1))["ignored"]) == 100


@pytest.mark.parametrize("kind", ["lift", "linear"])
def test_the_factors_of_an_explanation_multiply_to_the_probability(client, kind):
    stock(client, customer_features={"region": ["uk", "eu"]}, learner={"kind": kind})
    visit = {"shown": NAMES, "purchased": True, "page": "home"}
    visits = [
        visit | {"customer": {"region": region}, "position": position}
        for region, position in [("uk", 1), ("eu", 4), ("uk", 2)] * 60
    ]
    ok(client.post("/v1/shelves/home/history", json={"visits": visits}))
    request = {"customer": {"region": "uk"}, "page": "home", "explain": True}
    response = client.post(RANK, json=request | {"pins": [{"id": "mug", "position": 1}]})
    answer = RankResponse.model_validate_json(response.content, strict=True, extra="forbid")
    assert [item.why.placed_by for item in answer.items] == ["request_pin"] + ["model"] * 4
    for item in answer.items:
        assert math.prod(item.why.factors.values()) == pytest.approx(item.purchase_probability)
        assert item.why.score == pytest.approx(item.price * item.optimistic_probability)
