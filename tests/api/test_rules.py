import time
import tracemalloc

import pytest

from app.service.shelf.rule import MAX_RULES, Rule
from tests.servers import eventually, http_client
from tests.shop import PRODUCTS, ids, ok, rank, refused, report, send, stock

SHELF = "/v1/shelves/home"
RULES = f"{SHELF}/rules"
SHOP = "https://shop.example"
KNOWN = [product | {"past_views": 10_000, "past_purchases": 200} for product in PRODUCTS]
PIN = {"action": "pin", "position": 1, "products": ["spoon"]}
HIDE = {"action": "hide", "products": ["kettle"]}


def put(client, name, rule, **options):
    response = client.put(f"{RULES}/{name}", json=rule, params=options)
    assert response.is_success, response.text
    return response.json()


def test_a_rule_is_created_read_replaced_and_deleted(client):
    stock(client, KNOWN)
    dated = PIN | {"from": "2020-01-01T01:00:00+01:00"}
    created = ok(client.put(f"{RULES}/spring", json=dated), 201)
    assert created.items() >= (PIN | {"from": "2020-01-01T00:00:00Z", "status": "active"}).items()
    assert ok(client.get(RULES)) == {"rules": [created]}
    assert (ids(rank(client))[0], rank(client)["rules"]) == ("spoon", ["spring"])

    off = ok(client.put(f"{RULES}/spring", json=created | {"enabled": False}))
    assert (off["status"], off["effect"]) == ("off", 0)
    assert off["effect_where_applied"] == pytest.approx(created["effect"])
    assert (ids(rank(client))[0], rank(client)["rules"]) == ("kettle", [])

    assert client.delete(f"{RULES}/spring").status_code == 204
    for method in ("GET", "DELETE"):
        refused(client.request(method, f"{RULES}/spring"), 404, "spring", code="no_such_rule")
    refused(client.put("/v1/shelves/other/rules/a", json=PIN), 404, code="no_such_shelf")


def test_rules_outlive_imports_and_resets_but_not_the_shelf(client):
    stock(client)
    put(client, "a", HIDE)
    ok(client.put(f"{SHELF}/products?reset=true", json={"products": PRODUCTS[1:]}))
    assert "matches no product" in ok(client.get(f"{RULES}/a"))["notes"][0]
    assert len(rank(client)["items"]) == 4
    stock(client)
    assert "kettle" not in ids(rank(client))
    client.delete(SHELF)
    stock(client)
    assert (ok(client.get(RULES))["rules"], len(rank(client)["items"])) == ([], 5)


def test_a_bad_rule_names_its_field(client):
    stock(client)
    rules = {
        "action": HIDE | {"action": "sink"},
        "position": {"action": "pin", "products": ["mug"]},
        "position: must": PIN | {"position": 0},
        "position: only": HIDE | {"position": 1},
        "factor": {"action": "boost", "products": ["mug"]},
        "factor: must": {"action": "boost", "factor": 0, "products": ["mug"]},
        "products": {"action": "hide", "where": []},
        "products: the list is empty": HIDE | {"products": []},
        "where.price": HIDE | {"where": {"price": {"min": 5, "max": 1}}},
        "where.vendor": HIDE | {"where": {"vendor": None}},
        "customer.orders": HIDE | {"customer": {"orders": {"above": 1}}},
        "newer_than_days": HIDE | {"newer_than_days": -1},
        "pages": HIDE | {"pages": "home"},
        "from": HIDE | {"from": "2026-12-01T00:00:00"},
        "until": HIDE | {"from": "2026-12-02T00:00:00Z", "until": "2026-12-01T00:00:00Z"},
        "positions: give either": PIN | {"positions": [1]},
        "positions: give one for each": HIDE | {"action": "pin", "positions": [1, 2, 3]},
        "positions: only a pin": {"action": "hide", "products": ["mug"], "positions": [1]},
        "start: unknown": HIDE | {"start": "2026-12-01T00:00:00Z"},
    }
    for start, rule in rules.items():
        assert ok(client.put(f"{RULES}/a", json=rule), 422)["detail"].startswith(start), start
    assert ok(client.get(RULES)) == {"rules": []}


