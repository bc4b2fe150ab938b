from playwright.sync_api import expect

from tests.servers import ADMIN_KEY
from tests.shop import ok, stock
from tests.web.browsers import PHONE, fits_the_screen
from tests.web.dashboard.forms import said, submit

BOWLS = [{"id": f"b{n}", "price": 5, "title": f"<i>Bowl {n}"} for n in range(30)]


def first_bowls(count):
    return ("id,price\n" + "".join(f"b{n},7\n" for n in range(count))).encode()


def prices(client):
    listed = ok(client.get("/v1/shelves/home/products"))["products"]
    return {product["id"]: product["price"] for product in listed}


def test_a_catalog_replaces_or_updates_and_a_bad_one_changes_nothing(client):
    stock(client)
    options = {"decimal": "comma", "column": "price=Betrag", "remove": "5"}
    answer = submit(client, "catalog", b"id;Betrag\r\na;1.200\r\nb;2,5\r\n", **options)
    assert said(answer).startswith("Read 2 products")
    submit(client, "catalog", b"id,price\nb,3\n", mode="update")
    assert prices(client) == {"a": 1200, "b": 3}
    for file, cause in ((b"id,price\na,1\nb,dear\n", "line 3"), (None, "Choose a file")):
        answer = submit(client, "catalog", file)
        assert (answer.status_code, cause.lower() in said(answer).lower()) == (422, True)
    assert prices(client) == {"a": 1200, "b": 3}


def test_a_script_can_still_post_the_forms_of_release_5039962(client):
    assert submit(client, "new", name="home", holdout="25").status_code == 303
    assert ok(client.get("/v1/shelves/home"))["holdout"] == 0.25
    for count in (30, 2):
        assert submit(client, "setup", first_bowls(count), step="catalog").status_code == 200
        assert len(prices(client)) == count


def test_an_upload_asks_before_it_removes_more_than_she_agreed_to(client):
    stock(client, BOWLS)
    for agreed in ({}, {"remove": "7"}):
        answer = submit(client, "catalog", first_bowls(22), **agreed)
        assert (answer.status_code, set(prices(client).values())) == (409, {5})
        assert "remove 8 of your 30 products: “<i>Bowl 22”" in said(answer)
        assert "“<i>Bowl 26” and 3 more" in said(answer)
    assert "The catalog now has 30" in said(submit(client, "catalog", first_bowls(22), keep=""))
    few = said(submit(client, "catalog", first_bowls(28)))
    assert "Removed 2 products: “<i>Bowl 28” and “<i>Bowl 29”." in few
    assert "Nothing in the file differs" in said(submit(client, "catalog", first_bowls(28)))


def test_she_answers_without_choosing_the_file_again_and_undoes_it(client, open_page):
    stock(client, BOWLS)
    page = open_page(PHONE)
    page.set_extra_http_headers({"Authorization": f"Bearer {ADMIN_KEY}"})

    def press(name):
        page.get_by_role("button", name=name).click()

    page.goto(f"{client.base_url}/dashboard/setup")
    file = {"name": "bowls.csv", "mimeType": "text/csv", "buffer": first_bowls(10)}
    page.get_by_label("Catalog file").set_input_files(file)
    press("Upload the catalog")
    expect(page.get_by_role("alert")).to_be_focused()
    assert fits_the_screen(page)
    press("Remove 20 products")
    expect(page.get_by_role("status")).to_contain_text("The catalog now has 10.")
    press("Undo this import")
    expect(page.get_by_role("status")).to_have_text("The change is undone.")
    assert list(prices(client).values()) == [5] * 30
