import pytest
from playwright.sync_api import expect

from app.simulation.demo import demo_world
from tests.servers import ADMIN_KEY, eventually
from tests.web.browsers import DESKTOP, PHONE, fits_the_screen, scroll_to, tab_to

MARKUP = "<script>document.title='run'</script><img src=x>"


def sign_in(page, client, query=""):
    page.goto(f"{client.base_url}/dashboard{query}")
    expect(page.get_by_label("Admin key")).to_be_focused()
    page.keyboard.type(ADMIN_KEY)
    page.keyboard.press("Enter")
    expect(page.locator("#tiles")).to_be_visible()


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_leave_at_7_and_a_purchase_at_3_reach_the_dashboard(demo, open_page, device):
    def model():
        return demo.get("/v1/shelves/demo/model").json()

    page = open_page(device)
    page.goto(f"{demo.base_url}/demo")
    assert fits_the_screen(page)
    scroll_to(page, 7)
    page.goto(f"{demo.base_url}/demo?shopper=1")
    eventually(lambda: model()["observations"])
    assert model()["hazard"]["left"] == [0] * 6 + [1] + [0] * 12

    scroll_to(page, 5)
    third = page.locator("#goods li").nth(2)
    title, price = third.locator("h3").inner_text(), third.locator(".price").inner_text()
    third.get_by_role("button").click()
    expect(page.get_by_role("status")).to_contain_text("position 3")
    sign_in(page, demo)
    assert model()["hazard"]["at_risk"][:8] == [2, 2, 1, 1, 1, 1, 1, 0]

    assert fits_the_screen(page)
    expect(page.locator("#purchases")).to_have_text("1")
    expect(page.locator("#revenue")).to_have_text(price)
    page.get_by_label("Find a product").fill(title)
    page.keyboard.press("Enter")
    expect(page.locator("#product-rows tbody tr")).to_have_count(1)
    best_seller = page.locator("#product-rows tbody td")
    expect(best_seller.nth(0)).to_have_text(title)
    expect(best_seller.nth(2).locator("small")).to_have_text("1 from lists")
    page.get_by_text("Figures by position").click()
    expect(page.locator("#attention tbody tr").nth(6).locator("td")).to_have_text(["7", "1", "0"])


def test_the_demo_works_by_keyboard_and_the_dashboard_follows_live(demo, open_page):
    dashboard, page = open_page(), open_page()
    sign_in(dashboard, demo)
    page.goto(f"{demo.base_url}/demo")
    tab_to(page, page.get_by_role("link", name="Hiker"))
    page.keyboard.press("Enter")
    expect(page.locator("[aria-current]")).to_contain_text("Hiker")
    order = page.locator("#goods h3").all_inner_texts()

    tab_to(page, page.locator("#crowd"))
    page.keyboard.press("Enter")
    expect(page.locator("#goods h3")).not_to_have_text(order)
    page.keyboard.press("Enter")
    expect(page.locator("#crowd")).to_have_text("Let simulated shoppers in")
    tab_to(page, page.locator("#goods button").first)
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("position 1")
    expect(dashboard.locator("#purchases")).not_to_have_text("0", timeout=15_000)


