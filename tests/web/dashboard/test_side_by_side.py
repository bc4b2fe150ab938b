import re

import pytest

from app.service.reports.forecast import forecast_for
from tests.service.rank.test_interleaving import SHELF, open_shop, view
from tests.service.rank.test_shared import shared
from tests.shop import Clock, ids, moment, ok, post_orders, rank_quickly, send, send_all, stock
from tests.web.dashboard.forms import submit
from tests.web.dashboard.test_verdict import text_of


def press(client, action):
    assert submit(client, "side-by-side", action=action).status_code == 303
    return text_of(client)


def buy_the_best(client, visitors):
    answers = [rank_quickly(client, visitor=visitor) for visitor in range(visitors)]
    sale = {"purchased": True, "product_id": "p11"}
    send_all(client, [{"ranking_id": a["ranking_id"]} | sale for a in answers if "p11" in ids(a)])


def test_one_button_starts_and_ends_it_and_a_later_test_starts_afresh(client, monkeypatch):
    clock = Clock(monkeypatch)
    open_shop(client, interleave=0, holdout=0.1, currency="EUR")
    assert re.search(r"would show in .* with half of them, and .* today's 10%", text_of(client))
    assert "The test has started" in press(client, "start")
    assert [ok(client.get(SHELF))[name] for name in ("interleave", "holdout")] == [1, 0.1]
    buy_the_best(client, 200)
    page = text_of(client)
    assert "shelfrank's order sells more" in page
    assert "not how much more your shop earns" in page
    assert "your own order put there €0.00" in page

    assert "Start the test again" in press(client, "end")
    assert ok(client.get(SHELF))["interleave"] == 0
    clock.advance(days=20)
    assert "order sells more" in text_of(client)
    assert "The test has started" in press(client, "start")
    buy_the_best(client, 20)
    assert "Both orders need more sales" in text_of(client)
    assert submit(client, "side-by-side", action="").status_code == 422
    assert submit(client, "side-by-side?shelf=other", action="start").status_code == 404


def test_only_a_new_start_after_a_long_pause_takes_the_result_away(client, monkeypatch):
    clock = Clock(monkeypatch)
    open_shop(client)
    cached = shared(client)
    buy_the_best(client, 200)
    for action in ("end", "start", "end"):
        clock.advance(days=10)
        assert "shelfrank's order sells more" in press(client, action)
    clock.advance(days=5)
    view(client, cached, "ann", "p0")
    assert "shelfrank's order sells more" in text_of(client)
    assert "201 mixed lists" in text_of(client)


def test_it_explains_amounts_that_contradict_the_verdict(client):
    open_shop(client)
    buy_the_best(client, 200)
    assert "very large order" not in text_of(client)
    for visitor in range(12):
        bought = {"product_id": "p0", "quantity": 1 if visitor else 500}
        ok(send(client, rank_quickly(client, visitor=visitor), True, **bought))
    page = text_of(client)
    assert "shelfrank's order sells more" in page
    assert "a very large order, which counts only in part" in page


def test_the_figures_wait_for_no_holdout_while_everyone_else_is_in_the_test(client):
    open_shop(client, holdout=0.1)
    buy_the_best(client, 50)
    page = text_of(client)
    assert page.count("Not measured during the side-by-side test") == 2
    assert "0 sales from 0 lists" not in page


def test_a_holdout_that_is_too_early_to_tell_does_not_contradict_the_test(client):
    open_shop(client, holdout=0.5, interleave=0)
    rank_quickly(client, visitor="ann")
    post_orders(client, *({"id": k, "visitor": k, "total": 10} for k in range(80)))
    assert "Too early to tell" in text_of(client)
    press(client, "start")
    buy_the_best(client, 400)
    page = text_of(client)
    assert "shelfrank's order sells more" in page
    assert "Too early to tell" not in page
    assert "How much more your whole shop earns Too early to tell" in press(client, "end")


def test_the_forecast_follows_her_orders(client):
    stock(client)
    assert "can be said once 20 orders" in text_of(client)
    orders = [{"id": k, "time": moment(k / 15), "total": (20, 60)[k % 2]} for k in range(450)]
    post_orders(client, *orders)
    ahead = forecast_for(client.service.database, client.service.shelves.get("home").shelf)
    assert ahead == pytest.approx((15, 1.25), rel=0.01)
    # ln 1.1 is 3.1 standard errors once their square is 0.00095.
    assert ahead.days_with_holdout(0.5) == pytest.approx(4 * 1.25 / 15 / 0.00095, rel=0.05)
    assert "would show in about 10 weeks" in text_of(client)
