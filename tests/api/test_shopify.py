"""The connector in a running service: its routes, its webhooks, the command and the dashboard."""

import base64
import hmac
import json
import logging
import threading
import time

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.errors import InvalidInput
from app.store.shopify.connection import read_connection
from tests.platforms.shopify.admin_mock.server import (
    CLIENT_ID,
    CLIENT_SECRET,
    FIXED_TOKEN,
    admin_api,
)
from tests.platforms.shopify.admin_mock.shop import DOMAIN, stamp
from tests.servers import ADMIN_KEY, eventually, serving
from tests.service.shopify.rig import APP, allow_for_a_slow_machine
from tests.service.shopify.test_reading import sale_of
from tests.shop import ok, rank, refused
from tests.web.dashboard.forms import said, submit

HERS = ["cup", "jug", "urn"]
BEST_FIRST = HERS[::-1]
MARKUP = "<script>alert(1)</script>"


@pytest.fixture
def api(monkeypatch):
    allow_for_a_slow_machine(monkeypatch)
    with admin_api() as api:
        api.points_a_second, api.shop.job_seconds = 1_000_000, 0
        for index, handle in enumerate(HERS):
            product = api.shop.add_product(handle, 20)
            for number in range(index**2 * 3):
                api.shop.add_order(sale_of(product, 100 * index + number, days_ago=1 + number))
        api.shop.add_collection("pots", HERS)
        yield api


@pytest.fixture
def client(make_client, api):
    return make_client(shopify_test_url=api.url)


def soon(condition):
    """The worker looks once a second, so asking more often would only cost time."""
    eventually(lambda: condition() or time.sleep(0.25), seconds=60)


def collection(client):
    return ok(client.get("/v1/shopify/collections"))["collections"][0]


def webhook(client, topic, payload, secret=CLIENT_SECRET, shop=DOMAIN):
    body = json.dumps(payload).encode()
    headers = {
        "X-Shopify-Hmac-Sha256": base64.b64encode(hmac.digest(secret.encode(), body, "sha256")),
        "X-Shopify-Topic": topic,
        "X-Shopify-Shop-Domain": shop,
    }
    return client.post("/v1/webhooks/shopify", content=body, headers=headers)


def test_from_connecting_to_disconnecting_without_showing_a_secret(api, client, caplog):
    caplog.set_level(logging.DEBUG)
    answers = []
    client.event_hooks["response"] = [lambda response: answers.append(response.read().decode())]
    news = {"id": 5, "handle": "pan", "updated_at": stamp(), "variants": [{"id": 6, "price": "7"}]}
    refused(webhook(client, "products/create", news), 404, code="webhook_off")
    refused(client.get("/v1/shopify"), 404, code="not_connected")

    status = ok(client.put("/v1/shopify", json=APP | {"public_url": "https://rank.example.com"}))
    assert (status["shelf"], status["domain"], status["missing_scopes"]) == ("shop", DOMAIN, [])
    answer = ok(client.post("/v1/shopify/collections/sort", json={"collections": ["pots"]}))
    assert answer["collections"][0]["mode"] == "sorted"
    soon(lambda: not collection(client)["waiting"])
    assert api.shop.shown("pots") == BEST_FIRST
    assert ok(client.get("/v1/shopify"))["webhooks"]

    assert ok(webhook(client, "products/create", news))["results"] == [{"status": "recorded"}]
    refused(webhook(client, "products/create", news, secret="another"), 401, code="bad_signature")
    other_shops = ok(webhook(client, "products/create", news, shop="other.myshopify.com"))
    assert other_shops["results"][0]["code"] == "conflict"

    refused(client.delete("/v1/shopify"), 409, code="not_restored")
    refused(client.delete("/v1/shelves/shop"), 409, "disconnect first")
    refused(client.put("/v1/shopify", json=APP | {"shelf": "other"}), 409, "disconnect first")
    ok(client.post("/v1/shopify/collections/restore", json={"all": True}))
    soon(lambda: collection(client)["mode"] == "off")
    assert api.shop.shown("pots") == HERS
    assert client.get("/dashboard/shopify?shelf=shop").status_code == 200
    assert client.delete("/v1/shopify").status_code == 204
    refused(webhook(client, "products/create", news), 404, code="webhook_off")
    assert api.shop.subscriptions == {}
    for secret in (CLIENT_SECRET, *api.tokens):
        assert secret not in "".join([caplog.text, *answers])


def test_a_connection_that_is_refused_leaves_nothing(api, client):
    def connect(**changes):
        response = client.put("/v1/shopify", json=APP | changes)
        assert changes.get("client_secret", CLIENT_SECRET) not in response.text
        return response

    refused(connect(domain="pots.example"), 422, "domain: give")
    refused(connect(client_id=""), 422, "client_id: give")
    refused(connect(client_secret="sécret"), 422, "client_secret: it holds")
    refused(connect(public_url="http://rank.example.com"), 422, "public_url: give")
    refused(connect(shelf="a/b"), 422, "shelf: it becomes")
    assert api.requests == []
    refused(connect(client_secret="not-hers"), 422, "id and secret", code="shopify_refused")
    refused(connect(access_token="revoked"), 422, "app's token", code="shopify_refused")
    api.before("token", (404, "<html>Not found</html>"))
    refused(connect(), 422, "no such shop", code="shopify_refused")
    api.shop.scopes = {"read_products"}
    refused(connect(), 422, "write_products and read_orders", code="missing_scope")
    assert ok(client.get("/v1/shelves"))["shelves"] == []
    refused(client.post("/v1/shopify/collections/sort", json={"all": True}), 404)


