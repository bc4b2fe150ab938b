import re

import pytest

from app.store.totals import Arm, Totals, add_totals
from app.web import formats, login
from tests.servers import ADMIN_KEY, STOREFRONT_KEY, bearer
from tests.shop import ok, rank, report, send


def names(response):
    return re.findall(r'(?s)"pictured">.*?"name">([^<]*)', response.text)


def put_shelf(client, products, **settings):
    client.put("/v1/shelves/home", json=settings).raise_for_status()
    client.put("/v1/shelves/home/products", json={"products": products}).raise_for_status()


def test_only_the_admin_key_opens_the_dashboard(client, stranger):
    visitor = stranger(client)
    refused = visitor.get("/dashboard")
    assert (refused.status_code, 'type="password"' in refused.text) == (401, True)
    assert visitor.get("/dashboard", headers=bearer(STOREFRONT_KEY)).status_code == 403
    for key, status in [("wrong", 401), ("", 401), ("ключ", 401), (STOREFRONT_KEY, 403)]:
        assert visitor.post("/dashboard", data={"key": key}).status_code == status
    assert not visitor.cookies
    assert "Create the shelf" in client.get("/dashboard").text


def test_the_cookie_is_not_the_key_and_opens_only_the_dashboard(client, stranger):
    visitor = stranger(client)
    answer = visitor.post("/dashboard?shelf=a", data={"key": ADMIN_KEY})
    cookie = answer.headers["set-cookie"]
    assert answer.headers["location"] == "/dashboard?shelf=a"
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    assert ADMIN_KEY not in cookie
    assert visitor.get("/dashboard").status_code == 200
    assert visitor.get("/v1/shelves", headers={"Cookie": cookie.split(";")[0]}).status_code == 401
    visitor.post("/dashboard/sign-out")
    assert visitor.get("/dashboard").status_code == 401
    proxied = {"X-Forwarded-Proto": "https"}
    answer = visitor.post("/dashboard", data={"key": ADMIN_KEY}, headers=proxied)
    assert "Secure" in answer.headers["set-cookie"]


def test_the_cookie_works_on_any_replica_until_it_expires_or_the_key_changes(
    make_client, postgres_url, stranger, monkeypatch
):
    first, second = (stranger(make_client(postgres_url)) for _ in range(2))
    rekeyed = stranger(make_client(postgres_url, admin_key="a-new-admin-key"))

    def new_cookie():
        return first.post("/dashboard", data={"key": ADMIN_KEY}).headers["set-cookie"].split(";")[0]

    def status(replica, cookie):
        return replica.get("/dashboard", headers={"Cookie": cookie}).status_code

    cookie = new_cookie()
    assert status(second, cookie) == 200
    assert status(rekeyed, cookie) == 401
    assert status(second, cookie.replace("=", "=9")) == 401
    monkeypatch.setattr(login, "_LIFETIME_SECONDS", -1)
    assert status(second, new_cookie()) == 401


def test_signing_out_ends_that_sign_in_on_every_replica(make_client, postgres_url, stranger):
    first, second = (make_client(postgres_url) for _ in range(2))

    def sign_in():
        answer = stranger(first).post("/dashboard", data={"key": ADMIN_KEY})
        return {"Cookie": answer.headers["set-cookie"].split(";")[0]}

    def status(cookie):
        return stranger(second).get("/dashboard", headers=cookie).status_code

    at_work, at_home = sign_in(), sign_in()
    for cookie in (at_work, at_work, {"Cookie": "shelfrank_dashboard=made.up"}):
        assert stranger(first).post("/dashboard/sign-out", headers=cookie).status_code == 303
    assert (status(at_work), status(at_home), status(sign_in())) == (401, 200, 200)


def test_no_auth_opens_it_to_local_callers_alone(make_client, stranger):
    visitor = stranger(make_client(no_auth=True, admin_key=None, storefront_key=None))
    assert visitor.get("/dashboard").status_code == 200
    assert visitor.get("/dashboard", headers={"Via": "1.1 proxy"}).status_code == 401
    assert visitor.post("/dashboard", data={"key": ""}).status_code == 401


