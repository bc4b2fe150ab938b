"""Products, orders and webhook subscriptions, by polling alone."""

from contextlib import closing
from datetime import UTC, datetime

import pytest

from app.files.options import ReadOptions
from app.files.orders.loading import load_orders
from app.files.orders.reading import read_orders
from app.platforms.shopify.admin import paging
from app.platforms.shopify.admin.client import Client, Credentials, Patience
from app.platforms.shopify.admin.orders import changed_orders
from app.platforms.shopify.orders import shopify_order
from app.platforms.shopify.products import shopify_product
from app.service.manage.shopify_sync import sync_product
from app.service.manage.uploads import read_upload, replace_catalog
from app.service.orders.deliveries import deliver
from app.service.reports.report import days_between
from app.service.shelf.settings import ShelfSettings
from app.service.shopify import tasks
from app.service.shopify.lease import LEASE_MS
from app.store.orders import read_orders as stored_orders
from tests.platforms.shopify.admin_mock.server import FIXED_TOKEN
from tests.platforms.shopify.admin_mock.shop import DOMAIN, number_in, stamp
from tests.platforms.shopify.fields import real_order
from tests.platforms.shopify.test_totals import Sale
from tests.service.shopify.rig import HOUR, Crash

POLL = 130
PUBLIC = "https://rank.example.com"


def numbers_of(product):
    return [str(number_in(each["id"])) for each in (product, *product["_variants"])]


def sale_of(product, number, price=20, quantity=2, days_ago=0, **changes):
    product_id, variant_id, *_ = map(int, numbers_of(product))
    line = {"id": 1, "product_id": product_id, "variant_id": variant_id, "name": product["title"]}
    line |= {"sku": product["_variants"][0]["sku"], "quantity": quantity, "price": f"{price}.00"}
    times = {"created_at": stamp(days_ago), "updated_at": stamp(days_ago)}
    goods = dict.fromkeys(("subtotal_price", "current_subtotal_price"), f"{price * quantity}.00")
    order = {"id": number, "financial_status": "paid", "currency": "EUR", "line_items": [line]}
    return real_order(order | times | goods | changes)


def totals(rig, *numbers):
    with rig.service.database.transaction() as transaction:
        rows = stored_orders(transaction, list(map(str, numbers)))
    return {int(row.id): row.total for row in rows}


def test_products_come_with_their_stock_cost_and_aliases(rig):
    picture = {"__typename": "MediaImage", "preview": {"image": {"url": "https://cdn.test/a.jpg"}}}
    cheapest_is_gone = {"price": 8, "available": False, "cost": 3}, {"price": 12, "cost": 5}, 15
    mug = rig.shop.add_product("mug", *cheapest_is_gone, tags=["sale"], featuredMedia=picture)
    rig.shop.add_product("gone", {"price": 9, "available": False})
    rig.shop.add_product("draft", 9, status="DRAFT")
    rig.shop.add_product("wholesale", 9, publishedAt=None)
    rig.shop.add_product("sizes", *[{"price": 9, "available": False}] * 130, 11)
    rig.connect()
    products = rig.products()
    number, *variants = numbers_of(mug)
    assert products["mug"].aliases == [number, "MUG-0", "MUG-1", "MUG-2", *variants]
    assert products["mug"].attributes == {"vendor": "Kiln", "type": "Pottery", "tags": ["sale"]}
    assert products["mug"].image == "https://cdn.test/a.jpg"
    offers = {name: (each.price, each.cost) for name, each in products.items() if each.available}
    assert (offers, len(products)) == ({"mug": (12, 5), "sizes": (11, None)}, 5)
    assert (rig.status().ready, rig.status().problems) == (True, [])


def test_units_come_only_from_variants_that_are_tracked(rig):
    sizes = {"price": 9, "units": 3}, {"price": 9, "units": -2, "available": False}
    rig.shop.add_product("boot", *sizes, {"price": 9, "units": 0}, {"price": 9, "units": 4})
    rig.shop.add_product("map", {"price": 9, "units": 6, "tracked": False})
    rig.shop.add_product("elsewhere", {"price": 9, "units": 6, "available": False})
    rig.connect()
    stock = {name: (each.stock, each.in_stock_share) for name, each in rig.products().items()}
    assert stock == {"boot": (7, 0.75), "map": (None, 1), "elsewhere": (0, 0)}
    rig.shop.change_product("boot", {"inventoryQuantity": 1})
    rig.settle(after=POLL)
    assert rig.products()["boot"].stock == 5


