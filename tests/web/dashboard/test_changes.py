import html
import re

from app.service.shelf.rule import Rule
from app.service.shelf.settings import ShelfSettings
from app.web.dashboard.change_wording import SETTINGS
from tests.api.test_changes import changes, hide, put_rule, put_settings, rules
from tests.shop import PRODUCTS, Clock, stock
from tests.web.dashboard.forms import said, submit


def listed(client, **headers):
    page = client.get("/dashboard/changes", headers=headers).text
    entries = re.findall(r'<li class="change.*?>(.*?)</li>', page, re.DOTALL)
    return [" ".join(html.unescape(re.sub(r"<[^>]+>", " ", each)).split()) for each in entries]


def test_changes_are_told_with_titles_and_in_her_time(client, monkeypatch):
    Clock(monkeypatch)  # noon in UTC
    stock(client, [*PRODUCTS, {"id": "p6", "price": 1, "title": "<b>Wok</b>"}])
    put_rule(client, "a", hide("p6"))
    put_rule(client, "a", hide("p6") | {"enabled": False})
    put_settings(client, holdout=0.07, memory_days=30)
    settings, switched, added, imported = listed(client, Cookie="shelfrank_zone=Asia/Tokyo")
    assert ", 21:0" in settings
    assert "own order: from 0% to 7%" in settings
    assert "cannot bring back what was deleted" in settings
    assert "Switched off the rule “a”" in switched
    assert "Hides “<b>Wok</b>”" in added
    assert "later change touched the same rule" in added
    assert "Added 6 products" in imported


def test_undos_and_redos_are_told_apart_and_a_drastic_one_asks_first(client):
    stock(client)
    assert 'data-confirm="Take the 5 products' in client.get("/dashboard/changes").text
    client.service.admin.change_rules("home", {"a": Rule(**hide("mug"))}, "Hid the mug.")
    for verb, button in (("Undid", "Redo"), ("Redid", "Undo"), ("Undid", "Redo")):
        back = submit(client, "undo", change=changes(client)[0]["id"]).headers["location"]
        assert ("made again" in said(client.get(back))) == (verb == "Redid")
        told = f"{verb} a change to the rules It was this one. Hid the mug. {button}"
        assert listed(client)[0].endswith(told)


def test_an_undo_asks_before_it_takes_away_what_the_shop_connects_with(client):
    stock(client)
    put_settings(client, slots=4)
    assert "Your shop may rely" not in client.get("/dashboard/changes").text
    put_settings(client, customer_features={"signed_in": ["yes", "no"]})
    put_settings(client, platform="shopify")
    assert client.get("/dashboard/changes").text.count('data-confirm="Your shop may rely') == 2
    assert "from none to signed in (yes, no)" in listed(client)[1]


def test_every_setting_has_a_name():
    assert ShelfSettings.model_fields.keys() <= SETTINGS.keys()


def test_undo_returns_to_a_page_of_the_dashboard_and_to_no_other(client):
    stock(client)
    change = put_rule(client, "a", hide("mug"))["id"]
    to_changes = "/dashboard/changes?shelf=home&done=undo"
    for back, expected in {
        "/dashboard/rules?page=a&done=save#rules": "/dashboard/rules?page=a&done=undo#rules",
        "https://other.example/dashboard": to_changes,
        "//other.example": to_changes,
        "": to_changes,
    }.items():
        assert submit(client, "undo", change=change, back=back).headers["location"] == expected
    assert (rules(client), len(changes(client))) == ({}, 3)
    assert said(client.get(to_changes)) == "The change is undone."


def test_a_refused_undo_says_why(client):
    stock(client)
    first = put_rule(client, "a", hide("mug"))["id"]
    put_rule(client, "a", hide("jug"))
    assert said(submit(client, "undo", change=first)).startswith("Nothing was undone. A later")
    for change in ("", "x", "-1", "²", "9" * 5000):
        assert "not in the shelf's history" in said(submit(client, "undo", change=change))
    assert rules(client) == {"a": ["jug"]}