def test_a_shelf_has_at_most_200_rules(client, monkeypatch):
    monkeypatch.setattr("app.service.shelf.rule.MAX_RULES", 2)
    stock(client)
    for name in "aba":
        put(client, name, PIN)
    refused(client.put(f"{RULES}/c", json=PIN), 422, "rules: the limit")


def test_the_effect_is_the_change_in_expected_revenue_on_recent_visits(client):
    stock(client, KNOWN, slots=2, customer_features={"region": ["uk"]})
    rule = PIN | {"pages": ["mugs"], "customer": {"region": "uk"}}
    visit = {"page": "mugs", "customer": {"region": "uk"}, "candidates": ["spoon", "mug", "jug"]}
    visits = [visit, visit, visit | {"page": "home"}, {"page": "mugs", "exclude": ["pan"]}]
    without = [rank(client, **each)["expected_revenue"] for each in visits]
    rank(client, record=False)

    tried = put(client, "a", rule, dry_run=True)
    assert ok(client.get(RULES)) == {"rules": []}
    assert put(client, "a", rule) == tried
    with_it = [rank(client, record=False, **each)["expected_revenue"] for each in visits]
    assert tried["visits"] == 4
    assert tried["effect"] == pytest.approx(sum(with_it) / sum(without) - 1)
    assert tried["effect_where_applied"] == pytest.approx(with_it[0] / without[0] - 1)
    assert tried["effect_where_applied"] < tried["effect"] < -0.01


@pytest.mark.parametrize("features", [None, 3])
def test_without_visits_the_effect_is_on_an_unknown_visitor(client, features):
    stock(client, KNOWN, slots=2, customer_features=features)
    later = put(client, "a", HIDE | {"pages": ["home"], "from": "2999-01-01T00:00:00Z"})
    assert (later["status"], later["visits"]) == ("scheduled", 0)
    assert -0.5 < later["effect"] < -0.1
    nothing = put(client, "b", {"action": "hide", "where": {"knd": "stove"}})
    assert (nothing["effect"], nothing["matches"]) == (0, 0)
    assert "matches no product" in nothing["notes"][0]
    assert "where.knd" in nothing["notes"][1]


def test_rules_follow_the_clock_and_age_counts_from_joining(client, monkeypatch):
    stock(client, KNOWN)
    ok(client.patch(f"{SHELF}/products", json={"products": [{"id": "fork", "price": 1}]}))
    put(client, "new", {"action": "pin", "position": 1, "newer_than_days": 2})
    start = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + 86400))
    put(client, "later", HIDE | {"from": start})
    real = time.time_ns
    for days, rules in [(0, ["new"]), (1.5, ["later", "new"]), (3, ["later"]), (0, ["new"])]:
        monkeypatch.setattr(time, "time_ns", lambda days=days: real() + int(days * 86400e9))
        answer = rank(client, record=False)
        assert (answer["rules"], ids(answer)[0] == "fork") == (rules, "new" in rules)


@pytest.mark.parametrize("products", [KNOWN, PRODUCTS], ids=["learned", "cold"])
def test_boosts_and_profit_change_the_order_but_not_the_books(client, products):
    costs = {"kettle": 39, "pan": 29, "jug": 2}
    stock(client, [product | {"cost": costs.get(product["id"])} for product in products])
    assert ids(rank(client))[0] == "kettle"
    ok(client.put(SHELF, json={"objective": "profit"}))
    assert ids(rank(client))[0] == "jug"
    put(client, "a", {"action": "boost", "factor": 1000, "products": ["spoon"]})
    answer = rank(client, slots=1)
    (item,) = answer["items"]
    assert (item["id"], item["price"]) == ("spoon", 3)
    assert answer["expected_revenue"] == pytest.approx(3 * item["purchase_probability"])
    ok(send(client, answer, True, 1))
    assert report(client)["revenue"] == 3


@pytest.mark.parametrize(
    ("objective", "costs", "words"),
    [
        ("profit", [None, None], ["none of the 2 products has a cost"]),
        ("profit", [1, None], ["1 of 2 products has no cost"]),
        ("profit", [1, 2], []),
        ("revenue", [None, None], []),
    ],
)
def test_the_report_warns_when_profit_lacks_costs(client, objective, costs, words):
    products = [{"id": k, "price": 5, "cost": cost} for k, cost in enumerate(costs)]
    stock(client, products, objective=objective)
    warnings = [warning for warning in report(client)["warnings"] if "cost" in warning]
    assert all(part in warning for part, warning in zip(words, warnings, strict=True))


