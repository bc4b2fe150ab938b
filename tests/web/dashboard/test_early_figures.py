"""A new shelf shows what it has counted, and says what its estimates still need."""

import re
from datetime import date, timedelta
from types import SimpleNamespace

from playwright.sync_api import expect

from app.service.reports.answer import LiftInterval
from app.web.dashboard.figures import band_chart, revenue_chart
from tests.servers import ADMIN_KEY
from tests.shop import moment, ok, post_orders, rank, send, stock
from tests.web.dashboard.forms import words_on

DAYS = [date(2026, 3, 1) + timedelta(days) for days in range(3)]


def figures_on(client, query=""):
    """The overview below its verdict."""
    return words_on(client.get(f"/dashboard{query}")).partition("All days")[2]


def test_no_percentage_is_shown_until_lists_have_sold_enough(client):
    client.put("/v1/shelves/home", json={"holdout": 0.5})
    assert "%" not in figures_on(client)
    stock(client)
    assert "%" not in figures_on(client)
    past = [{"id": k, "time": moment(k), "lines": [{"product_id": "mug"}]} for k in range(1, 41)]
    post_orders(client, *past)
    assert "%" not in figures_on(client)
    for visitor in range(10):
        ok(send(client, rank(client, visitor=visitor), visitor == 0, 2))
    page = figures_on(client)
    assert "%" not in page
    assert "Needs 90 more visits" in page
    assert "Each needs 10 sales" in page

    for visitor in range(10, 30):
        ok(send(client, rank(client, visitor=visitor), True, 2))
    assert re.search(r"\d% [\d.]+%–[\d.]+%", figures_on(client))


def test_past_orders_count_under_sales_and_give_the_currency(client):
    stock(client)
    assert "Mug 12.50 0 " in figures_on(client)
    assert "name in the settings" in figures_on(client)
    line = {"product_id": "jug", "price": 20}
    post_orders(client, *({"id": k, "currency": "JPY", "lines": [line]} for k in range(3)))
    ok(send(client, rank(client, candidates=["jug"]), True, 1))
    page = figures_on(client)
    assert "Revenue from lists ¥20 " in page
    assert "Sales 4 1 from lists, 3 in past" in page
    assert "Carts Jug ¥20 4 1 from lists" in page
    assert "name in the settings" not in page
    assert "Sales from lists 1 " in figures_on(client, "?days=7")


def test_a_band_is_drawn_only_while_it_says_something():
    def chart(*bands):
        stores = (
            SimpleNamespace(band=LiftInterval(estimate=0.1, low=low, high=high))
            for low, high in bands
        )
        days = zip(DAYS, stores, strict=True)
        return band_chart([SimpleNamespace(day=day, store=store) for day, store in days])

    wide, narrow = (-0.94, 46.31), (-0.2, 0.4)
    assert chart(wide, wide, narrow) is None
    assert chart(narrow, narrow, wide) is None
    drawn = chart(wide, narrow, narrow)
    assert ("1 Mar" in drawn, "2 Mar" in drawn) == (False, True)


def test_revenue_is_drawn_in_its_currency_and_from_the_first_day():
    days = [SimpleNamespace(day=day, revenue=3000.0) for day in DAYS]
    assert revenue_chart(days[:1], "EUR") is None
    assert ">€3,000<" in revenue_chart(days, "EUR")
    assert "Feb" not in revenue_chart(days, "EUR")


def test_a_picture_shows_if_it_loads_and_its_address_stays_text(demo, open_page):
    images = {
        "good": f"{demo.base_url}/demo/pictures/moss/mug.svg",
        "gone": f"{demo.base_url}/gone.png",
        "quoted": f'{demo.base_url}/a" onerror="document.title=1"><b id="made">',
        "script": "javascript:document.title=1",
        "relative": "/dashboard/setup",
        "none": None,
    }
    stock(demo, [{"id": name, "price": 1, "image": image} for name, image in images.items()])
    page = open_page()
    page.goto(f"{demo.base_url}/dashboard?shelf=home")
    page.get_by_label("Admin key").fill(ADMIN_KEY)
    page.keyboard.press("Enter")
    expect(page.locator("#products .picture")).to_have_count(len(images), timeout=30_000)
    page.locator("#products .pager").scroll_into_view_if_needed()
    expect(page.locator("#products img")).to_have_class(["loaded"], timeout=30_000)
    assert (page.title().startswith("Overview"), page.locator("#made").count()) == (True, 0)
