"""An upload changes what it states, and nothing else."""

import json

import pytest

from tests.files.catalogs.writers import fixture
from tests.shop import ok, refused

SHELF = "/v1/shelves/home"
PATH = f"{SHELF}/products"
INVENTORY = (
    "Handle,Title,Option1 Name,Option1 Value,SKU,Location,"
    "Available (not editable),On hand (current)\n"
)
MUG, JUG = {"id": "mug", "price": 4}, {"id": "jug", "price": 9}
PAST = {"past_views": 40, "past_purchases": 9}


def listed(client):
    return {product["id"]: product for product in ok(client.get(PATH))["products"]}


def put(client, *products, **options):
    ok(client.put(PATH, params={"create": True, **options}, json={"products": products}))


def past(client):
    mug = listed(client)["mug"]
    return mug["past_views"], mug["past_purchases"]


@pytest.fixture
def shop(client):
    ok(client.put(PATH, params={"create": True}, content=fixture("shopify-old.csv")))
    return client


def test_an_inventory_export_only_takes_sold_out_products_off_sale(shop):
    before = listed(shop)
    rows = (
        "trail-pack,Pack,Size,S,0018,Leeds,2,2\n"
        "trail-pack,Pack,Size,S,0018,York,-2,1\n"
        "river-map,Map,Size,S,,Leeds,-5,0\n"
        "river-map,Map,Size,L,,Leeds,not stocked,not stocked\n"
        "river-map,Map,Size,L,,York,1,1\n"
        "old-tarp,Tarp,Title,Default Title,,York,7,7\n"
        "next-tent,Tent,Title,Default Title,,York,0,0\n"
        "storm-stove,Stove,Title,Default Title,,York,not stocked,not stocked\n"
    )
    answer = ok(shop.patch(PATH, content=INVENTORY + rows))
    stock = {
        "trail-pack": {"stock": 0, "in_stock_share": 0, "available": False},
        "river-map": {"stock": 1, "in_stock_share": 0.5},
        "old-tarp": {"stock": 7, "in_stock_share": 1},
    }
    assert listed(shop) == before | {name: before[name] | now for name, now in stock.items()}
    assert answer["format"] == "shopify_inventory"
    assert [row["id"] for row in answer["skipped"]] == ["storm-stove"]
    backorders, unknown, not_revived = answer["notes"]
    assert "backorder" in backorders
    assert "not on the shelf" in unknown
    assert "'next-tent'" in unknown
    assert "'old-tarp'" in not_revived


def test_an_inventory_export_that_cannot_be_used_is_refused_with_the_cause(shop):
    refused(shop.put(PATH, content=INVENTORY + "a,A,,,,York,1,1"), 422, "inventory", "PATCH")
    refused(shop.patch(PATH, content=INVENTORY + "a,A,,,,York,few,1"), 422, "line 2, column Av")
    by_location = "Handle,Option1 Value,SKU,HS Code,COO,York\ntrail-pack,S,0018,,,0"
    refused(shop.patch(PATH, content=by_location), 422, "all inventory states")


def test_a_file_with_some_variants_keeps_the_other_aliases(shop):
    answer = ok(shop.patch(PATH, content="Handle,Variant SKU\ntrail-pack,0040"))
    assert listed(shop)["trail-pack"]["aliases"] == ["0018", "0024", "0032", "0040"]
    assert answer["notes"] == []


@pytest.mark.parametrize(
    ("body", "where"),
    [
        ("sku,stock\n0024,0", "line 2"),
        ("sku,price\n0024,5", "line 2"),
        ('{"products": [{"id": "0024", "available": false}]}', "products[0].id"),
    ],
)
def test_patching_an_alias_names_its_product(shop, body, where):
    refused(shop.patch(PATH, content=body), 422, where, "'0024' is an alias of 'trail-pack'")


@pytest.mark.parametrize(
    ("method", "product", "indent"),
    [
        ("PATCH", {"id": "trail-pack", "prise": 5}, None),
        ("PATCH", {"id": "trail-pack", "availble": False}, None),
        ("PUT", {"id": "trail-pack", "price": 5}, None),
        ("PUT", {"id": "trail-pack", "price": 5}, 2),
    ],
)
def test_a_forgotten_wrapper_loses_nothing(shop, method, product, indent):
    before = listed(shop)
    body = json.dumps(product, indent=indent)
    refused(shop.request(method, PATH, content=body), 422, '{"products": [')
    assert listed(shop) == before