def test_opening_a_product_and_carting_it_show_in_its_row(demo, open_page):
    page = open_page(PHONE)
    page.goto(f"{demo.base_url}/demo")
    title = page.locator("#goods h3").nth(1).inner_text()
    page.get_by_role("link", name=title).click()
    page.get_by_role("button", name="Add to cart").click()
    eventually(lambda: demo.get("/v1/shelves/demo/report").json()["carts"])
    sign_in(page, demo, "?sort=carts")
    headings, cells = (page.locator("#product-rows tr").nth(k).locator("th, td") for k in (0, 1))
    row = dict(zip(headings.all_inner_texts(), cells.all_inner_texts(), strict=True))
    assert [row[name] for name in ("Product", "Clicks", "Carts")] == [title, "1", "1"]
    expect(page.locator("#purchases")).to_have_text("0")
    lines_of_text = """link => {
        const text = new Range();
        text.selectNodeContents(link);
        return text.getClientRects().length;
    }"""
    assert page.get_by_role("link", name="Overview").evaluate(lines_of_text) == 1
    assert len({tab.bounding_box()["y"] for tab in page.locator(".tabs a").all()}) == 1


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_list_follows_two_opened_products_until_she_starts_again(demo, open_page, device):
    def kinds(links):
        return [kind_of[title] for title in page.locator(links).all_inner_texts()]

    products = demo_world().products
    kind_of = {product.title: product.attributes["kind"] for product in products}
    page = open_page(device)
    page.goto(f"{demo.base_url}/demo")
    expect(page.locator("#following")).to_contain_text("You are a stranger")
    before = kinds("#goods h3")
    rarest = min(before, key=before.count)
    first = page.locator("#goods h3").nth(before.index(rarest)).inner_text()

    page.get_by_role("link", name=first).click()
    expect(page.locator("h1")).to_have_text(first)
    assert fits_the_screen(page)
    similar = page.locator("#similar h3").all_inner_texts()
    assert first not in similar
    assert kinds("#similar h3").count(rarest) >= 2
    second = next(title for title in similar if kind_of[title] == rarest)
    page.get_by_role("link", name=second).click()
    expect(page.locator("h1")).to_have_text(second)
    page.go_back()
    page.go_back()

    expect(page.locator(".acts li")).to_have_count(2)
    expect(page.locator("#following")).to_contain_text(second)
    assert kinds("#goods h3")[:8].count(rarest) >= 5 > before.count(rarest)
    assert any("Like what you opened" in each for each in page.locator(".reason").all_inner_texts())
    assert fits_the_screen(page)
    assert demo.get("/v1/shelves/demo/report").json()["clicks"] == 2

    page.get_by_role("button", name="Start again as a stranger").click()
    expect(page.locator("#following")).to_contain_text("You are a stranger")
    assert kinds("#goods h3")[:8].count(rarest) < 5
    expect(page.locator(".reason")).to_have_count(0)


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_preview_follows_a_shopper_who_has_looked_at_lamps(demo, open_page, device):
    page = open_page(device)
    sign_in(page, demo)
    page.get_by_label("A shopper who has just looked at").fill("Table Lamp, clay\nplum linen")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator(".looked-at")).to_contain_text("“Table Lamp, clay” and “Linen Lamp, plum”")
    lamp = page.locator(".ranking > li", has_text="Bedside Lamp").first
    lamp.locator("summary", has_text="for her").click()
    expect(lamp.get_by_text("It is like what she looked at: ")).to_be_visible()
    assert fits_the_screen(page)


def test_titles_and_names_stay_text_and_the_preview_works_by_keyboard(demo, open_page):
    products = [
        {"id": MARKUP, "price": 2, "title": MARKUP, "attributes": {"colour": f'">{MARKUP}'}},
        {"id": "formula", "price": 1, "title": "=1+1"},
    ]
    demo.put("/v1/shelves/demo/products", json={"products": products}).raise_for_status()
    columns = {"customer_features": {"<b>": [f'">{MARKUP}']}}
    demo.put("/v1/shelves/demo", json=columns).raise_for_status()
    demo.put("/v1/shelves/<img src=x>", json={}).raise_for_status()
    page = open_page(PHONE)

    page.goto(f"{demo.base_url}/demo")
    assert sorted(page.locator("#goods h3").all_inner_texts()) == [MARKUP, "=1+1"]
    page.get_by_role("button", name=f"Buy {MARKUP}").click()
    expect(page.get_by_role("status")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    page.get_by_role("link", name=MARKUP).click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    assert page.locator("img").count() == 0
    assert fits_the_screen(page)

    sign_in(page, demo, "?shelf=demo")
    tab_to(page, page.get_by_label("<b>"))
    page.keyboard.press("ArrowDown")
    tab_to(page, page.get_by_role("button", name="Preview"))
    page.keyboard.press("Enter")
    page.wait_for_url("**#preview")
    expect(page.get_by_label("<b>")).to_have_value(f'">{MARKUP}')
    for part in ("#previewed", "#product-rows"):
        assert sorted(page.locator(f"{part} .name").all_inner_texts()) == [MARKUP, "=1+1"]
    assert fits_the_screen(page)
    page.get_by_role("link", name="<img src=x>").click()
    expect(page.locator("h1")).to_have_text("<img src=x>")
    assert page.locator("img").count() == 0
