"""The history of changes to rules and settings, and their undoing."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.errors import InvalidInput
from app.service.manage.change_log import noting
from app.service.shelf.rule import MAX_RULES, Rule
from tests.shop import PRODUCTS, Clock, ids, model, ok, rank, refused, send, stock

SHELF = "/v1/shelves/home"


def changes(client):
    return ok(client.get(f"{SHELF}/changes"))["changes"]


def undo(client, change):
    return client.post(f"{SHELF}/changes/{change['id']}/undo")


def hide(*names):
    return {"action": "hide", "products": list(names)}


def put_rule(client, name, rule):
    assert client.put(f"{SHELF}/rules/{name}", json=rule).is_success
    return changes(client)[0]


def put_settings(client, reset=False, **settings):
    ok(client.put(SHELF, json=settings, params={"reset": reset}))
    return changes(client)[0]


def rules(client):
    return {rule["name"]: rule["products"] for rule in ok(client.get(f"{SHELF}/rules"))["rules"]}


def test_an_undo_takes_back_only_its_own_change(client):
    stock(client)
    dated = hide("mug") | {"from": "2020-01-01T00:00:00Z"}
    added, edited = put_rule(client, "a", dated), put_rule(client, "a", hide("jug"))
    slots = put_settings(client, slots=4)
    put_rule(client, "b", hide("pan")), put_settings(client, holdout=0.25)
    assert edited["rules"][0]["before"].items() >= dated.items()
    assert slots["settings"] == [{"name": "slots", "before": 20, "after": 4}]

    before = changes(client)
    refused(undo(client, added), 409, "later change", code="cannot_undo")
    assert changes(client) == before
    assert [bool(each["obstacle"]) for each in before] == [False] * 4 + [True, False]

    ok(undo(client, edited)), ok(undo(client, slots))
    assert rules(client) == {"a": ["mug"], "b": ["pan"]}
    assert ok(client.get(SHELF)).items() >= {"slots": 20, "holdout": 0.25}.items()
    taken_back = ok(undo(client, added))
    assert (taken_back["undoes"], rules(client)) == (added["id"], {"b": ["pan"]})

    ok(undo(client, taken_back))
    assert set(ids(rank(client))) == {"kettle", "jug", "spoon"}
    refused(undo(client, added), 409, "made again")
    refused(undo(client, {"id": 999}), 404, code="no_such_change")


def test_a_later_change_to_one_of_the_settings_stops_the_whole_undo(client):
    stock(client)
    both = put_settings(client, slots=4, objective="profit")
    put_settings(client, slots=5)
    refused(undo(client, both), 409, "same setting")
    assert ok(client.get(SHELF)).items() >= {"slots": 5, "objective": "profit"}.items()


def test_clicks_at_once_on_two_replicas_undo_once(make_client, postgres_url):
    one, other = make_client(postgres_url), make_client(postgres_url)
    stock(one)
    for change in (put_rule(one, "a", hide("mug")), put_settings(one, slots=2)):
        with ThreadPoolExecutor(4) as pool:
            answers = list(pool.map(undo, [one, other] * 2, [change] * 4))
        assert len({ok(answer)["id"] for answer in answers}) == 1
    assert len(changes(other)) == 5
    assert (rules(one), ok(other.get(SHELF))["slots"]) == ({}, 20)


def test_several_rules_are_one_entry_and_all_or_nothing(client):
    stock(client)
    put_rule(client, "old", hide("pan"))
    admin, mug = client.service.admin, Rule(**hide("mug"))
    with pytest.raises(InvalidInput):
        admin.change_rules("home", {"old": None, "a/b": mug}, "Refused")
    assert (rules(client), len(changes(client))) == ({"old": ["pan"]}, 2)

    change_id = admin.change_rules("home", {"old": None, "a": mug, "b": mug}, "Hid the mug")
    assert admin.change_rules("home", {"old": None, "a": mug}, "Again") is None
    entry = changes(client)[0]
    assert (entry["id"], entry["summary"], len(entry["rules"])) == (change_id, "Hid the mug", 3)
    ok(undo(client, entry))
    assert rules(client) == {"old": ["pan"]}


def test_a_deleted_rule_does_not_come_back_to_a_full_shelf(client):
    stock(client)
    put_rule(client, "old", hide("pan"))
    assert client.delete(f"{SHELF}/rules/old").is_success
    deletion = changes(client)[0]
    full = {str(number): Rule(**hide("mug")) for number in range(MAX_RULES)}
    client.service.admin.change_rules("home", full, "Filled it")
    refused(undo(client, deletion), 409, "full", code="cannot_undo")
    assert changes(client)[1] == deletion


def test_what_is_sent_again_and_a_shops_stock_make_no_entry(client):
    stock(client, slots=4)
    put_rule(client, "a", hide("mug"))
    before = changes(client)
    stock(client, slots=4, memory_days=180)
    put_rule(client, "a", hide("mug"))
    ok(client.patch(f"{SHELF}/products", json={"products": [{"id": "mug", "available": False}]}))
    assert changes(client) == before


def test_what_a_reset_dropped_is_not_promised_back(client):
    stock(client)
    ok(send(client, rank(client), True, 1))
    refused(undo(client, put_settings(client, reset=True)), 409, "cannot be brought back")

    linear = put_settings(client, reset=True, learner={"kind": "linear"})
    assert linear["reset"]
    ok(send(client, rank(client), True, 1))
    refused(undo(client, linear), 409, "forget all that it has learned", code="cannot_undo")
    assert model(client)["observations"] == 1


def test_the_history_is_bounded_paged_and_goes_with_its_shelf(
    make_client, database_url, monkeypatch
):
    monkeypatch.setattr(noting, "MOST_ENTRIES", {"rules": 3, "settings": 3, "import": 2})
    monkeypatch.setattr(noting, "_MOST_BYTES", 5000)
    clock, client = Clock(monkeypatch), make_client(database_url)
    stock(client)
    for turn in range(4):
        put_rule(client, "a", hide(str(turn)))
    for turn in range(4):
        stock(client, PRODUCTS[: turn + 1])
    assert [each["kind"] for each in changes(client)] == ["import"] * 2 + ["rules"] * 3
    first = ok(client.get(f"{SHELF}/changes?limit=3"))
    second = ok(client.get(first["next"]))
    assert (first["changes"] + second["changes"], second["next"]) == (changes(client), None)

    put_rule(client, "large", hide(*map(str, range(2000))))
    assert [each["kind"] for each in changes(client)] == ["rules", "import", "import"]
    clock.advance(days=402)
    put_settings(client, slots=2)
    client.service.tidy()
    assert [each["kind"] for each in changes(client)] == ["settings"]
    assert client.delete(SHELF).is_success
    ok(client.put(SHELF), 201)
    assert changes(client) == []
