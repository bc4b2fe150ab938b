import re
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pytest

from app.service.manage import rule_changes
from app.service.shelf.catalog import Catalog
from app.service.shelf.rule import Rule
from app.web.dashboard.rule_form import form_of, rule_of
from app.web.formats import change
from tests.shop import PRODUCTS, ids, ok, rank, stock
from tests.web.dashboard.forms import said, submit

HIDE = {"name": "no kettle", "action": "hide", "products": "Kettle", "enabled": "on"}


def rules(client):
    return {rule["name"]: rule for rule in ok(client.get("/v1/shelves/home/rules"))["rules"]}


def previewed(response):
    return [name.lower() for name in re.findall(r'<span class="name">([^<]*)', response.text)]


@pytest.mark.parametrize(
    "fields",
    [
        {"action": "pin", "position": 3, "products": ["b", "a, c"], "pages": ["home", "c/mugs"]},
        {
            "action": "boost",
            "factor": 0.25,
            "where": {"tags": ["a, b", "c"], "price": {"max": 9.5}},
        },
        {"action": "pin", "positions": [7, 2], "products": ["b", "a"], "pages": ["home"]},
        {"action": "pin", "positions": [4], "products": ["b"]},
        {"action": "bury", "newer_than_days": 0.5, "customer": {"orders": {"min": 1, "max": 2}}},
        {"action": "hide", "products": ["a"], "enabled": False, "from": "2026-07-01T10:20:30Z"},
        {"action": "hide", "products": ["a"], "until": "2026-12-25T05:00:00Z"},
    ],
)
def test_a_rule_comes_back_from_its_form_unchanged(fields):
    rule, zone = Rule.model_validate(fields), ZoneInfo("America/New_York")
    assert rule_of(form_of("r", rule, zone), Catalog(), zone) == rule


def test_a_rule_is_tried_saved_switched_and_deleted(client):
    stock(client, [product | {"past_views": 100, "past_purchases": 5} for product in PRODUCTS])
    name = HIDE["name"]
    tried = submit(client, "rules", do="try", **HIDE)
    assert (rules(client), "kettle" in previewed(tried)) == ({}, False)
    submit(client, "rules", do="save", **HIDE)
    rule = rules(client)[name]
    assert (rule["products"], rule["effect"] < 0) == (["kettle"], True)
    assert change(rule["effect"]) in said(tried)
    assert change(rule["effect"]) in client.get("/dashboard/rules").text
    assert "already" in said(submit(client, "rules", do="save", **HIDE))
    for do, shown in (("off", True), ("on", False), ("delete", True)):
        assert submit(client, "rules", do=do, name=name).status_code == 303
        assert ("kettle" in ids(rank(client))) == shown
    assert submit(client, "rules", do="on", name=name).status_code == 404


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"name": "a/b"}, "Name"),
        ({"products": ""}, "Products"),
        ({"action": "pin", "position": "1.5"}, "Place"),
        ({"action": "pin", "position": "1, 2"}, "Place"),
        ({"action": "pin", "position": "2, 2", "products": "mug\njug"}, "Place"),
        ({"action": "boost", "factor": "much"}, "Factor"),
        ({"where.name": "kind", "where.test": "is", "where.value": ""}, "Conditions"),
        ({"where.name": "price", "where.test": "max", "where.value": "inf"}, "Conditions"),
        ({"newer_than_days": "-1"}, "Newer than"),
        ({"from": "2030-01-02", "until": "2030-01-01"}, "Until"),
        ({"until": "9999-12-31"}, "Until"),
    ],
)
def test_a_bad_field_is_named(client, fields, named):
    stock(client)
    answer = submit(client, "rules", do="save", **HIDE | fields)
    assert (answer.status_code, f"{named}:" in said(answer)) == (422, True)
    assert not re.search("[_{}]", said(answer))
    assert rules(client) == {}


def test_a_rule_that_matches_nothing_says_so(client):
    stock(client)
    assert "No product fits" in said(
        submit(client, "rules", do="try", **HIDE | {"products": "wok"})
    )


def test_the_preview_is_what_rank_gives_that_customer_on_that_page(client):
    stock(client, customer_features={"device": ["phone", "desktop"]})
    bury = {
        "action": "bury",
        "products": ["jug"],
        "pages": ["sale"],
        "customer": {"device": "phone"},
    }
    assert client.put("/v1/shelves/home/rules/sink", json=bury).is_success
    served = rank(client, page="sale", customer={"device": "phone"}, where={"kind": "table"})
    page = client.get("/dashboard/rules", params={"on_page": "sale", "customer.device": "phone"})
    assert previewed(page) == ids(served)
    assert (ids(served)[2:], "Buried by “sink”" in page.text) == (["jug"], True)


UNREACHABLE_NAMES = ["sale/mugs", "sale/", "..", "x" * 201, "a\0b"]


@pytest.mark.parametrize("do", ["save", "check"])
def test_a_form_that_is_edited_by_hand_saves_no_name_that_the_api_refuses(client, do):
    stock(client)
    for name in UNREACHABLE_NAMES:
        for field in ("name", "editing"):
            answer = submit(client, "rules", do=do, **HIDE | {field: name})
            assert (answer.status_code, "Name: " in said(answer)) == (422, True)
        assert submit(client, "new", name=name, holdout="5").status_code == 422
        upload = f"catalog?shelf={quote(name)}"
        assert submit(client, upload, b"id,price\na,1").status_code == 404
    assert rules(client) == {}
    assert len(ok(client.get("/v1/shelves"))["shelves"]) == 1


@pytest.mark.parametrize("through", ["api", "dashboard"])
def test_a_bad_name_that_is_already_stored_can_be_deleted(client, monkeypatch, through):
    stock(client)
    names = [*UNREACHABLE_NAMES, "two\nlines", " padded "]
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(rule_changes, "_check_name", lambda _: None)
        for name in names:
            client.service.admin.set_rule("home", name, Rule(action="hide", products=["mug"]))
    assert rules(client).keys() == set(names)
    for name in names:
        if through == "api":
            path = quote(name, safe="").replace(".", "%2E")
            assert client.delete(f"/v1/shelves/home/rules/{path}").status_code == 204, name
        else:
            as_a_browser_sends_it = name.replace("\n", "\r\n").replace("\0", "\ufffd")
            answer = submit(client, "rules", do="delete", name=as_a_browser_sends_it)
            assert answer.status_code == 303, name
    assert rules(client) == {}
