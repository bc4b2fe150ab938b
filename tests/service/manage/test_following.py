"""Shopify's product webhooks, against a real server."""

import base64
import hmac
import json
import random
from itertools import permutations

import pytest

from tests.shop import ids, ok, rank, refused, stock

SECRET = "signing-key"
EXPORT = """Handle,Title,Vendor,Published,Variant SKU,Variant Price,Cost per item,Status
mug,Mug,Kiln,TRUE,MUG-1,12.00,4.00,active
jug,Jug,Kiln,TRUE,,30.00,,active
"""
STOREFRONT = {
    "products": [
        {"id": 1, "handle": "mug", "variants": [{"id": 11, "price": "12.00", "available": True}]},
        {"id": 2, "handle": "jug", "variants": [{"id": 21, "price": "30.00", "available": True}]},
    ]
}


def variant(number, price="12.00", **more):
    counted = {"inventory_management": "shopify", "inventory_policy": "deny"}
    return {"id": number, "price": price, "sku": None, "inventory_quantity": 5, **counted, **more}


def update(number, handle, minute=0, price="12.00", sku=None, **more):
    return "products/update", {
        "id": number,
        "handle": handle,
        "title": handle.title(),
        "status": "active",
        "created_at": "2025-01-01T09:00:00-05:00",
        "published_at": "2025-01-02T09:00:00-05:00",
        "updated_at": f"2026-03-01T09:{minute:02}:00-05:00",
        "variants": [variant(number * 10 + 1, price, sku=sku)],
        **more,
    }


def deletion(number):
    return "products/delete", {"id": number}


def post(client, topic, payload, secret=SECRET, **headers):
    body = json.dumps(payload).encode()
    signature = base64.b64encode(hmac.digest(secret.encode(), body, "sha256"))
    headers = {f"X-Shopify-{name.replace('_', '-')}": value for name, value in headers.items()}
    headers |= {"X-Shopify-Hmac-Sha256": signature, "X-Shopify-Topic": topic}
    return client.post("/v1/webhooks/shopify", content=body, headers=headers)


def deliver(client, *deliveries):
    return [each["status"] for sent in deliveries for each in ok(post(client, *sent))["results"]]


def products(client, shelf="home"):
    return {
        each["id"]: each for each in ok(client.get(f"/v1/shelves/{shelf}/products"))["products"]
    }


def prices_by_name(client, *names):
    """What a storefront gets for each name."""
    answers = {name: rank(client, candidates=[name], record=False)["items"] for name in names}
    return {name: items[0]["price"] for name, items in answers.items() if items}


def start_over(client, catalog=EXPORT):
    client.delete("/v1/shelves/home")
    ok(client.put("/v1/shelves/home", json={"platform": "shopify"}), 201)
    content = catalog if isinstance(catalog, str) else json.dumps(catalog)
    ok(client.put("/v1/shelves/home/products", content=content))


@pytest.fixture
def shop(make_client):
    client = make_client(shopify_secret=SECRET)
    start_over(client)
    return client


def test_a_product_is_added_changed_and_removed(make_client, database_url):
    client = make_client(database_url, shopify_secret=SECRET)
    ok(client.put("/v1/shelves/home", json={"platform": "shopify"}), 201)
    stock(client, shelf="other")
    details = {"vendor": "Kiln", "product_type": "Pots", "tags": "new, blue"}
    made = update(3, "pot", sku="POT-1", image={"src": "https://cdn.example/pot.jpg"}, **details)
    assert deliver(client, made, made) == ["recorded", "unchanged"]
    pot = products(client)["pot"]
    assert (pot["title"], pot["price"], pot["image"]) == ("Pot", 12, "https://cdn.example/pot.jpg")
    assert pot["attributes"] == {"vendor": "Kiln", "type": "Pots", "tags": ["new", "blue"]}
    assert (pot["aliases"], pot["published"]) == (["3", "POT-1", "31"], "2025-01-02T14:00:00Z")

    deliver(client, update(3, "pot", 1, "9.50", **details | {"tags": ""}))
    assert prices_by_name(client, "pot", "3", "31", "POT-1") == {"pot": 9.5, "3": 9.5, "31": 9.5}
    assert products(client)["pot"]["attributes"] == {"vendor": "Kiln", "type": "Pots"}
    assert "pot" not in products(client, "other")
    assert deliver(client, deletion(3), deletion(3), made) == ["recorded", "unchanged", "unchanged"]
    assert products(client) == {}


def test_an_imported_product_is_found_and_keeps_what_shopify_does_not_send(shop):
    ok(shop.patch("/v1/shelves/home/products/mug", json={"attributes": {"room": "kitchen"}}))
    deliver(shop, update(1, "mug", price="10.00", vendor="Acme"), update(2, "jug"))
    mug = products(shop)["mug"]
    assert list(products(shop)) == ["mug", "jug"]
    assert (mug["price"], mug["cost"]) == (10, 4)
    assert mug["attributes"] == {"room": "kitchen", "vendor": "Acme"}


