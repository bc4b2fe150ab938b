from inspect import ismodule

import psycopg
import pytest
from sqlalchemy import make_url

from app.web import routes
from app.web.dashboard import overview
from tests.servers import ADMIN_KEY, STOREFRONT_KEY, bearer
from tests.shop import ok, stock
from tests.web.dashboard.forms import submit, token_of

CHANGES = {
    "new": {"name": "other", "holdout": "5"},
    "setup": {"step": "settings", "holdout": "50", "slots": "3", "objective": "profit"},
    "rules": {"do": "save", "name": "r", "action": "hide", "products": "mug"},
}
FROM_ELSEWHERE = [
    {"Origin": "https://other.example"},
    {"Origin": "null"},
    {"Sec-Fetch-Site": "same-site"},
    {"Sec-Fetch-Site": "cross-site"},
]


def everything(client):
    return [ok(client.get(path)) for path in ("/v1/shelves", "/v1/shelves/home/rules")]


def test_every_page_and_form_needs_the_sign_in(client, stranger):
    stock(client)
    before, visitor, token = everything(client), stranger(client), token_of(client)
    for path, fields in CHANGES.items():
        for headers, status in (({}, 401), (bearer(STOREFRONT_KEY), 403)):
            url, data = f"/dashboard/{path}", {"token": token, **fields}
            assert visitor.get(url, headers=headers).status_code == status
            assert visitor.post(url, data=data, headers=headers).status_code == status
    assert everything(client) == before


@pytest.mark.parametrize("no_auth", [False, True], ids=["signed in", "no auth"])
def test_a_form_counts_only_from_the_dashboards_own_pages(make_client, stranger, no_auth):
    admin = make_client(no_auth=no_auth)
    stock(admin)
    merchant = stranger(admin)
    if not no_auth:
        merchant.post("/dashboard", data={"key": ADMIN_KEY})
    for path, fields in CHANGES.items():
        before = everything(admin)
        for headers in FROM_ELSEWHERE:
            assert submit(merchant, path, headers=headers, **fields).status_code in (401, 403)
        for token in ("", "0" * 64, "ключ"):
            assert submit(merchant, path, token=token, **fields).status_code == 403
        assert everything(admin) == before
        submit(merchant, path, headers={"Origin": str(admin.base_url)}, **fields)
        assert everything(admin) != before


def test_signing_in_leads_back_to_the_page_and_to_no_other_site(client, stranger):
    visitor = stranger(client)
    assert 'value="/dashboard/rules"' in visitor.get("/dashboard/rules?shelf=a").text
    pages = [
        route.path
        for name, module in vars(routes).items()
        if ismodule(module) and name != "stray_addresses"
        for route in module.router.routes
        if "GET" in route.methods and route.path.startswith("/dashboard")
    ]
    assert "/dashboard/changes" in pages
    for asked, reached in (*zip(pages, pages, strict=True), ("//other.example", "/dashboard")):
        answer = visitor.post("/dashboard?shelf=a", data={"key": ADMIN_KEY, "next": asked})
        assert answer.headers["location"] == f"{reached}?shelf=a"
    visitor.post("/dashboard/sign-out", headers=FROM_ELSEWHERE[0])
    assert visitor.get("/dashboard").status_code == 200


def test_odd_addresses_and_damaged_forms_get_a_page(client):
    for path in ("rules", "setup", "rules?shelf=%00", "setup?shelf=gone"):
        assert client.get(f"/dashboard/{path}").status_code == 404
    stock(client)
    assert client.get("/dashboard/rules?edit=gone").status_code == 404
    odd = "self=1&path=2&days=x&on_day=x&only.name=a&action=%00"
    for path in ("", "/rules"):
        answer = client.get(f"/dashboard{path}?{odd}", headers={"Cookie": "shelfrank_zone=../x"})
        assert answer.status_code == 200
    for kind in ("multipart/form-data", "multipart/form-data; boundary=x"):
        answer = client.post("/dashboard/setup", content=b"junk", headers={"Content-Type": kind})
        assert (answer.status_code, "damaged" in answer.text) == (422, True)


def is_a_page(answer, status):
    is_html = answer.headers["content-type"].startswith("text/html")
    return (answer.status_code, is_html, 'role="alert"' in answer.text) == (status, True, True)


def test_with_the_database_down_every_answer_is_a_page(
    make_client, postgres, postgres_url, stranger
):
    admin = make_client(postgres_url)
    stock(admin)
    merchant = stranger(admin)
    merchant.post("/dashboard", data={"key": ADMIN_KEY})
    form = {"token": token_of(merchant), "key": ADMIN_KEY, **CHANGES["rules"]}
    name = make_url(postgres_url).database
    with psycopg.connect(postgres.get_uri(), autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        connection.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s",
            [name],
        )
        answers = [
            *(client.get("/dashboard") for client in (admin, merchant)),
            merchant.get("/dashboard/setup"),
            *(
                merchant.post(f"/dashboard{path}", data=form)
                for path in ("", "/rules", "/sign-out")
            ),
        ]
        connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    for answer in answers:
        assert is_a_page(answer, 503), answer.text
        assert "database is not available" in answer.text


def test_any_other_error_is_a_page_too(client, monkeypatch, caplog):
    stock(client)
    assert is_a_page(client.get("/dashboard/nowhere"), 404)
    assert is_a_page(client.get("/dashboard/sign-out"), 404)
    damaged = {"Content-Type": "multipart/form-data"}
    assert is_a_page(client.post("/dashboard", content=b"junk", headers=damaged), 422)
    monkeypatch.setattr(overview, "verdict_of", lambda *_: 1 / 0)
    assert is_a_page(client.get("/dashboard"), 500)
    assert "ZeroDivisionError" in caplog.text
