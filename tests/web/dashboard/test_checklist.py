import html
import re
import time
from pathlib import Path
from uuid import uuid4

from playwright.sync_api import expect

from tests.servers import ADMIN_KEY, STOREFRONT_KEY
from tests.shop import PRODUCTS, ids, moment, ok, post_orders, rank, report, stock
from tests.web.browsers import PHONE, fits_the_screen, static_site
from tests.web.dashboard.forms import said, submit

PLUGIN = Path(__file__).parents[3] / "integrations/woocommerce/shelfrank"


def chosen(client):
    page = client.get("/dashboard/setup").text
    return re.findall(r'value="(\w+)" aria-pressed="true"', page)


def ticked(client):
    return re.findall(r'class="step done" id="([\w-]+)-state"', client.get("/dashboard/setup").text)


def test_her_own_shop_goes_live_with_the_code_from_the_page(client, open_page):
    name = "Zoë's <script> #1"
    dashboard, shop, pages = open_page(PHONE), open_page(), {}

    def press(button):
        with dashboard.expect_navigation():
            dashboard.get_by_role("button", name=button, exact=True).click()
        assert fits_the_screen(dashboard)

    dashboard.goto(f"{client.base_url}/dashboard")
    dashboard.get_by_label("Admin key").fill(ADMIN_KEY)
    press("Sign in")
    dashboard.get_by_label("Name").fill(name)
    press("Create the shelf")
    press("A shop of my own")
    shelf = "Zo%C3%AB's%20%3Cscript%3E%20%231"
    with static_site(pages) as origin:
        dashboard.get_by_label("Your shop's address", exact=True).fill(f"{origin}/mugs?page=2")
        press("Allow this address")
        assert not any(key in dashboard.content() for key in (ADMIN_KEY, STOREFRONT_KEY))
        expect(dashboard.locator(".step.done h2")).to_have_count(1)

        stock(client, shelf=shelf, holdout=0)
        for action, rule in (
            ("pin", {"position": 1, "products": ["jug"]}),
            ("hide", {"products": ["mug"]}),
        ):
            ok(
                client.put(f"/v1/shelves/{shelf}/rules/{action}", json=rule | {"action": action}),
                201,
            )
        own_order = ["unknown", *(product["id"] for product in reversed(PRODUCTS))]
        cards = "".join(
            f'<li data-shelfrank-product="{each}"><a href="#">{each}</a></li>' for each in own_order
        )
        pages["/mugs"] = f"<ul>{cards}</ul>{dashboard.get_by_label('Code for lists').input_value()}"
        pages["/about"] = dashboard.get_by_label("Code for lists").input_value()
        shop.goto(f"{origin}/about")
        shop.goto(f"{origin}/mugs")
        listed = ids(rank(client, shelf, candidates=own_order, record=False))
        assert (listed[0], len(listed)) == ("jug", 4)
        expect(shop.locator("li")).to_have_text([*listed, "unknown"])
        dashboard.get_by_text("If no clicks arrive").click()  # and still it is ticked off
        shop.get_by_role("link", name="pan").click()

    order = re.search(r"-d '(.*)'", dashboard.locator("#order-code").input_value(), re.DOTALL)[1]
    visitor = shop.evaluate("shelfrank.visitor()")
    order = order.replace("VISITOR", visitor).replace('"ID"', '"pan"')
    ok(client.post("/v1/orders", content=order))
    expect(dashboard.locator(".step.done h2")).to_have_count(6, timeout=30_000)
    expect(dashboard.locator("#clicks")).to_contain_text("1 click arrived, on 1 list")
    assert list(report(client, shelf)["pages"]) == ["/mugs"]


# A request's headers, the address that she then gets, and the warning about it.
ADDRESSES = [
    ({"Host": "localhost:8000"}, "http://localhost:8000", "cannot reach"),
    (
        {"Host": "192.168.1.9", "X-Forwarded-Proto": "https"},
        "https://192.168.1.9",
        "cannot reach",
    ),
    ({"Host": "[::1]:8000"}, "http://[::1]:8000", "cannot reach"),
    ({"Host": "rank.example.com"}, "http://rank.example.com", "not encrypted"),
    ({"Host": "a.example.com", "X-Forwarded-Proto": "https"}, "https://a.example.com", None),
    (
        {"X-Forwarded-Host": "b.example.com, inner", "X-Forwarded-Proto": "https, http"},
        "https://b.example.com",
        None,
    ),
    (
        {"Referer": "https://c.example.com:8443/dashboard", "Sec-Fetch-Site": "same-origin"},
        "https://c.example.com:8443",
        None,
    ),
    (
        {"Host": "rank", "Referer": "https://d.example.com/", "X-Forwarded-Host": 'e"<b>'},
        "http://rank",
        "cannot reach",
    ),
]


def test_the_code_has_the_address_that_she_sees(client):
    stock(client, public_origins=["https://shop.example"])
    for headers, address, warning in ADDRESSES:
        page = html.unescape(client.get("/dashboard/setup", headers=headers).text)
        assert f'<script src="{address}/tracker.js"' in page
        assert re.findall("cannot reach|not encrypted", page) == ([warning] if warning else [])


def test_the_kind_of_shop_is_remembered_or_inferred(client):
    stock(client)
    assert chosen(client) == []
    ok(client.put("/v1/shelves/home", json={"platform": "shopify"}))
    assert chosen(client) == ["shopify"]
    submit(client, "setup", step="platform", platform="own")
    assert chosen(client) == ["own"]
    assert submit(client, "setup", step="platform", platform="other").status_code == 422


