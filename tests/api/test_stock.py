import pytest

from tests.servers import eventually, http_client
from tests.shop import ids, ok, rank, refused, stock

SHELF = "/v1/shelves/home"
SHOP = "https://shop.example"
PRODUCTS = [
    {"id": "boot", "price": 1, "cost": 0.9, "stock": 2, "in_stock_share": 0.25},
    {"id": "clog", "price": 40, "cost": 10, "stock": 30, "in_stock_share": 1},
    {"id": "lace", "price": 0, "cost": 1, "stock": 2.5},
    {"id": "sock", "price": 5},
]


def matching(client, where):
    return sorted(ids(rank(client, where=where)))


def change(client, product_id, **fields):
    return client.patch(f"{SHELF}/products/{product_id}", json=fields)


def test_conditions_take_stock_its_share_and_margin(client):
    stock(client, PRODUCTS)
    assert matching(client, {"Stock": {"max": 3}}) == ["boot", "lace"]
    assert matching(client, {"stock": 30}) == ["clog"]
    assert matching(client, {"in_stock_share": {"max": 0.5}}) == ["boot"]
    assert matching(client, {"margin": {"min": 0.1}}) == ["boot", "clog"]
    assert matching(client, {"margin": {"max": 0.5}}) == ["boot"]

    ok(
        client.put(f"{SHELF}/rules/low", json={"action": "hide", "where": {"stock": {"max": 2}}}),
        201,
    )
    assert matching(client, {}) == ["clog", "lace", "sock"]
    assert ok(change(client, "clog", stock=1))["in_stock_share"] == 1
    assert ok(change(client, "boot", stock=None))["stock"] is None
    assert matching(client, {}) == ["boot", "lace", "sock"]


@pytest.mark.parametrize("name", ["stock", "in_stock_share", "margin"])
def test_an_attribute_wins_for_as_long_as_any_product_has_it(client, name):
    others = [{"id": f"other-{k}", "price": 1} for k in range(1001)]  # so that changes are edits
    stock(client, PRODUCTS + others)
    by_field = matching(client, {name: {"min": 0}})
    assert "clog" in by_field
    ok(change(client, "sock", attributes={name.upper(): 7}))
    assert matching(client, {name: {"min": 0}}) == ["sock"]
    ok(change(client, "sock", attributes={}))
    assert matching(client, {name: {"min": 0}}) == by_field


def test_without_a_key_stock_and_margin_look_as_if_no_product_had_them(client):
    wheres = [
        {"stock": {"max": 3}},
        {"size": "S", " STOCK": {"min": 0}, "stock": 30},
        {"margin": {"min": 0.5}},
    ]

    def answers():
        requests = [{"where": where, "rest": True, "record": False} for where in wheres]
        for request in requests:
            rank(client, **request)  # what this leaves in a cache must not be served either
        return [rank(page, **request) for request in requests]

    with http_client(client.base_url, key=None) as page:
        page.headers["Origin"] = SHOP
        stock(client, [{"id": each["id"], "price": 1} for each in PRODUCTS], public_origins=[SHOP])
        without = answers()
        assert without[0]["ignored"] == ["where.stock: no product has this attribute"]
        stock(client, PRODUCTS, public_origins=[SHOP])
        assert answers() == without
        assert ids(rank(page, where=wheres[0], shared=True)) == []
        assert matching(page, {"in_stock_share": 1}) == ["clog"]

        ok(change(client, "sock", attributes={"stock": 1}))
        assert matching(page, wheres[0]) == ["sock"]


@pytest.mark.parametrize(
    ("field", "value"), [("stock", -1), ("stock", "few"), ("stock", True), ("in_stock_share", 1.5)]
)
def test_bad_stock_is_named(client, field, value):
    stock(client, PRODUCTS)
    refused(change(client, "boot", **{field: value}), 422, field)


def test_an_inventory_export_counts_a_draft_and_leaves_it_off_sale(client):
    stock(client, [{"id": "boot", "price": 5}, {"id": "clog", "price": 5, "available": False}])
    rows = "boot,S,Shop,2\nboot,S,Depot,3\nboot,M,Shop,-1\nclog,S,Shop,4"
    ok(
        client.patch(
            f"{SHELF}/products", content=f"Handle,Option1 Value,Location,Available\n{rows}"
        )
    )
    boot, clog = ok(client.get(f"{SHELF}/products"))["products"]
    assert (boot["stock"], boot["in_stock_share"], boot["available"]) == (5, 0.5, True)
    assert (clog["stock"], clog["available"]) == (4, False)


@pytest.mark.parametrize(
    ("restock", "units"), [("id,stock\nboot,9", 9), ("id,in stock\nboot,yes", None)]
)
def test_a_file_that_puts_a_product_back_on_sale_ends_its_zeros(client, restock, units):
    sold_out = {"id": "boot", "price": 5, "available": False, "stock": 0, "in_stock_share": 0}
    stock(client, [sold_out])
    ok(client.patch(f"{SHELF}/products", content="id,price\nboot,6"))
    assert ok(client.get(f"{SHELF}/products"))["products"][0]["stock"] == 0
    ok(client.patch(f"{SHELF}/products", content=restock))
    (boot,) = ok(client.get(f"{SHELF}/products"))["products"]
    assert (boot["available"], boot["stock"], boot["in_stock_share"]) == (True, units, None)


def test_a_file_keeps_an_earlier_attribute_of_the_share_current(client):
    stock(client, [{"id": "boot", "price": 5, "attributes": {"in_stock_share": 1}}])
    ok(client.patch(f"{SHELF}/products", content="id,in_stock_share\nboot,0.2"))
    assert matching(client, {"in_stock_share": {"max": 0.5}}) == ["boot"]


@pytest.mark.parametrize("others", [0, 200], ids=["the whole shelf is saved", "as edits"])
def test_sales_change_no_shared_order_and_nothing_that_was_learned(client, others):
    stock(client, PRODUCTS + [{"id": f"other-{k}", "price": 1} for k in range(others)])
    ok(client.put(f"{SHELF}/collections/all", json={"where": {}}), 201)
    ok(
        client.put(f"{SHELF}/rules/low", json={"action": "bury", "where": {"stock": {"max": 2}}}),
        201,
    )

    def chance():
        return rank(client, candidates=["clog"], record=False)["items"][0]["purchase_probability"]

    def shared_id_after_sale(units):
        ok(change(client, "clog", stock=units))
        return rank(client, page="all", shared=True)["shared_id"]

    unlearned = chance()
    bought = {"ranking_id": rank(client, candidates=["clog"])["ranking_id"], "position": 1}
    ok(client.post("/v1/feedback", json=bought | {"purchased": True}))
    eventually(lambda: chance() > 1.1 * unlearned)
    learned, first = chance(), shared_id_after_sale(28)
    assert {shared_id_after_sale(units) for units in range(27, 12, -1)} == {first}
    assert chance() == pytest.approx(learned, rel=0.01)
    assert shared_id_after_sale(2) != first
