"""The custom pixel, in a sandboxed frame, against a service with a connector."""

from html import unescape
from uuid import uuid4

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.store.shopify import collections
from tests.api.test_shopify import webhook
from tests.integrations.shopify.mock import pixel_pages as shopify
from tests.kept_events import history, wait_for_history
from tests.platforms.shopify.admin_mock.server import admin_api
from tests.servers import ADMIN_KEY, eventually, http_client, serving
from tests.service.shopify.rig import APP
from tests.service.shopify.test_reading import sale_of
from tests.shop import counts, ok, post_orders, refused, report, stock
from tests.web.browsers import static_site

HANDLES = ["cup", "jug", "urn", "pot", "mug", "pan"]
POTS = "/collections/pots"


@pytest.fixture(scope="module")
def connected(tmp_path_factory):
    database = f"sqlite:///{tmp_path_factory.mktemp('pixel')}/shelfrank.db"
    with (
        admin_api() as api,
        serving(database, shopify_test_url=api.url, public_rank_per_second=1000) as client,
    ):
        api.points_a_second = 1_000_000
        products = {handle: api.shop.add_product(handle, 20) for handle in HANDLES}
        api.shop.add_collection("pots", HANDLES)
        refused(client.get("/shopify-pixel.js"), 404, "no Shopify shop")
        ok(client.put("/v1/shopify", json=APP))
        service = client.service
        shelf_id = service.shelves.current("shop").shelf.id
        eventually(lambda: service.shopify.last_written(shelf_id, "collection/pots"), seconds=120)
        yield client, products, api


class Shopper:
    def __init__(self, client, page, origin, pages):
        self.page, self._origin, self._pages = page, origin, pages
        self._code, self.sent = client.get("/shopify-pixel.js").text, []
        assert f'SERVICE = "{client.base_url}"' in self._code
        page.on("response", lambda x: "/v1/" in x.url and self.sent.append(x))
        page.goto(origin)

    def open(self, path, *events, reports, allowed=True):
        """By a link from the page that she is on. Returns what the pixel then sends."""

        def follow_link(events):
            self._pages[path] = shopify.page_with(self._code, *events, allowed=allowed)
            with self.page.expect_navigation():
                self.page.evaluate("address => { location.href = address }", self._origin + path)

        return self._reports_on(follow_link, events, reports)

    def stay(self, path, *events, reports):
        """As `open`, but only the address changes, which costs far less than a new sandbox."""

        def publish(events):
            self.page.evaluate("path => history.replaceState(null, '', path)", path)
            self.publish(*events)

        return self._reports_on(publish, events, reports)

    def publish(self, *events):
        self.page.evaluate("events => events.forEach(publish)", [list(each) for each in events])

    def _reports_on(self, publish, events, reports):
        before, mark = len(self.sent), uuid4().hex
        # Events are dealt with in turn, so this one's report tells that the others are done.
        publish([*events, shopify.checkout_completed(mark)])
        eventually(lambda: self.page.wait_for_timeout(50) or len(self.sent) > before + reports, 60)
        answers = [x for x in self.sent[before:] if mark not in x.request.post_data]
        assert [(x.status, x.request.all_headers()["origin"]) for x in answers] == [
            (200, "null")
        ] * reports
        return [x.request.post_data_json for x in answers]


@pytest.fixture
def shopper(connected, open_page):
    pages = {}
    with static_site(pages) as origin:
        yield Shopper(connected[0], open_page(), origin, pages)


def test_from_a_collections_second_page_to_an_attributed_order(connected, shopper):
    client, products, _ = connected
    before, token = report(client, "shop"), uuid4().hex
    second_page = shopify.collection_viewed([products[x] for x in ("mug", "pan", "pan")])
    (seen,) = shopper.open(f"{POTS}?page=2", second_page, reports=1)
    assert "position" not in seen

    # Both events come at once, before storage has answered the first.
    pan, mug = products["pan"], products["mug"]
    on_its_page = shopify.product_viewed(pan), shopify.product_added_to_cart(pan)
    shopper.open("/products/pan", *on_its_page, reports=3)
    back = second_page, shopify.product_added_to_cart(mug)
    (again,) = shopper.open(f"{POTS}?page=2", *back, reports=1)
    assert again == seen | {"clicked": [2], "carted": [2, 1]}
    shopper.stay("/thank-you", shopify.checkout_completed(token), reports=1)
    ok(webhook(client, "orders/updated", sale_of(pan, 1001, checkout_token=token)))

    after = report(client, "shop")
    counted = ("rankings", "clicks", "carts", "purchases", "revenue")
    assert [after[name] - before[name] for name in counted] == [1, 2, 2, 1, 40]
    assert counts(client, "purchases", "shop") == {"pan": 1}
    assert ("order", "pan") in history(client, seen["visitor"])
    (ranking,) = ok(client.get(f"/v1/visitors/{seen['visitor']}"))["rankings"]
    assert (ranking["page"], sorted(ranking["carted"])) == ("collection/pots", ["mug", "pan"])


def test_a_filtered_sorted_or_empty_list_teaches_only_through_her_history(connected, shopper):
    client, products, _ = connected
    jug, listed = products["jug"], shopify.collection_viewed(list(products.values()))
    shopper.open(f"/fr{POTS}", shopify.collection_viewed([]), reports=0)
    shopper.stay(POTS, listed, reports=1)
    for path in (f"{POTS}/blue", f"{POTS}?sort_by=price-ascending", f"{POTS}?filter.v.size=S"):
        shopper.stay(path, listed, reports=0)
    events = [shopify.product_added_to_cart(x) for x in (None, jug)]
    view, _ = shopper.open("/products/jug", shopify.product_viewed(jug), *events, reports=2)
    wait_for_history(client, view["events"][0]["visitor"], [("view", "jug"), ("cart", "jug")])