@pytest.mark.parametrize("catalog", [EXPORT, STOREFRONT], ids=["by its SKU", "by its number"])
def test_a_product_renamed_since_the_import_keeps_its_id(shop, catalog):
    start_over(shop, catalog)
    deliver(shop, update(1, "cup", sku="MUG-1"))
    assert list(products(shop)) == ["mug", "jug"]
    assert ids(rank(shop, candidates=["cup"])) == ["mug"]


def test_a_copy_with_the_same_sku_is_a_product_of_its_own(shop):
    deliver(shop, ("products/create", update(3, "mug-copy", sku="MUG-1")[1]))
    assert list(products(shop)) == ["mug", "jug", "mug-copy"]


STORIES = {
    "price changes": (
        [update(1, "mug", minute, f"{minute}.00") for minute in (1, 2, 3)],
        {"mug": 3, "1": 3},
    ),
    "deleted": ([update(1, "mug", 1), update(1, "mug", 2), deletion(1)], {}),
    "made again under the same handle": (
        [update(1, "mug", 1), deletion(1), update(3, "mug", 2, "7.00")],
        {"mug": 7, "3": 7},
    ),
    "its handle passes to a new product": (
        [update(1, "mug", 1), update(1, "old-mug", 2, "5.00"), update(3, "mug", 3, "7.00")],
        {"mug": 7, "3": 7, "old-mug": 5, "1": 5},
    ),
    "its handle passes to an older product": (
        [update(3, "cup", 0), update(1, "old-mug", 2, "5.00"), update(3, "mug", 3, "7.00")],
        {"mug": 7, "3": 7, "old-mug": 5, "1": 5},
    ),
}


@pytest.mark.parametrize(("story", "prices"), STORIES.values(), ids=STORIES)
@pytest.mark.parametrize("catalog", [EXPORT, STOREFRONT], ids=["export", "products.json"])
def test_deliveries_may_repeat_and_come_in_any_order(shop, catalog, story, prices):
    repeats = random.Random(0)
    for deliveries in permutations(story):
        start_over(shop, catalog)
        deliver(shop, *deliveries, repeats.choice(story))
        assert prices_by_name(shop, "mug", "old-mug", "1", "3") == prices, deliveries
        assert len(products(shop)) == 1 + len(set(prices.values())), deliveries


def test_changes_within_one_second_go_by_their_trigger_or_else_stay_on_sale(shop):
    sold_out = update(1, "mug", variants=[variant(11, inventory_quantity=0)])
    for deliveries in permutations([sold_out, update(1, "mug")]):
        start_over(shop)
        deliver(shop, *deliveries)
        assert products(shop)["mug"]["available"]
    ok(post(shop, *sold_out, Triggered_At="2026-03-01T14:00:00.877041743Z"))
    ok(post(shop, *update(1, "mug"), Triggered_At="2026-03-01T14:00:00.120000000Z"))
    assert not products(shop)["mug"]["available"]


def test_the_price_and_availability_follow_what_can_be_bought(shop):
    none_left = {"inventory_quantity": 0}
    cases = [
        ({"variants": [variant(11, "5.00", **none_left), variant(12, "8.00")]}, 8, True),
        ({"variants": [variant(11, "5.00", **none_left)]}, 5, False),
        ({"variants": [variant(11, inventory_policy="continue", **none_left)]}, 12, True),
        ({"variants": [variant(11, inventory_management=None, **none_left)]}, 12, True),
        ({"variants": [{"id": 11, "price": "6.00", **none_left}]}, 6, True),
        ({"variants": [variant(11, **none_left)], "variant_gids": [{}, {}]}, 12, True),
        ({"status": "draft"}, 12, False),
        ({"published_at": None}, 12, False),
        ({"variants": [variant(11, "free")], "title": "a\x00b", "tags": 5}, 12, True),
    ]
    for minute, (state, price, available) in enumerate(cases):
        deliver(shop, update(1, "mug", minute, **state))
        mug = products(shop)["mug"]
        assert (mug["price"], mug["available"]) == (price, available), state


def test_what_cannot_be_used_is_answered_and_changes_nothing(shop):
    before = products(shop)
    refused(post(shop, *deletion(1), secret="another"), 401, code="bad_signature")
    for payload in ([], {"id": 1}, {"id": {}, "handle": "mug"}):
        assert ok(post(shop, "products/update", payload))["ignored"] == "not a product in JSON"
    assert ok(post(shop, *update(3, "sample"), Test="true"))["ignored"] == "a test product"
    (result,) = ok(post(shop, *update(3, "pot", variants=[])))["results"]
    assert (result["status"], "needs a price" in result["detail"]) == ("rejected", True)
    ok(shop.put("/v1/shelves/home", json={"platform": None}))
    assert "platform" in ok(post(shop, *update(1, "mug", price="1.00")))["ignored"]
    assert products(shop) == before
