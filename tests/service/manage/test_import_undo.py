"""An import says what it removed, and can be taken back."""

import random

import pytest

from app.store.backup import export_backup, restore_backup
from app.store.database import Database
from tests.api.test_changes import SHELF, changes, put_rule, undo
from tests.service.manage.test_shopify_sync import SECRET, deletion, deliver, update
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
    send,
    stock,
)


def catalog(client):
    return client.service.shelves.current("home").shelf.catalog.products


def put(client, products, **query):
    return ok(client.put(f"{SHELF}/products", json={"products": products}, params=query))


def patch(client, *products):
    return ok(client.patch(f"{SHELF}/products", json={"products": products}))


def take_back(client, answer):
    return undo(client, {"id": answer["change"]})


def tidy(client):
    while client.service.delete_expired() | client.service.tidy():
        pass


def test_every_answer_says_what_was_removed(client):
    stock(client)
    answer = put(client, [*PRODUCTS[:3], {"id": "wok", "price": 1}])
    assert (answer["removed"], answer["removed_titles"]) == (2, ["Mug", "Spoon"])
    put(client, [PRODUCTS[1], PRODUCTS[0] | {"price": 1}, PRODUCTS[2], {"id": "wok", "price": 1}])
    told = [each["products"] for each in changes(client)[:2]]
    counted = [
        [each[name] for name in ("added", "changed", "removed", "reordered")] for each in told
    ]
    assert counted == [[0, 1, 0, True], [1, 0, 2, False]]
    answer = ok(client.put(f"{SHELF}/products", content=b"id,price\npan,1\njug,2\nkettle,3"))
    assert (answer["removed"], answer["removed_titles"]) == (1, ["wok"])
    assert patch(client, {"id": "pan", "price": 2})["removed"] == 0


@pytest.mark.parametrize(
    ("database_url", "learner", "visits", "age"),
    [("sqlite", "lift", 0, 0), ("postgres", "lift", 12, 20), ("sqlite", "linear", 12, 0)],
    indirect=["database_url"],
)
def test_rank_answers_after_the_undo_as_before_the_import(
    make_client, database_url, learner, visits, age, monkeypatch
):
    clock = Clock(monkeypatch)
    client, chance = make_client(database_url), random.Random(5)
    products = [
        {
            "id": f"p{n}",
            "price": chance.randint(5, 90),
            "title": f"{chance.choice(['Red', 'Blue'])} {chance.choice(['vase', 'lamp'])} {n}",
            "stock": n,
            "available": n != 4,
            "past_views": 10 * n,
            "attributes": {"kind": f"k{n % 3}", "weight": chance.random()},
        }
        for n in range(30)
    ]
    stock(client, products, slots=30, learner={"kind": learner})
    clock.advance(days=age)
    # Real changes on the day of the mistake, which must stay on record.
    products[2]["price"], products[3]["price"] = products[3]["price"], products[2]["price"]
    put(client, products)
    for _ in range(visits):
        ok(send(client, rank(client), True, chance.randint(1, 29)))
    sold = [[{"product_id": f"p{chance.randrange(30)}"}] for _ in range(80)]
    post_orders(client, *({"id": n, "lines": sold[n], "time": moment(n)} for n in range(80)))

    def answer():
        client.service.caught_up("home")
        items = rank(client, explain=True)["items"]
        return [item["id"] for item in items], [item["why"]["factors"] for item in items]

    stored, (order, factors) = catalog(client), answer()
    wrong = [
        {**each, "price": each["price"] * 100, "stock": 0, "past_views": 0, "available": n % 2 > 0}
        for n, each in enumerate(reversed(products[:10]))
    ]
    imported = put(client, [{"id": "new", "price": 3, "attributes": {"kind": "new"}}, *wrong])
    assert answer()[0] != order
    ok(take_back(client, imported))
    assert catalog(client) == stored
    assert answer() == (order, [pytest.approx(each, rel=1e-6) for each in factors])