def test_imported_products_keep_their_ids(rig):
    export = (
        "Handle,Title,Variant SKU,Variant Price,Cost per item\n"
        "mug,Mug,MUG-0,10,4\nold-jug,Jug,JUG-0,20,\n"
    )
    catalog = read_upload(export.encode(), ReadOptions())
    rig.service.admin.put_shelf("shop", ShelfSettings())
    replace_catalog(rig.service.admin, "shop", catalog, reset=False)
    rig.shop.add_product("mug", 11)
    rig.shop.add_product("old-jug", {"price": 21, "sku": "JUG-0"})
    rig.shop.change_product("old-jug", handle="jug")
    rig.shop.add_collection("all", ["jug", "mug"])
    rig.connect()
    offers = {name: (each.price, each.cost) for name, each in rig.products().items()}
    assert offers == {"mug": (11, 4), "old-jug": (21, None)}
    assert rig.service.shopify.last_written(rig.shelf().id, "collection/all") == ("old-jug", "mug")


def test_polls_catch_up_on_changes_costs_and_deletions(rig):
    for handle in ("mug", "jug", "urn", "cup"):
        rig.shop.add_product(handle, 10)
    rig.connect()
    rig.shop.change_product("mug", {"availableForSale": False})
    rig.shop.change_product("jug", {"price": "14.00"}, handle="pitcher")
    rig.shop.add_product("jug", {"price": 30, "sku": "NEW"}, days_ago=0)  # takes the old handle
    rig.shop.delete_product("urn")
    rig.shop.catalog["cup"]["_variants"][0]["inventoryItem"]["unitCost"] = {"amount": "2.5"}
    rig.settle(after=POLL)
    offers = {name: each.price for name, each in rig.products().items() if each.available}
    assert offers == {"pitcher": 14, "jug": 30, "urn": 10, "cup": 10}
    rig.settle(after=HOUR)
    assert "urn" not in rig.products()
    rig.settle(after=24 * HOUR)
    assert rig.products()["cup"].cost == 2.5


def test_a_poll_settles_what_a_webhook_cannot_know(rig):
    """A first delivery with a stock of 0 does not say whether the stock is tracked."""
    products = [
        rig.shop.add_product("tracked", 10),
        rig.shop.add_product("untracked", {"price": 10, "tracked": False}),
    ]
    rig.connect()
    rig.clock.advance(5)
    for product in products:
        number, variant = map(int, numbers_of(product))
        variants = [{"id": variant, "price": "10.00", "inventory_quantity": 0}]
        payload = {"id": number, "handle": product["handle"], "updated_at": stamp()}
        news = shopify_product(payload | {"variants": variants}, "products/update", None)
        sync_product(rig.service.shelves, rig.service.admin, news)
    assert [name for name, each in rig.products().items() if each.available] == ["untracked"]


