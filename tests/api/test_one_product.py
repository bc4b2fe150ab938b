"""A change to a few products, which is logged as an edit."""

from random import Random

import pytest
from sqlalchemy import func, select

from app.service.service import open_service
from app.settings import Settings
from app.store.backup import export_backup
from app.store.edits import shelf_edits
from app.store.shelves import read_model, read_shelf
from tests.servers import eventually
from tests.shop import ids, model, ok, rank, refused, report, send, stock

SHELF = "/v1/shelves/home"
PATH = f"{SHELF}/products"
LARGE = [
    {"id": f"p{k}", "price": 10 + k % 7, "attributes": {"kind": f"k{k % 3}"}, "aliases": [f"v{k}"]}
    for k in range(1200)
]


def listed(client):
    pages = (ok(client.get(PATH, params={"offset": k, "limit": 1000})) for k in (0, 1000))
    return [(each["id"], each["price"]) for page in pages for each in page["products"]]


def stored(client):
    """What only saving the whole shelf writes, and the length of the log."""
    with client.service.database.transaction() as transaction:
        edits = transaction.connection.scalar(select(func.count()).select_from(shelf_edits))
        return read_model(transaction, 1), read_shelf(transaction, 1).serials, edits


def test_one_product_is_read_changed_and_deleted(client):
    stock(client, [{"id": "gid://shop/1?a", "price": 4, "title": "Mug", "aliases": ["M"]}])
    path = f"{PATH}/gid:%2F%2Fshop%2F1%3Fa"
    changed = ok(client.patch(path, json={"price": 5, "cost": 2}))
    assert (changed["price"], changed["cost"], changed["title"]) == (5, 2, "Mug")
    assert ok(client.get(path)) == changed == ok(client.patch(path, json=changed))
    refused(client.patch(path, json={"prise": 1}), 422, "prise")
    refused(client.patch(path, json={"id": "other"}), 422, "id:")
    refused(client.patch(path, json={"past_purchases": 1}), 422, "body: past_purchases")
    refused(client.delete(f"{PATH}/M"), 404, "alias of 'gid://shop/1?a'")
    assert client.delete(path).status_code == 204
    for method in ("GET", "PATCH", "DELETE"):
        refused(client.request(method, path, json={"price": 1}), 404, code="no_such_product")
    assert rank(client)["items"] == []


def test_an_edit_is_served_at_once_and_writes_neither_model_nor_catalog(client):
    stock(client, LARGE)
    before, earlier = stored(client), rank(client, candidates=["p1"])
    ok(client.patch(f"{PATH}/p1", json={"price": 99, "aliases": ["w1"]}))
    ok(client.patch(f"{PATH}/p2", json={"available": False}))
    ok(client.patch(f"{PATH}/p2", json={"available": False}))
    client.delete(f"{PATH}/p0")
    ok(client.patch(PATH, json={"products": [{"id": "new", "price": 7, "attributes": {"a": "b"}}]}))
    assert stored(client) == (*before[:2], 4)

    later = rank(client, candidates=["v0", "v1", "w1", "v2", "v3", "new"])
    assert {(item["id"], item["price"]) for item in later["items"]} == {
        ("p1", 99),
        ("p3", 13),
        ("new", 7),
    }
    assert ids(rank(client, where={"a": "B"})) == ["new"]
    ok(send(client, earlier, True, 1))
    ok(send(client, later, True, product_id="new"))
    assert (report(client)["revenue"], model(client)["observations"]) == (11 + 7, 2)


@pytest.mark.parametrize("kind", ["lift", "linear"])
def test_replicas_restarts_and_backups_agree_after_many_edits(
    make_client, postgres_url, tmp_path, kind
):
    replicas, random = [make_client(postgres_url), make_client(postgres_url)], Random(3)
    stock(replicas[0], LARGE, learner={"kind": kind})
    rule = {"action": "pin", "position": 2, "newer_than_days": 1}
    ok(replicas[1].put(f"{SHELF}/rules/new", json=rule), 201)
    prices, longest = {each["id"]: each["price"] for each in LARGE}, 0
    for step in range(80):
        client, id = random.choice(replicas), random.choice("pq") + str(random.randrange(6))
        if id in prices and random.random() < 0.4:
            assert client.delete(f"{PATH}/{id}").status_code == 204
            del prices[id]
        else:
            prices[id] = 100 + step
            ok(client.patch(PATH, json={"products": [{"id": id, "price": prices[id]}]}))
        if step % 20 == 0:
            ok(send(client, rank(client), True, 1))
        longest = max(longest, stored(client)[2])
    assert 0 < stored(client)[2] < longest <= 61

    def served(client):
        model(client)
        return rank(client, record=False)

    assert listed(replicas[0]) == listed(replicas[1]) == list(prices.items())
    assert served(replicas[0]) == served(replicas[1])
    with open_service(Settings(database_url=postgres_url)) as service:
        export_backup(service.database, tmp_path / "backup.db")
    restored = make_client(f"sqlite:///{tmp_path}/backup.db")
    assert listed(restored) == list(prices.items())
    assert served(restored) == served(replicas[0])
    assert served(restored)["rules"] == ["new"]


def test_a_replica_that_only_ranks_follows_edits_and_learning(make_client, postgres_url):
    one, other = make_client(postgres_url), make_client(postgres_url)
    stock(one, LARGE)
    ok(one.patch(f"{PATH}/p5", json={"price": 50}))
    ok(send(one, rank(one, candidates=["p5"]), True, 1))
    model(one)
    request = {"candidates": ["p5"], "record": False}
    eventually(lambda: other.post(f"{SHELF}/rank", json=request).json() == rank(one, **request))


def test_an_edit_that_the_model_cannot_take_is_refused_whole(client):
    stock(client, [{"id": k, "price": 5, "features": [k % 5, 1]} for k in range(1200)])
    refused(client.patch(f"{PATH}/7", json={"price": 9, "features": [1]}), 422, "features")
    assert ok(client.get(f"{PATH}/7"))["price"] == 5