def test_choosing_woocommerce_gives_the_shelf_what_the_plugin_would(client):
    def settings():
        shelf = ok(client.get("/v1/shelves/home"))
        return shelf["slots"], shelf["customer_features"]

    php = (PLUGIN / "includes/service/class-connection.php").read_text()
    slots = int(re.search(r"'slots' +=> (\d+)", php)[1])
    listed = re.findall(r"'(\w+)' +=> array\( '(\w+)', '(\w+)' \)", php)
    stock(client)
    before = settings()
    for platform, expected in (
        ("woocommerce", (slots, {name: values for name, *values in listed})),
        ("own", before),
    ):
        submit(client, "setup", step="platform", platform=platform)
        assert settings() == expected
    submit(client, "setup", step="platform", platform="woocommerce")
    client.cookies.clear()
    assert chosen(client) == ["woocommerce"]
    assert "/shelfrank-woocommerce.zip?shelf=home" in client.get("/dashboard/setup").text

    submit(client, "setup", step="platform", platform="woocommerce")
    submit(client, "new", name="other")
    assert 'aria-pressed="true">' not in client.get("/dashboard/setup?shelf=other").text
    assert "Go on with “home”" in client.get("/dashboard/setup?shelf=other").text


def test_a_form_that_was_open_while_the_plugin_connected_undoes_nothing(client):
    stock(client)
    shown = html.unescape(
        re.search('"shown" value="(.*?)"', client.get("/dashboard/setup").text)[1]
    )
    by_plugin = {"currency": "EUR", "public_origins": ["https://shop.example"]}
    ok(client.put("/v1/shelves/home", json=by_plugin))
    fields = {"shown": shown, "slots": "7", "currency": "", "public_origins": ""}
    assert said(submit(client, "setup", step="settings", **fields)) == "The settings are saved."
    assert ok(client.get("/v1/shelves/home")).items() >= (by_plugin | {"slots": 7}).items()


def test_orders_that_match_no_product_are_pointed_out(client):
    stock(client)
    post_orders(client, {"id": "1", "lines": [{"product_id": "wok", "price": 5}]})
    assert "None of them counts as a sale" in client.get("/dashboard/setup").text
    post_orders(client, {"id": "2", "lines": [{"product_id": "pan"}]})
    page = client.get("/dashboard/setup").text
    assert ("2 orders arrived" in page, "None of them counts" in page) == (True, False)
    assert "/dashboard/backtest?shelf=home" in page


def test_woocommerce_goes_live_when_a_shopper_sees_the_order_for_everyone(client, monkeypatch):
    def view(**more):
        seen = {"id": uuid4().hex, "page": "shop", "shown": ["mug", "jug"], "clicked": [1]}
        ok(client.post("/v1/shelves/home/impressions", json=seen | more))

    stock(client)
    submit(client, "setup", step="address", shop_address="shop.example")
    submit(client, "setup", step="platform", platform="woocommerce")
    assert ticked(client) == ["platform", "catalog"]
    assert "Their currency is not known" in client.get("/dashboard/setup").text
    ok(client.put("/v1/shelves/home", json={"currency": "EUR"}))
    assert "connect" in ticked(client)
    view()
    assert ticked(client)[-1] == "clicks"
    ok(client.put("/v1/shelves/home/collections/shop", json={"products": ["mug", "jug"]}), 201)
    shared_id = rank(client, page="shop", shared=True)["shared_id"]
    assert ticked(client)[-1] == "clicks"  # the plugin fetches it also while it is switched off
    view(shared_id=shared_id)
    assert ticked(client)[-1] == "go-live"
    assert (report(client)["rankings"], report(client)["clicks"]) == (2, 2)

    time_ns = time.time_ns
    monkeypatch.setattr(time, "time_ns", lambda: time_ns() + 86_400 * 10**9)
    view()
    assert ticked(client)[-1] == "clicks"


def test_a_look_at_another_kind_of_shop_changes_nothing_on_a_shelf_in_use(client):
    stock(client)
    rank(client)
    before = ok(client.get("/v1/shelves/home"))["slots"]
    submit(client, "setup", step="platform", platform="woocommerce")
    assert ok(client.get("/v1/shelves/home"))["slots"] == before


def test_an_upload_of_orders_says_only_what_happened(client):
    def upload(*rows):
        file = "\n".join(["order id,time,product id", *rows]).encode()
        answer = submit(client, "setup", file, step="orders")
        return answer.status_code, said(answer)

    stock(client)
    new, old = f"1,{moment(1)},mug", f"2,{moment(500)},mug"
    too_old = "Older than 400 days, so left out: 1 order."
    assert upload(old) == (422, f"No order was added. {too_old}")
    assert upload(new, old) == (200, f"Added 1 order. {too_old}")
    assert upload(new) == (200, "No order was added. Already here: 1 order.")
    wrong_file = submit(client, "setup", b"id,title,price\na,A,1", step="orders")
    assert said(wrong_file).startswith("Is this a file of orders?")


def test_an_address_in_the_settings_may_lack_https_or_have_a_path(client):
    stock(client)
    submit(client, "setup", step="settings", public_origins="a.example\nhttp://b.example:81/mugs")
    saved = ok(client.get("/v1/shelves/home"))["public_origins"]
    assert saved == ["https://a.example", "http://b.example:81"]