def test_a_long_read_goes_past_the_limit_of_paging_and_outlives_a_crash(rig, monkeypatch):
    rig.shop.most_paged = 75
    monkeypatch.setattr(paging, "MOST_PAGED", 75 + paging.MOST_INPUTS - 26)
    monkeypatch.setattr(tasks, "_PRODUCTS_AT_ONCE", 50)
    for number in range(160):
        rig.shop.add_product(f"pot-{number}", 10, days_ago=200 - number // 4)
    rig.api.after("Products", None, None, None, None, rig.crash)
    with pytest.raises(Crash):
        rig.connect()
    rig.service = rig.replica()
    rig.api.calls.clear()
    rig.settle(after=LEASE_MS / 1000 + 1)
    assert rig.products().keys() == rig.shop.catalog.keys()
    assert rig.api.calls.count("Products") < 160 / 25


def refunded_sales():
    for currency, tax_rate, included in [
        ("EUR", 0, False),
        ("NOK", 0.25, True),
        ("KRW", 0.1, False),
    ]:

        def sale(currency=currency, tax_rate=tax_rate, included=included):
            return Sale(currency, tax_rate, included)

        yield sale().refund(paid=30).payload()
        yield sale().refund(paid=sale().with_tax(40) + 7, goods=40).payload()
        yield sale().refund(paid=sale().with_tax(10) + 5, shipping=10).payload()
        yield sale().refund(goods=60).refund(paid=90).refund(paid=9, status="pending").payload()
        yield sale().refund(paid=12, total_duties_set=sale().money_set(8)).payload()


def test_a_polled_order_is_what_its_webhook_says(rig):
    mug = rig.shop.add_product("mug", 20)
    hers = {
        "note_attributes": [{"name": "__shelfrank_visitor", "value": "visitor-1"}],
        "customer": {"id": 77},
    }
    tip = {"id": 2, "title": "Tip", "name": "Tip", "quantity": 1, "price": "3.00"}
    line = sale_of(mug, 0)["line_items"][0]
    token = {"properties": [{"name": "_shelfrank", "value": "abc:2"}]}
    kinds = [
        *({"source_name": source, **hers} for source in ("web", "pos", "subscription_contract")),
        {"cancelled_at": stamp()},
        {"financial_status": "refunded"},
        {"financial_status": "pending"},
        {"financial_status": "pending", "payment_gateway_names": ["Cash on Delivery (COD)"]},
        {"test": True},
        {"line_items": [line | {"current_quantity": 1}], "current_subtotal_price": "20.00"},
        {"line_items": [line, tip], "total_tip_received": "3.00"},
        {"line_items": [line | token, line | token | {"sales_line_item_group_id": 5}]},
        {"line_items": [line | {"id": index, "sku": f"S{index}"} for index in range(70)]},
        *({name: sent[name] for name in sent if name != "id"} for sent in refunded_sales()),
    ]
    payloads = [sale_of(mug, 1000 + index, **kind) for index, kind in enumerate(kinds)]
    payloads[0] = payloads[0] | {"checkout_token": "c0ffee" * 5}
    for payload in payloads:
        rig.shop.add_order(payload)
    rig.shop.scopes.add("read_customers")
    credentials = Credentials(DOMAIN, fixed_token=FIXED_TOKEN)
    with closing(Client(credentials, rig.clock.advance, Patience(3, 30), rig.api.url)) as client:
        pages = list(changed_orders(client, 0, with_customers=True))
    polled = [order.fields for page in pages for order in page]
    assert polled == list(map(shopify_order, payloads))
    assert len({each["total"] for each in polled if isinstance(each, dict)}) > 6


def test_an_order_counts_once_by_poll_webhook_and_file(rig):
    mug = rig.shop.add_product("mug", 20)
    order = sale_of(mug, 5_500_000_000_001, days_ago=1)
    rig.shop.add_order(order)
    rig.connect()
    delivered = deliver(rig.service.orders, rig.service.ids, shopify_order(order))
    assert delivered.results == ["unchanged"]
    placed = datetime.fromisoformat(order["created_at"]).astimezone(UTC)
    export = (
        "Name,Financial Status,Subtotal,Total,Currency,Created at,Lineitem quantity,"
        "Lineitem name,Lineitem price,Lineitem sku,Id\n"
        f"#1001,paid,40.00,40.00,EUR,{placed:%F %T %z},2,Mug,20.00,MUG-0,{order['id']}\n"
    )
    files = read_orders(export.encode(), ReadOptions(), 10**6)
    load_orders(files, lambda batch: rig.service.orders.record(batch).model_dump())
    assert totals(rig, order["id"]) == {order["id"]: 40}
    assert rig.service.orders.delete_days(days_between(None, None)) == 1


def test_polls_follow_refunds_and_deletions_after_an_outage(rig):
    mug = rig.shop.add_product("mug", 20)
    for number, days_ago in [(1, 3), (2, 2), (3, 57), (4, 70)]:
        rig.shop.add_order(sale_of(mug, number, days_ago=days_ago))
    rig.connect()
    assert totals(rig, 1, 2, 3, 4) == {1: 40, 2: 40, 3: 40}
    rig.clock.advance(HOUR)
    edited = {"updated_at": stamp(), "current_subtotal_price": "25.00"}
    rig.shop.add_order(sale_of(mug, 1, days_ago=3, **edited))
    rig.shop.add_order(sale_of(mug, 5))
    del rig.shop.sales[2]
    rig.settle(after=5 * 24 * HOUR)  # by then Shopify hides the third, which was not deleted
    assert totals(rig, 1, 2, 3, 5) == {1: 25, 2: 0, 3: 40, 5: 40}


def test_a_scope_that_is_taken_away_is_named_and_deletes_nothing(rig):
    mug = rig.shop.add_product("mug", 20)
    rig.shop.add_order(sale_of(mug, 1))
    rig.connect()
    rig.shop.scopes.remove("read_orders")
    rig.settle(after=HOUR + POLL)
    assert (rig.status().missing_scopes, totals(rig, 1)) == (["read_orders"], {1: 40})
    assert any("lacks the scope read_orders" in x for x in rig.service.report("shop").warnings)
    rig.shop.scopes.add("read_orders")
    rig.settle(after=POLL)
    assert rig.status().problems == []


@pytest.mark.parametrize("cause", ["scope", "lag"])
def test_one_null_does_not_delete_anything(rig, cause):
    mug = rig.shop.add_product("mug", 20)
    rig.shop.add_order(sale_of(mug, 1))
    rig.connect()
    if cause == "scope":  # it goes while the deletions are being looked for
        rig.api.after("Existing", lambda: rig.shop.scopes.remove("read_orders"))
    else:
        rig.api.before("Existing", (200, {"data": {"nodes": [None]}}))
    rig.settle(after=HOUR + POLL)
    assert (list(rig.products()), totals(rig, 1)) == (["mug"], {1: 40})


@pytest.mark.parametrize("connects_again", [False, True])
def test_a_scope_that_she_adds_later_brings_the_older_orders(rig, connects_again):
    mug = rig.shop.add_product("mug", 20)
    rig.shop.add_order(sale_of(mug, 1, days_ago=200))
    rig.shop.add_order(sale_of(mug, 2, days_ago=2))
    rig.connect()
    rig.shop.scopes.add("read_all_orders")
    if connects_again:
        rig.connect()
    rig.settle(after=POLL if connects_again else HOUR + POLL)
    assert totals(rig, 1, 2) == {1: 40, 2: 40}


def test_orders_that_cannot_be_read_do_not_stop_the_sorting(rig):
    for handle in ("cup", "urn"):
        rig.shop.add_product(handle, 10)
    rig.shop.add_collection("pots", ["cup", "urn"])
    denial = {"message": "This app is not approved.", "extensions": {"code": "ACCESS_DENIED"}}
    rig.api.before("Orders", (200, {"errors": [denial]}))
    rig.connect()
    rig.rule("first", action="pin", position=1, products=["urn"])
    rig.ask("sort")
    assert rig.shop.shown("pots") == ["urn", "cup"]
    (problem,) = rig.status().problems
    assert problem == "Reading orders failed: Shopify denies access: This app is not approved."


def test_subscriptions_are_made_mended_moved_and_removed(rig):
    def subscribed():
        return sorted((each["uri"], each["topic"]) for each in rig.shop.subscriptions.values())

    def all_at(url):
        topics = "ORDERS_DELETE ORDERS_UPDATED PRODUCTS_CREATE PRODUCTS_DELETE PRODUCTS_UPDATE"
        return [(f"{url}/v1/webhooks/shopify", topic) for topic in topics.split()]

    rig.connect()
    assert (subscribed(), rig.status().webhooks) == ([], False)
    rig.connect(public_url=f"{PUBLIC}/")
    assert (subscribed(), rig.status().webhooks) == (all_at(PUBLIC), True)
    rig.shop.subscriptions.popitem()
    rig.settle(after=HOUR + POLL)
    assert subscribed() == all_at(PUBLIC)
    rig.connect(public_url="https://new.example.com")
    assert subscribed() == all_at("https://new.example.com")
    rig.connect()  # as for a new secret
    assert subscribed() == all_at("https://new.example.com")
    rig.connect(public_url="")
    assert subscribed() == []
    rig.connect(public_url=PUBLIC)
    rig.service.connector.disconnect()
    assert subscribed() == []