def test_the_pixel_waits_for_consent_and_erases_its_entry_when_that_is_withdrawn(
    connected, shopper
):
    cup, yes, no = connected[1]["cup"], *map(shopify.consent_collected, (True, False))
    listed, viewed = shopify.collection_viewed([cup]), shopify.product_viewed(cup)
    # The view comes before she has refused, and the list before she has agreed.
    (seen,) = shopper.open(POTS, viewed, no, listed, yes, allowed=False, reports=1)
    assert seen["shown"] == [str(cup["_number"])]
    shopper.page.wait_for_function("localStorage.shelfrankPixel")
    shopper.stay(POTS, no, viewed, listed, no, yes, reports=0)
    assert shopper.page.evaluate("Object.keys(localStorage)") == ["clientId"]


def test_a_sandboxed_frame_may_only_report_and_only_to_the_connected_shelf(connected, client):
    visitor = uuid4().hex
    reports = {
        "impressions": {"id": uuid4().hex, "shown": ["cup"]},
        "checkouts": {"token": uuid4().hex, "visitor": visitor},
    }
    activity = {"events": [{"visitor": visitor, "kind": "view", "product_id": "cup"}]}

    def answers(service, path, body):
        with http_client(service.base_url, key=None) as frame:
            frame.headers["origin"] = "null"
            preflight, answer = frame.options(path), frame.post(path, json=body)
        allowed = [x.headers.get("access-control-allow-origin") for x in (preflight, answer)]
        return answer.status_code, *allowed

    with_connector, admitted, turned_away = connected[0], (200, "null", "null"), (401, None, None)
    stock(with_connector, shelf="other")
    stock(client, shelf="shop")
    for route, body in reports.items():
        assert answers(with_connector, f"/v1/shelves/shop/{route}", body) == admitted
        assert answers(with_connector, f"/v1/shelves/other/{route}", body) == turned_away
        assert answers(client, f"/v1/shelves/shop/{route}", body) == turned_away
    assert answers(with_connector, "/v1/activity", activity) == admitted
    assert answers(client, "/v1/activity", activity) == turned_away
    for path in ("/v1/shelves/shop/rank", "/v1/orders", "/v1/feedback"):
        assert answers(with_connector, path, {"visitor": visitor}) == turned_away
    refused(client.put("/v1/shelves/shop", json={"public_origins": ["null"]}), 422)


def test_a_click_stays_on_its_product_when_the_collection_is_sorted_meanwhile(connected):
    client, products, api = connected
    service, visitor = client.service, uuid4().hex
    seen = {"id": uuid4().hex, "visitor": visitor, "page": "collection/pots", "page_number": 2}
    seen["shown"] = [str(products[x]["_number"]) for x in ("urn", "pot")]

    def tell_under(order, **news):
        with service.database.writing() as transaction:
            number = str(api.shop.groups["pots"].number)
            collections.update_collection(transaction, number, shown=order)
        service.shopify.refresh()
        ok(client.post("/v1/shelves/shop/impressions", json=seen | news))

    tell_under(["cup", "jug", "mug", "urn", "pot", "pan"])
    tell_under(HANDLES, clicked=[2], position=2)
    (ranking,) = ok(client.get(f"/v1/visitors/{visitor}"))["rankings"]
    assert (ranking["clicked"], ranking["depth"]) == (["pot"], 5)


def test_the_code_is_offered_once_the_service_has_a_public_address(connected):
    client, address = connected[0], "https://rank.example.com"
    assert "Give its public address" in client.get("/dashboard/shopify?shelf=shop").text
    ok(client.put("/v1/shopify", json=APP | {"public_url": address}))
    try:
        client.service.shopify.refresh()
        code = client.get("/shopify-pixel.js").text
        assert f'const SERVICE = "{address}";\nconst SHELF = "shop";' in code
        assert code in unescape(client.get("/dashboard/shopify?shelf=shop").text)
        command = ["shopify", "pixel", "--url", str(client.base_url)]
        printed = CliRunner().invoke(cli, command, env={"SHELFRANK_ADMIN_KEY": ADMIN_KEY})
        assert printed.stdout == code
    finally:
        # No browser may be sent to that address.
        ok(client.put("/v1/shopify", json=APP | {"public_url": ""}))
        client.service.shopify.refresh()


def test_a_sale_from_an_interleaved_collection_is_credited(connected, shopper):
    client, products, api = connected
    service, token = client.service, uuid4().hex
    post_orders(client, *({"id": f"u{k}", "lines": [{"product_id": "urn"}]} for k in range(200)))
    ok(client.put("/v1/shelves/shop", json={"interleave": 1}))
    ok(client.post("/v1/shopify/collections/sort", json={"all": True}))
    shelf_id = service.shelves.id_of("shop")
    eventually(lambda: service.shopify.mixed_id(shelf_id, "collection/pots"), seconds=120)
    shown = api.shop.shown("pots")[:4]
    assert set(shown[:2]) == {"cup", "urn"}

    shopper.open(POTS, shopify.collection_viewed([products[x] for x in shown]), reports=1)
    shopper.open("/products/cup", shopify.product_viewed(products["cup"]), reports=2)
    shopper.stay("/thank-you", shopify.checkout_completed(token), reports=1)
    ok(webhook(client, "orders/updated", sale_of(products["cup"], 2001, checkout_token=token)))
    mixed = report(client, "shop")["interleaving"]
    assert (mixed["rankings"], mixed["learned"], mixed["own"]) == (1, 0, 40)

    ok(client.post("/v1/shopify/collections/restore", json={"all": True}))
    eventually(lambda: not service.shopify.mixed_id(shelf_id, "collection/pots"), seconds=120)