def test_what_the_shop_has_said_since_stands(make_client):
    client = make_client(shopify_secret=SECRET)
    stock(client, [*PRODUCTS, {"id": "cup", "price": 2, "aliases": ["77"]}], platform="shopify")
    kettle, pan, jug = ({**each, "price": 999} for each in PRODUCTS[:3])
    imported = put(client, [jug, pan, kettle, {"id": "a", "price": 1}, {"id": "b", "price": 1}])

    patch(client, {"id": "kettle", "available": False}, {"id": "b", "price": 2})
    assert client.delete(f"{SHELF}/products/jug").is_success
    deliver(client, update(1, "pan", price="31.00"), update(2, "mug"), update(3, "wok"))
    deliver(client, deletion(77))
    assert ok(take_back(client, imported))["products"]["kept"] == 6
    assert [(each.id, each.price, each.available) for each in catalog(client)] == [
        ("kettle", 40, False),
        ("pan", 31, True),
        ("mug", 12, True),
        ("spoon", 3, True),
        ("b", 2, True),
        ("wok", 12, True),
    ]


def test_a_webhook_since_does_not_cost_a_product_what_only_the_shelf_knew(client):
    known = {"price": 9, "cost": 4, "stock": 3, "attributes": {"fabric": "wool", "tag": "old"}}
    stock(client, [{"id": name, **known} for name in ("changed", "removed")])
    wrong = {"fabric": "wrong", "tag": "old", "stray": 1}
    imported = put(client, [{"id": "changed", "price": 9, "attributes": wrong}])
    patch(
        client,
        {"id": "changed", "attributes": wrong | {"tag": "new"}},
        {"id": "removed", "price": 9, "attributes": {"tag": "new"}},
    )
    ok(take_back(client, imported))
    assert [(each.cost, each.stock, each.attributes) for each in catalog(client)] == [
        (4, units, {"fabric": "wool", "tag": "new"}) for units in (3, None)
    ]


def test_what_comes_back_after_a_reset_is_no_new_arrival(client):
    stock(client)
    patch(client, {"id": "wok", "price": 1})
    put_rule(client, "new", {"action": "hide", "newer_than_days": 7})
    ok(take_back(client, put(client, PRODUCTS[:2], reset=True)))
    assert set(ids(rank(client))) == {each["id"] for each in PRODUCTS}


def test_imports_are_undone_newest_first_and_can_be_made_again(client):
    stock(client)
    states = [catalog(client)]
    first = put(client, PRODUCTS[:3])
    states.append(catalog(client))
    second = ok(client.patch(f"{SHELF}/products", content=b"id,price\npan,1\nwok,2\n"))
    refused(take_back(client, first), 409, "later import", code="cannot_undo")

    redone = ok(undo(client, ok(take_back(client, second))))
    assert [each.price for each in catalog(client)] == [40, 1, 20, 2]
    refused(take_back(client, first), 409, "later import")
    for change in (redone["id"], first["change"]):
        ok(undo(client, {"id": change}))
        assert catalog(client) == states.pop()
    ok(undo(client, changes(client)[-1]))
    assert (catalog(client), ids(rank(client))) == ([], [])


def test_a_small_file_on_a_large_shelf_is_undone_too(client):
    stock(client, [{"id": f"p{n}", "price": 5} for n in range(100)])
    stored = catalog(client)
    imported = ok(client.patch(f"{SHELF}/products", content=b"id,price\np7,1\n"))
    assert client.service.shelves.get("home").shelf.edited_products == 1
    ok(take_back(client, imported))
    assert catalog(client) == stored


def test_an_import_can_be_undone_for_the_feedback_window_and_from_a_backup(
    make_client, monkeypatch, tmp_path
):
    clock, client = Clock(monkeypatch), make_client(feedback_window_days=10)
    stock(client)
    ok(send(client, rank(client, candidates=["spoon"]), True, 1))
    stored, imported = catalog(client), put(client, PRODUCTS[:2])
    clock.advance(days=9.9)
    tidy(client)  # sets the removed products' counts aside

    export_backup(client.service.database, tmp_path / "backup")
    copy = Database(f"sqlite:///{tmp_path}/restored.db")
    restore_backup(copy, tmp_path / "backup", replace=False)
    copy.close()
    restored = make_client(str(copy.url), feedback_window_days=10)
    ok(take_back(restored, imported))
    assert (catalog(restored), counts(restored, "purchases")) == (stored, {"spoon": 1})

    clock.advance(days=0.2)
    refused(take_back(client, imported), 409, "no longer kept")


def test_an_undo_applies_nothing_if_a_shorter_window_has_dropped_the_products(client, monkeypatch):
    clock = Clock(monkeypatch)
    stock(client)
    imported = put(client, PRODUCTS[:2])
    clock.advance(days=9)
    tidy(client)
    clock.advance(days=-9)
    refused(take_back(client, imported), 409, "no longer kept")
    assert len(catalog(client)) == 2