def test_a_service_that_belongs_to_another_shop_is_not_connected(api, make_client):
    client = make_client(shopify_test_url=api.url, shopify_secret="by-hand")
    ok(webhook(client, "orders/delete", {"id": 1}, "by-hand", shop="first.myshopify.com"))
    refused(client.put("/v1/shopify", json=APP), 409, "belongs to first.myshopify.com")


def test_webhooks_that_were_made_by_hand_go_on_beside_the_apps(api, make_client):
    client = make_client(shopify_test_url=api.url, shopify_secret="by-hand")
    ok(client.put("/v1/shopify", json=APP))
    for secret in ("by-hand", CLIENT_SECRET):
        ok(webhook(client, "orders/delete", {"id": 1}, secret))


def test_a_shop_that_hangs_holds_up_neither_a_rank_nor_a_stop(api, sqlite_url):
    hanging, released = threading.Event(), threading.Event()
    api.before("Members", lambda: (hanging.set(), released.wait()))
    threads = set(threading.enumerate())
    try:
        with serving(sqlite_url, shopify_test_url=api.url) as client:
            ok(client.put("/v1/shopify", json=APP))
            assert hanging.wait(60)
            assert len(rank(client, "shop")["items"]) == 3
            (worker,) = (x for x in set(threading.enumerate()) - threads if x.name == "shopify")
        assert worker.is_alive()  # the service has stopped, and the call still hangs
    finally:
        released.set()
    worker.join(60)
    database = client.service.database
    with database.transaction() as transaction:  # the next start need not wait for the lease
        assert read_connection(transaction).lease_until == 0
    database.close()


def test_the_command(api, client, sqlite_url):
    environment = {
        "SHELFRANK_ADMIN_KEY": ADMIN_KEY,
        "SHELFRANK_DATABASE_URL": sqlite_url,
        "SHELFRANK_SHOPIFY_TEST_URL": api.url,
    }
    url = "--url", str(client.base_url)  # without it, a command works on the database

    def run(*words, typed="", **variables):
        return (
            CliRunner()
            .invoke(
                cli,
                ["shopify", *words],
                typed,
                environment | variables,
                catch_exceptions=False,
            )
            .stdout
        )

    with pytest.raises(InvalidInput, match="secret is missing"):
        run("connect", DOMAIN, "--client-id", CLIENT_ID)
    connected = run("connect", DOMAIN, "--client-id", CLIENT_ID, typed=f"{CLIENT_SECRET}\n")
    assert f"The shelf 'shop' is connected to {DOMAIN}." in connected
    run("connect", DOMAIN, "--fixed-token", *url, SHELFRANK_SHOPIFY_ACCESS_TOKEN=FIXED_TOKEN)
    with pytest.raises(InvalidInput, match="which collections"):
        run("sort")
    assert run("sort", "pots").splitlines()[1].split() == ["pots", "3", "waiting"]
    soon(lambda: not collection(client)["waiting"])
    assert api.shop.shown("pots") == BEST_FIRST
    assert run("collections", *url).splitlines()[1].split()[:4] == ["pots", "3", "sorted", "manual"]
    assert json.loads(run("status", "--json"))["ready"]
    assert "paused" in run("pause", "--all", *url)
    assert run("pause", "--all") == "There is no collection to pause.\n"
    assert "disconnected" in run("disconnect", "--keep-order", *url)
    assert api.shop.shown("pots") == BEST_FIRST


def test_the_dashboard(api, client):
    def send(**fields):
        response = submit(client, "shopify?shelf=shop", **fields)
        return client.get(response.headers["location"]) if response.is_redirect else response

    api.shop.add_collection(MARKUP, [])
    client.put("/v1/shelves/shop")
    assert "Connect the shop" in client.get("/dashboard/shopify").text
    app = {"do": "connect", "domain": DOMAIN, "client_id": CLIENT_ID}
    wrong = send(**app, client_secret="not-hers")
    assert "does not accept the app's id and secret" in said(wrong)
    assert (CLIENT_ID in wrong.text, "not-hers" in wrong.text) == (True, False)
    pasted = {"domain": f"https://{DOMAIN}/admin", "public_url": "rank.example.com"}
    connected = send(**app | pasted, client_secret=CLIENT_SECRET)
    assert 'value="https://rank.example.com"' in connected.text
    assert said(connected) == "The shop is connected, and is being read."
    assert CLIENT_SECRET not in connected.text
    assert MARKUP not in connected.text.lower()

    client.put("/v1/shelves/shop/rules/no", json={"action": "hide", "products": ["urn"]})
    assert "no collection 'pans'" in said(send(do="sort", handle="pans"))
    send(do="sort", handle="pots")
    soon(lambda: "A rule hides 1 product." in client.get("/dashboard/shopify").text)
    assert api.shop.shown("pots") == ["jug", "cup", "urn"]
    checklist = client.get("/dashboard/setup").text
    assert f"{DOMAIN} is connected" in checklist
    soon(lambda: "Your shop is live" in client.get("/dashboard/setup").text)
    assert "would be lost" in said(send(do="disconnect"))
    send(do="restore", all="on")
    soon(lambda: "Restore all" not in client.get("/dashboard/shopify").text)
    assert api.shop.shown("pots") == HERS
    assert "is disconnected" in said(send(do="disconnect"))
