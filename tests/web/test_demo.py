import re

import numpy as np

from app.learning.history import weights
from app.web.demo.market import Market
from tests.servers import ADMIN_KEY, STOREFRONT_KEY


def listed(visitor, **query):
    page = visitor.get("/demo", params={"preview": True, **query}).text
    return re.findall(r'data-shelfrank-product="(.*?)"', page)


def lamps_among(ids):
    return sum(each.endswith("-lamp") for each in ids)


def test_the_shop_exists_only_with_the_demo_flag(client):
    client.put("/v1/shelves/demo", json={})
    reading = [("GET", "/demo"), ("GET", "/demo/product?id=a")]
    writing = [("POST", f"/demo/{path}") for path in ("buy", "cart?id=a", "crowd", "start-again")]
    for method, path in reading + writing:
        answer = client.request(method, path)
        assert (answer.status_code, "--demo" in answer.json()["detail"]) == (404, True)


def test_it_needs_no_key_shows_none_and_names_no_other_host(demo, stranger):
    page = stranger(demo).get("/demo")
    assert page.status_code == 200
    assert ADMIN_KEY not in page.text
    assert STOREFRONT_KEY not in page.text
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert set(re.findall(r"https?://[\w.]+", page.text)) <= {"http://www.w3.org"}


def test_it_cannot_report_a_purchase_on_another_shelf(demo, stranger):
    demo.put("/v1/shelves/real", json={})
    demo.put("/v1/shelves/real/products", json={"products": [{"id": "a", "price": 5}]})
    ranking_id = demo.post("/v1/shelves/real/rank", json={}).json()["ranking_id"]
    answer = stranger(demo).post("/demo/buy", json={"ranking_id": ranking_id, "position": 1})
    assert answer.status_code == 404
    assert demo.get("/v1/shelves/real/report").json()["purchases"] == 0


def test_simulated_shoppers_teach_the_shelf_each_personas_department(demo, stranger):
    demo.app.api.state.demo_market.rng = np.random.default_rng(0)
    visitor = stranger(demo)
    for _ in range(30):
        assert visitor.post("/demo/crowd").json() == {"visits": 200}
    suited = 0
    for shopper, department in enumerate(["kitchen", "outdoors", "home", "desk"]):
        page = visitor.get("/demo", params={"shopper": shopper, "preview": True}).text
        suited += re.findall(r'class="department">(\w+)', page).count(department)
    assert suited > 40  # of 80 places; chance gives 20, and a learned shelf about 60
    report = demo.get("/v1/shelves/demo/report").json()
    assert report["rankings"] == report["answered"] == 6000
    assert 450 < report["arms"]["holdout"]["rankings"] < 750
    assert report["clicks"] > report["carts"] > report["purchases"] > 0
    assert "Very likely +" in demo.get("/dashboard").text

    # They have also taught it that a hiker who opens lamps wants lamps.
    before = lamps_among(listed(visitor, shopper=1)[:8])
    for lamp in ("clay-table-lamp", "plum-linen-lamp"):
        visitor.get("/demo/product", params={"shopper": 1, "id": lamp}).raise_for_status()
    assert lamps_among(listed(visitor, shopper=1)[:8]) >= before + 3


def test_a_history_belongs_to_one_persona_in_one_browser(demo, stranger):
    visitor, other = stranger(demo), stranger(demo)
    for lamp in ("clay-table-lamp", "plum-linen-lamp"):
        visitor.get("/demo/product", params={"id": lamp}).raise_for_status()
    assert lamps_among(listed(visitor)[:8]) >= 6
    assert lamps_among(listed(other)[:8]) <= 3
    assert listed(visitor, shopper=1) == listed(other, shopper=1)
    assert visitor.get("/demo/product", params={"id": "sofa"}).status_code == 404
    assert visitor.post("/demo/cart", params={"id": "\0"}).status_code == 422


def test_it_says_that_it_remembers_only_if_it_does(make_client):
    client = make_client(demo=True)
    assert "will follow you" in client.get("/demo").text
    assert "The shop remembers" in client.get("/demo/product?id=clay-table-lamp").text
    client.put("/v1/shelves/demo", json={"memory_days": 0}).raise_for_status()
    assert "will follow you" not in client.get("/demo").text
    page = client.get("/demo/product?id=clay-table-lamp").text
    assert "Similar products" in page
    assert "remembers" not in page
    assert "opened before" not in page


def test_it_calls_nothing_alike_where_a_shelf_has_learned_to_raise_the_unlike(
    make_client, stranger, monkeypatch
):
    fitted = weights.combine
    monkeypatch.setattr(weights, "combine", lambda *evidence: -fitted(*evidence))
    visitor = stranger(make_client(demo=True))
    visitor.get("/demo")
    for pot in listed(visitor)[:6]:
        visitor.get("/demo/product", params={"id": pot}).raise_for_status()
    page = visitor.get("/demo").text
    assert "Going by what you opened" in page
    assert "Like what you opened" not in page


def test_its_cookie_cannot_name_a_real_customer(demo, stranger):
    customer = "5e" * 16
    view = {"visitor": customer, "account": customer, "kind": "view", "product_id": "moss-daypack"}
    demo.post("/v1/activity", json={"events": [view]}).raise_for_status()
    kept = demo.get(f"/v1/visitors/{customer}").json()
    cookie = {"Cookie": f"shelfrank_demo={customer}"}
    assert "You are a stranger" in stranger(demo).get("/demo", headers=cookie).text
    stranger(demo).get("/demo/product?id=clay-table-lamp", headers=cookie).raise_for_status()
    assert demo.get(f"/v1/visitors/{customer}").json() == kept


def test_it_starts_from_past_orders_once_and_a_craze_shows_in_the_crowds_clicks(make_client):
    def rates(client):
        live = client.service.caught_up("demo")
        plum = [each.attributes["colour"] == "plum" for each in live.shelf.catalog.products]
        return live.snapshot.product_rates(), np.array(plum)

    # Not clicks a view: without a craze, plum is mostly shown to those who like it.
    def plum_share_of_clicks(craze):
        before, plum = rates(client)
        for _ in range(2):
            client.post("/demo/crowd", params=craze).raise_for_status()
        after, _ = rates(client)
        clicks = after.clicks - before.clicks
        return clicks[plum].sum() / clicks.sum()

    client = make_client(demo=True)
    past = rates(client)[0].sold_elsewhere.sum()
    Market(client.service)  # as at a restart
    assert 2000 < past == rates(client)[0].sold_elsewhere.sum()
    assert 1.5 * plum_share_of_clicks({}) < plum_share_of_clicks({"craze": "plum"})


def test_it_survives_an_edited_shelf(demo):
    demo.put("/v1/shelves/demo", json={"slots": 50}).raise_for_status()
    assert demo.post("/demo/crowd").json() == {"visits": 200}
    sold_out = {"products": [{"id": "a", "price": 1, "available": False}]}
    demo.put("/v1/shelves/demo/products", json=sold_out).raise_for_status()
    assert demo.post("/demo/crowd").json() == {"visits": 0}
    assert "nothing on sale" in demo.get("/demo").text
    assert demo.get("/demo?shopper=4").status_code == 422


def test_callers_are_rate_limited(make_client):
    client = make_client(demo=True, public_rank_per_second=0.001)
    assert [client.post("/demo/crowd").status_code for _ in range(2)] == [200, 429]
