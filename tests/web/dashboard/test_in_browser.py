from datetime import timedelta

import pytest
from playwright.sync_api import expect

from app.clock import now
from tests.servers import ADMIN_KEY
from tests.shop import ok
from tests.web.browsers import DESKTOP, PHONE, fits_the_screen, tab_to

MARKUP = "<img src=x>\"&amp;'"
CATALOG = 'id,title,price\nkettle,Kettle,40\npan,Pan,30\nspoon,"<img src=x>""&amp;\'",3\n'


def upload(field, text):
    field.set_input_files({"name": "export.csv", "mimeType": "text/csv", "buffer": text.encode()})


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_from_an_empty_service_to_a_previewed_page_with_a_dated_pin(client, open_page, device):
    page, today = open_page(device | {"timezone_id": "Asia/Tokyo"}), now().date()
    first, last = (today + timedelta(days=days) for days in (10, 12))

    def field(label):
        return page.get_by_label(label, exact=True)

    def press(name, role="button"):
        control = page.get_by_role(role, name=name, exact=True)
        with page.expect_navigation():
            if device is PHONE:
                control.tap()
            else:
                tab_to(page, control)
                page.keyboard.press("Enter")
        assert fits_the_screen(page)
        assert page.locator("img").count() == 0

    def top_of(page_name, day):
        field("Page").select_option(page_name)
        field("On the day").fill(day.isoformat())
        press("Preview")
        return page.locator("#previewed .name").first.inner_text()

    page.goto(f"{client.base_url}/dashboard")
    field("Admin key").fill(ADMIN_KEY)
    press("Sign in")
    field("Name").fill("shop")
    press("Create the shelf")
    upload(field("Catalog file"), CATALOG)
    tab_to(page, page.get_by_role("button", name="Upload the catalog"))
    page.keyboard.press("Enter")  # the page stays, so that the file stays chosen
    expect(page.get_by_role("status")).to_be_focused()
    press("Continue the set-up", "link")
    yesterday = today - timedelta(days=1)
    orders = "".join(f"{k},{yesterday},{'pan' if k else 'wok'}\n" for k in range(60))
    upload(field("Orders file"), "order id,time,product\n" + orders)
    press("Upload the orders")
    expect(page.get_by_role("status")).to_contain_text("wok")
    field("Holdout, in percent").fill("20")
    press("Save the settings")

    for name in ("home", "search"):
        ok(client.post("/v1/shelves/shop/rank", json={"page": name}))
    press("Rules", "link")
    field("Name").fill(MARKUP)
    field("Find one to add").fill(MARKUP)
    page.keyboard.press("Enter")
    field("From").fill(first.isoformat())
    field("Until").fill(last.isoformat())
    field("Pages").fill("home")
    press("Check the effect")
    expect(page.get_by_role("status")).to_contain_text("%")
    expect(page.locator("#previewed .name").first).to_have_text(MARKUP)
    press("Save the rule")
    expect(page.locator("article h3")).to_have_text(f"{MARKUP} scheduled")

    assert top_of("home", today) == top_of("search", last) == "Pan"
    assert top_of("home", last) == MARKUP
    page.locator("#previewed summary").first.press("Enter")
    expect(page.locator(".reasons").first).to_contain_text(f"Pinned by “{MARKUP}”")
    (rule,) = ok(client.get("/v1/shelves/shop/rules"))["rules"]
    assert (rule["products"], rule["until"]) == (["spoon"], f"{last}T15:00:00Z")
    assert ok(client.get("/v1/shelves/shop"))["holdout"] == 0.2

    press("Edit", "link")
    field("Place").fill("2")
    press("Save the rule")
    assert page.locator("#previewed .name").all_inner_texts() == ["Pan", MARKUP, "Kettle"]
    press("Switch off")
    assert page.locator("#previewed .name").last.inner_text() == MARKUP


def test_the_first_page_after_signing_in_knows_the_time_zone(client, open_page):
    ok(client.put("/v1/shelves/home", json={}), 201)
    page = open_page(DESKTOP | {"timezone_id": "Asia/Tokyo"})
    page.goto(f"{client.base_url}/dashboard/rules")
    page.get_by_label("Admin key").fill(ADMIN_KEY)
    page.keyboard.press("Enter")
    expect(page.locator("#editor")).to_contain_text("Times are in Asia/Tokyo")