def test_a_keyless_call_learns_nothing_of_prices_or_costs(client):
    stock(client, [each | {"cost": 1} for each in KNOWN], public_origins=[SHOP], slots=1)
    put(client, "a", HIDE)
    with http_client(client.base_url, key=None) as page:
        page.headers["Origin"] = SHOP
        answer = rank(page, where={"kind": "STOVE"}, rest=True)
        assert answer["items"] == [{"position": 1, "id": "pan", "title": "Pan"}]
        assert (answer["rules"], answer["rest"]) == (["a"], [])
        assert rank(page, candidates=["kettle", "pan", "new"], rest=True)["hidden"] == ["kettle"]
        for field, request in {
            "explain": {"explain": True},
            "where.Price": {"where": {"Price": {"max": 5}}},
            "where. cost": {"where": {" cost": 1}},
        }.items():
            refused(page.post(f"{SHELF}/rank", json=request), 401, field)


def test_rules_and_visits_reach_another_replica(make_client, postgres_url):
    one, other = make_client(postgres_url), make_client(postgres_url)
    stock(one, KNOWN)
    put(one, "a", PIN)
    eventually(lambda: other.post(f"{SHELF}/rank", json={"record": False}).json().get("rules"))
    rank(one)
    one.service.recent.save()
    assert ok(other.get(f"{RULES}/a"))["visits"] == 1
    other.delete(f"{RULES}/a")
    eventually(lambda: not rank(one)["rules"])


def test_a_null_end_of_a_range_is_open(client):
    stock(client)
    assert set(ids(rank(client, where={"price": {"min": None, "max": 12.5}}))) == {"mug", "spoon"}
    no_ends = {"where": {"price": {"min": None, "max": None}}}
    refused(client.post("/v1/shelves/home/rank", json=no_ends), 422, "where.price")


def test_a_preview_of_another_day_leaves_the_live_rulebook_alone(client):
    stock(client)
    rule = {"action": "hide", "products": ["mug"], "from": "2999-01-01T00:00:00Z"}
    ok(client.put("/v1/shelves/home/rules/later", json=rule), 201)
    rules = client.service.shelves.get("home").shelf.rules
    book = rules.now()
    assert "It follows “later”" in client.get("/dashboard?on_day=2999-01-02").text
    assert rules.now() is book


def test_a_list_measures_at_most_200_rules_and_none_if_asked(client):
    stock(client, KNOWN)
    on_pages = {f"a{k:03}": Rule(**HIDE, pages=[f"page {k}"]) for k in range(MAX_RULES + 5)}
    client.service.admin.change_rules("home", on_pages | {"z": Rule(**PIN)}, "Many")
    listed = ok(client.get(RULES))["rules"]
    assert [rule["name"] for rule in listed] == [*on_pages, "z"]
    assert ["effect" in rule for rule in listed] == [True] * 199 + [False] * 6 + [True]
    assert ok(client.get(f"{RULES}/a204"))["effect_where_applied"] < 0
    measures = {"matches", "effect", "effect_where_applied", "visits", "notes"}
    assert ok(client.get(RULES, params={"effects": False}))["rules"] == [
        {field: value for field, value in rule.items() if field not in measures} for rule in listed
    ]


def test_a_boost_on_one_page_holds_no_memory_for_the_whole_catalog(client):
    size, pages = 3000, [f"page {k}" for k in range(40)]
    stock(client, [{"id": f"p{k}", "price": 1 + k % 90} for k in range(size)])
    boosts = {page: Rule(action="boost", factor=2, products=["p7"], pages=[page]) for page in pages}
    client.service.admin.change_rules("home", boosts, "Many")
    rulebook = client.service.shelves.latest("home").shelf.rules.now()
    rulebook.active_rules(rulebook.for_page(pages[0]))
    tracemalloc.start()
    active = [rulebook.active_rules(rulebook.for_page(page)) for page in pages]
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < size * len(pages)  # under a byte a product
    assert active[-1].sale_values.values[6:9].tolist() == [7, 16, 9]
