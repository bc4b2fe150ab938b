"""Shopify's product webhooks, against a real server."""

import base64
import hmac
import json
import random
import threading
from itertools import permutations
from unittest.mock import Mock

import pytest

from app.errors import Unavailable
from app.platforms.shopify.products import shopify_product
from app.service.manage.shopify_sync import sync_product
from app.service.service import open_service
from app.service.shelf import registry
from app.service.shelf.settings import ShelfSettings
from app.settings import Settings
from tests.platforms.shopify.fields import real_product_webhook, real_storefront_product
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
    in_stock = {"inventory_policy": "deny", "inventory_quantity": 5}
    return {"id": number, "price": price, "sku": None, **in_stock, **more}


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
    body = json.dumps(real_product_webhook(payload)).encode()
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
    import_catalog(client, catalog)


def import_catalog(client, catalog):
    if not isinstance(catalog, str):
        catalog = json.dumps({"products": real_storefront_product(catalog["products"])})
    ok(client.put("/v1/shelves/home/products", content=catalog))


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


def test_an_unknown_product_does_not_take_the_place_of_one_with_its_sku(shop):
    mug = {"id": 1, "handle": "mug", "variants": [{"id": 11, "sku": "MUG-1", "price": "12.00"}]}
    start_over(shop, {"products": [mug]})
    deliver(shop, update(3, "gift-mug", price="15.00", sku="MUG-1"))
    assert prices_by_name(shop, "1", "3") == {"1": 12, "3": 15}


@pytest.mark.parametrize(
    ("title", "prices"),
    [("Tall mug", {"mug": 12, "tall": 9}), ("Beaker", {"mug": 12, "tall": 14, "beaker": 9})],
)
def test_a_shared_sku_finds_a_renamed_product_only_with_its_title(shop, title, prices):
    mug = {"id": "mug", "title": "Mug", "price": 12, "aliases": ["MUG-1"]}
    stock(shop, [mug, mug | {"id": "tall", "title": "Tall mug", "price": 14}], platform="shopify")
    deliver(shop, update(3, "beaker", price="9.00", sku="MUG-1", title=title))
    assert {name: each["price"] for name, each in products(shop).items()} == prices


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
        ({"variants": [variant(11, "5.00"), variant(12, "8.00")]}, 5, True),
        ({"variants": [variant(11, "5.00", **none_left), variant(12, "8.00")]}, 8, True),
        ({"variants": [variant(11, "5.00", **none_left)]}, 5, False),
        ({"variants": [variant(11, inventory_policy="continue", **none_left)]}, 12, True),
        ({"variants": [variant(11, **none_left), variant(13, "6.00", **none_left)]}, 6, True),
        ({"variants": [variant(11, **none_left)], "variant_gids": [{}, {}]}, 12, True),
        ({"status": "draft"}, 12, False),
        ({"published_at": None}, 12, False),
        ({"variants": [variant(11, "free")], "title": "a\x00b", "tags": 5}, 12, True),
    ]
    for minute, (state, price, available) in enumerate(cases):
        deliver(shop, update(1, "mug", minute, **state))
        mug = products(shop)["mug"]
        assert (mug["price"], mug["available"]) == (price, available), state


def stocked(minute, *quantities, **more):
    """The mug, with a variant for each quantity. The first costs 10, the second 11, and so on."""
    variants = [
        variant(11 + index, f"{10 + index}.00", inventory_quantity=quantity)
        for index, quantity in enumerate(quantities)
    ]
    return update(1, "mug", minute, variants=variants, **more)


def offer(client):
    """The mug's price, or None while it is not for sale."""
    mug = products(client)["mug"]
    return mug["price"] if mug["available"] else None


@pytest.mark.parametrize(
    ("history", "price"),
    [
        pytest.param([(2,), (0,), (-1,)], None, id="sold out"),
        pytest.param([(0,), (-1,), (-2,)], 10, id="never tracked"),
        pytest.param([(1,), (0,), (4,)], 10, id="restocked"),
        pytest.param([(1, 0), (0, 3), (0, 2)], 11, id="the cheaper variant is sold out"),
        pytest.param([(1, 0), (0, 3), (0, 0)], None, id="each was in stock at another time"),
    ],
)
def test_a_variant_that_has_had_stock_is_tracked_in_any_order_of_arrival(shop, history, price):
    for deliveries in permutations(stocked(minute, *each) for minute, each in enumerate(history)):
        start_over(shop)
        deliver(shop, *deliveries)
        assert offer(shop) == price, deliveries


