import pytest
from playwright.sync_api import expect

from tests.servers import ADMIN_KEY
from tests.shop import ids, ok, rank, stock
from tests.web.browsers import DESKTOP, PHONE, axe_violations, fits_the_screen, tab_to
from tests.web.dashboard.forms import submit
from tests.web.dashboard.shopify_exports import order_export, product_export

PICTURE = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="9"/></svg>'
PATIENTLY = {"timeout": 30_000}


def answer_pictures(page, client):
    """Nothing leaves this machine. Returns the requests that would have."""
    asked = []

    def answer(route):
        asked.append(route.request)
        if "broken" in route.request.url:
            route.abort()
        else:
            route.fulfill(content_type="image/svg+xml", body=PICTURE)

    page.route(lambda url: not url.startswith(f"{client.base_url}/"), answer)
    return asked


def sign_in(page, client):
    page.goto(f"{client.base_url}/dashboard")
    page.get_by_label("Admin key").fill(ADMIN_KEY)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def shown(page):
    return page.locator('#goods .good:not([data-place=""])').evaluate_all(
        "cards => cards.map(card => card.dataset.id)"
    )


def drag(page, card, target, *, by_finger):
    card.evaluate("card => card.scrollIntoView({block: 'center'})")
    boxes = (card.locator(".grip") if by_finger else card).bounding_box(), target.bounding_box()
    start, end = ({"x": b["x"] + b["width"] / 2, "y": b["y"] + b["height"] / 2} for b in boxes)
    if by_finger:
        send = page.context.new_cdp_session(page).send
        for kind, points in (("Start", [start]), ("Move", [end]), ("End", [])):
            send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    else:
        page.mouse.move(**start)
        page.mouse.down()
        page.mouse.move(**end, steps=3)
        page.mouse.up()


@pytest.mark.parametrize("is_phone", [False, True], ids=["desktop", "phone"])
def test_from_shopifys_exports_to_a_pinned_published_and_undone_collection(
    client, open_page, is_phone
):
    page = open_page((PHONE if is_phone else DESKTOP) | {"reduced_motion": "reduce"})
    products, title, page_name = product_export(), "Scarf", "collection/scarf"

    def press(name, role="button"):
        control = page.get_by_role(role, name=name, exact=True).first
        control.tap() if is_phone else control.click()

    def upload(label, text, button):
        file = {"name": "export.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.get_by_label(label, exact=True).set_input_files(file)
        press(button)
        expect(page.locator(".notice.done")).to_be_visible(**PATIENTLY)

    def is_sound():
        assert axe_violations(page) == {}
        return fits_the_screen(page)

    def ranked():
        """For each visit, and as one order for everyone."""
        answers = [rank(client, "shop", page=page_name, rest=True, shared=s) for s in (False, True)]
        by_visit, shared = (ids(answer) + answer["rest"] for answer in answers)
        assert by_visit == shared
        return shared

    answer_pictures(page, client)
    if is_phone:  # test_in_browser sets up a shop on a phone
        ok(client.put("/v1/shelves/shop", json={}), 201)
        submit(client, "catalog", products.encode())
        submit(client, "setup", order_export(products).encode(), step="orders")
        sign_in(page, client)
    else:
        sign_in(page, client)
        page.get_by_label("Name", exact=True).fill("shop")
        press("Create the shelf")
        upload("Catalog file", products, "Upload the catalog")
        press("Set up", "link")
        upload("Orders file", order_export(products), "Upload the orders")
    assert client.service.fully_fitted("shop").snapshot.product_rates().sold_elsewhere.any()

    press("Collections", "link")
    press("One for each product type")
    expect(page.get_by_role("status")).to_be_visible(**PATIENTLY)
    assert is_sound()
    press(title, "link")
    expect(page.locator("#goods img.loaded").first).to_be_visible(**PATIENTLY)
    expect(page.locator("#goods .price").first).to_contain_text("sales")
    before = shown(page)
    assert before == ranked()

    cards = page.locator("#goods .good")
    drag(page, cards.nth(3), cards.nth(0), by_finger=is_phone)
    expect(page.locator("#cost")).to_contain_text("revenue from this collection", **PATIENTLY)
    assert shown(page) == [before[3], *before[:3], *before[4:]]
    cards.nth(1).get_by_role("button").click()
    assert is_sound()
    press("Bury after all the others")
    expect(page.locator("#steps")).to_contain_text("2 changes", **PATIENTLY)
    drafted = shown(page)
    assert drafted == [before[3], *before[1:3], *before[4:], before[0]]
    assert ranked() == before
    assert is_sound()

    press("Publish")
    expect(page.get_by_role("status")).to_contain_text("Published", **PATIENTLY)
    assert shown(page) == drafted == ranked()
    press("Undo")
    expect(page.get_by_role("status")).to_contain_text("undone", **PATIENTLY)
    assert shown(page) == before == ranked()
    assert ok(client.get("/v1/shelves/shop/rules")) == {"rules": []}
    press("Rules", "link")
    expect(page.locator("#editor")).to_be_visible(**PATIENTLY)
    assert is_sound()


def test_by_keyboard_with_a_catalog_that_must_stay_text(client, open_page):
    markup = "<img src=x onerror=alert(1)>\"'&amp;"
    pictures = [
        'https://pictures.example/a.png" onload="alert(1)',
        "javascript:alert(1)",
        "https://pictures.example/broken.png",
        "/dashboard/rules",
        None,
    ]
    products = [
        {"id": f"{markup}{k}", "title": f"{markup} {k}", "price": 9, "image": picture}
        for k, picture in enumerate(pictures)
    ]
    stock(client, products)
    page = open_page()
    asked = answer_pictures(page, client)
    sign_in(page, client)
    page.goto(f"{client.base_url}/dashboard/collections/grid?own=on")
    expect(page.locator("#goods img.loaded")).to_have_count(1, **PATIENTLY)
    expect(page.locator("#goods img")).to_have_count(1, **PATIENTLY)
    assert page.locator("#goods .name").all_inner_texts() == [each["title"] for each in products]
    assert {request.url.split("/")[2] for request in asked} == {"pictures.example"}
    assert not any(request.headers.get("referer") for request in asked)

    last = page.get_by_role("button", name=f"Change {markup} 4")
    tab_to(page, last)
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Move to place"))
    page.keyboard.type("2\n")
    expect(page.locator("#spoken")).to_contain_text(f"“{markup} 4” at place 2", **PATIENTLY)
    expect(last).to_be_focused()
    page.get_by_role("link", name="All collections").press("Enter")
    expect(page.get_by_text("changes not published")).to_be_visible(**PATIENTLY)
    page.go_back()
    page.reload()  # the draft is kept
    expect(page.locator("#steps")).to_contain_text("1 change", **PATIENTLY)
    tab_to(page, page.get_by_role("button", name="Publish"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_be_focused(**PATIENTLY)
    assert shown(page) == ids(rank(client))
    assert shown(page)[1] == products[4]["id"]