def test_one_line_of_json_lines_is_taken_where_it_does_no_harm(client):
    ok(client.put(PATH, params={"create": True}, json=MUG))
    ok(client.patch(PATH, json={"id": "mug", "price": 5, "attributes": {"kind": "cup"}}))
    mug = listed(client)["mug"]
    assert (mug["price"], mug["attributes"]) == (5, {"kind": "cup"})


def test_a_table_merges_attributes_and_names_the_new_ones(shop):
    before = listed(shop)["trail-pack"]["attributes"]
    answer = ok(shop.patch(PATH, json=[{"id": "trail-pack", "prise": 5, "vendor": "Tor"}]))
    assert listed(shop)["trail-pack"]["attributes"] == before | {"prise": 5, "vendor": "Tor"}
    assert answer["notes"] == [
        "Columns that became new attributes, as no product had them: 'prise'."
    ]


def test_each_object_of_an_array_changes_only_its_own_fields(shop):
    before = listed(shop)
    changes = [{"id": "old-tarp", "title": "Tarp"}, {"id": "trail-pack", "available": False}]
    ok(shop.patch(PATH, json=changes))
    assert listed(shop) == before | {each["id"]: before[each["id"]] | each for each in changes}


def test_a_patch_withdraws_a_product_whose_price_is_blank(shop):
    ok(shop.patch(PATH, content="id,price,available\ntrail-pack,,no\ndraft,,no"))
    products = listed(shop)
    assert (products["trail-pack"]["price"], products["trail-pack"]["available"]) == (69, False)
    assert "draft" not in products


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (json.dumps({"products": [MUG]}), (40, 9)),
        (json.dumps({"products": [MUG | {"past_purchases": 0}]}), (40, 0)),
        (json.dumps({"products": [MUG | {"past_purchases": 12}]}), (40, 12)),
        ("id,price,past_views,past_purchases\nmug,4,,", (40, 9)),
        ("id,price,past_views\nmug,4,50", (50, 9)),
        ("id,price,past_views,past_purchases\nmug,4,0,0", (0, 0)),
    ],
)
@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_only_a_stated_past_count_replaces_the_stored_one(client, method, body, expected):
    put(client, MUG | PAST, JUG)
    ok(client.request(method, PATH, content=body))
    assert past(client) == expected
    put(client, JUG)
    ok(client.request(method, PATH, json={"products": [MUG]}))
    assert past(client) == expected


def test_past_counts_outlive_a_reset_but_not_the_shelf(client):
    put(client, MUG | PAST, JUG)
    put(client, JUG)
    put(client, JUG, reset=True)
    put(client, MUG)
    assert past(client) == (40, 9)
    assert client.delete(SHELF).is_success
    put(client, MUG)
    assert past(client) == (0, 0)


def test_fewer_views_than_the_stored_purchases_are_refused(client):
    put(client, MUG | PAST)
    response = client.put(PATH, content="id,price,past_views\nmug,5,3")
    refused(response, 422, "line 2", "past_purchases (9)")
    assert past(client) == (40, 9)


def test_cost_and_published_are_kept_until_they_are_cleared(client):
    put(client, MUG | {"cost": 0, "published": "2026-03-01T01:00:00+02:00"})
    ok(client.patch(PATH, json={"products": [{"id": "mug", "price": 5}]}))
    mug = listed(client)["mug"]
    assert (mug["cost"], mug["published"]) == (0, "2026-02-28T23:00:00Z")
    ok(client.patch(PATH, json={"products": [{"id": "mug", "cost": None, "published": None}]}))
    mug = listed(client)["mug"]
    assert (mug["cost"], mug["published"]) == (None, None)


@pytest.mark.parametrize(
    ("field", "value"),
    [("cost", -1), ("published", "May"), ("published", 5), ("published", "0001-01-01T00:00+05:00")],
)
def test_a_bad_cost_or_date_is_named(client, field, value):
    response = client.put(PATH, params={"create": True}, json={"products": [MUG | {field: value}]})
    refused(response, 422, f"products[0].{field}")


def test_what_php_writes_is_taken(client):
    ok(client.put(SHELF, json=[]), 201)
    ok(client.put(SHELF, json={"learner": [], "customer_features": []}))
    put(client, MUG | {"attributes": []}, JUG | {"attributes": {"kind": None, "size": 2}})
    assert [each["attributes"] for each in listed(client).values()] == [{}, {"size": 2}]
    for body in ([], {"customer": []}):
        assert len(ok(client.post(f"{SHELF}/rank", json=body))["items"]) == 2