def test_stock_and_its_share_follow_the_deliveries(shop):
    story = [((0, 0), None, 1), ((3, 0), 3, 0.5), ((2, 4), 6, 1), ((-1, 4), 4, 0.5), ((0, 0), 0, 0)]
    for minute, (quantities, units, share) in enumerate(story):
        deliver(shop, stocked(minute, *quantities))
        mug = products(shop)["mug"]
        assert (mug["stock"], mug["in_stock_share"]) == (units, share), quantities


@pytest.mark.parametrize(("tracker", "price"), [("shopify", None), ("", 10)])
def test_the_first_delivery_after_an_import_may_be_the_last_sale(shop, tracker, price):
    header = "Handle,Variant Price,Variant Inventory Tracker,Variant Inventory Qty"
    start_over(shop, f"{header}\nmug,10,{tracker},1\nmug,11,shopify,0")
    deliver(shop, stocked(1, 0, 0))
    assert offer(shop) == price
    deliver(shop, stocked(2, 0, 0))
    assert offer(shop) == price


def test_every_replica_knows_what_is_tracked(make_client, postgres_url, monkeypatch):
    first, second = (make_client(postgres_url, shopify_secret=SECRET) for _ in range(2))
    start_over(first)
    deliver(first, stocked(1, 1))
    deliver(second, stocked(2, 0))
    assert offer(second) is None


def with_mug(available):
    variants = [{"id": 11, "price": "10.00", "available": available}]
    return {"products": [{"id": 1, "handle": "mug", "variants": variants}]}


def test_an_update_does_not_revive_what_the_import_knew_as_sold_out(shop):
    start_over(shop, with_mug(available=False))
    story = [(0, 0), None], [(0, 0), None], [(0, 1), 11], [(0, 0), None], [(3, 0), 10]
    for minute, (quantities, price) in enumerate(story):
        deliver(shop, stocked(minute, *quantities))
        assert offer(shop) == price, minute


def test_a_later_import_can_say_that_it_was_not_sold_out(shop):
    start_over(shop, with_mug(available=False))
    deliver(shop, stocked(1, 0))
    import_catalog(shop, with_mug(available=True))
    deliver(shop, stocked(2, 0))
    assert offer(shop) == 10


def test_a_draft_without_tracked_stock_goes_on_sale_when_it_is_published(shop):
    start_over(shop, EXPORT.replace("4.00,active", "4.00,draft"))
    assert offer(shop) is None
    deliver(shop, stocked(1, 0, published_at="2026-03-01T09:01:00-05:00"))
    assert offer(shop) == 10
    deliver(shop, stocked(2, 0, status="archived"), stocked(3, 0))
    assert offer(shop) == 10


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


def test_a_webhook_reaches_a_new_shelf_that_its_replica_is_still_loading(sqlite_url, monkeypatch):
    settings = Settings(database_url=sqlite_url)
    with open_service(settings) as first, open_service(settings) as second:
        first.admin.put_shelf("home", ShelfSettings(platform="shopify"))
        refresh = threading.Thread(target=second.shelves.refresh)
        loading, may_finish = threading.Event(), threading.Event()
        load_shelf, change = registry.load_shelf, second.shelves.change

        def load_slowly(*arguments):
            if threading.current_thread() is refresh:
                loading.set()
                may_finish.wait()
            return load_shelf(*arguments)

        def change_after_the_load(*arguments, **options):
            may_finish.set()
            return change(*arguments, **options)

        monkeypatch.setattr(registry, "load_shelf", load_slowly)
        monkeypatch.setattr(second.shelves, "change", change_after_the_load)
        refresh.start()
        try:
            assert loading.wait(60)
            topic, payload = update(3, "pot")
            news = shopify_product(payload, topic, None)
            assert sync_product(second.shelves, second.admin, news) == ["recorded"]
        finally:
            may_finish.set()
            refresh.join()


def test_a_webhook_is_not_acknowledged_if_a_new_shelf_cannot_be_loaded(sqlite_url, monkeypatch):
    settings = Settings(database_url=sqlite_url)
    with open_service(settings) as first, open_service(settings) as second:
        first.admin.put_shelf("home", ShelfSettings(platform="shopify"))
        monkeypatch.setattr(registry, "load_shelf", Mock(side_effect=Unavailable("no database")))
        topic, payload = update(3, "pot")
        with pytest.raises(Unavailable):
            sync_product(second.shelves, second.admin, shopify_product(payload, topic, None))