def test_products_are_sorted_searched_and_paged(client):
    put_shelf(client, [{"id": k, "price": k, "title": f"Mug {k}"} for k in range(40)])

    def page(**query):
        return names(client.get("/dashboard", params=query))

    assert page(sort="price", page=2) == [f"Mug {k}" for k in range(24, 9, -1)]
    assert page(sort="price", page="9" * 5000) == [f"Mug {k}" for k in range(9, -1, -1)]
    assert page(search="mUG 3", sort="price") == [f"Mug {k}" for k in [*range(39, 29, -1), 3]]
    assert page(sort="colour", page="²") == page()
    assert page(search="teapot") == []
    assert client.get("/dashboard?shelf=gone").status_code == 404


@pytest.mark.parametrize("kind", ["lift", "linear"])
def test_the_preview_is_what_rank_would_serve_and_records_nothing(client, kind):
    products = [{"id": f"p{k}", "price": 9 - k, "features": [k % 2, 1]} for k in range(5)]
    put_shelf(client, products, customer_features=2, learner={"kind": kind}, slots=3)
    ranked = client.post("/v1/shelves/home/rank", json={"customer": [0.5, 1], "record": False})

    def preview(customer):
        return client.get("/dashboard", params={"customer": customer}).text

    previewed = re.findall(r'"what"><span class="name">([^<]*)', preview("[0.5, 1]"))
    assert previewed == [item["id"] for item in ranked.json()["items"]]
    for unusable in ("1", "1, x", "1, nan", "1, 1e999"):
        assert 'class="notice problem">Customer' in preview(unusable)
    assert client.get("/v1/shelves/home/report").json()["rankings"] == 0


def test_it_says_so_while_the_model_is_mostly_exploring(client):
    put_shelf(client, [{"id": k, "price": 5} for k in range(30)])
    assert "mostly exploring" in client.get("/dashboard").text
    known = {"past_views": 100_000, "past_purchases": 1000}
    put_shelf(client, [{"id": k, "price": 5, **known} for k in range(30)])
    assert "mostly exploring" not in client.get("/dashboard").text


def test_one_early_purchase_does_not_end_the_exploring(client):
    put_shelf(client, [{"id": k, "price": 1.3**k} for k in range(30)])
    ok(send(client, rank(client), True, 1))
    page = client.get("/dashboard").text
    assert "mostly exploring" in page


def test_the_lift_is_drawn_once_two_days_have_enough_sales(client):
    def add_day(day, learned, holdout):
        shelf_id = client.service.shelves.id_of("home")
        totals = {
            (shelf_id, day, 1000, 0, int(arm), 0): Totals(
                rankings, 0, rankings, sales, sales, revenue
            )
            for arm, (rankings, sales, revenue) in {
                Arm.LEARNED: learned,
                Arm.HOLDOUT: holdout,
            }.items()
        }
        with client.service.shelves.database.writing() as transaction:
            add_totals(transaction, totals)

    put_shelf(client, [{"id": "a", "price": 1}])
    add_day(1, (900, 50, 100), (100, 5, 50))
    add_day(2, (900, 50, 800), (100, 5, 30))
    assert "Gain on the lists, over all days so far" not in client.get("/dashboard").text
    add_day(3, (200, 5, 100), (200, 5, 20))
    assert "Gain on the lists, over all days so far" in client.get("/dashboard").text
    lifts = [day["lift_so_far"] for day in report(client)["days"]]
    assert lifts == [None, pytest.approx(0.5 / 0.4 - 1), pytest.approx(0.5 / 0.25 - 1)]


def test_small_figures_keep_two_digits():
    assert [formats.share(x) for x in (0, 0.00052, 0.021, 0.5)] == ["0%", "0.052%", "2.1%", "50%"]
    assert [formats.money(x, None) for x in (0, 0.0042, 9.5, 12345.6)] == [
        "0.00",
        "0.0042",
        "9.50",
        "12,346",
    ]
    assert [formats.change(x) for x in (-0.031, 1.2)] == ["−3.1%", "+120%"]
