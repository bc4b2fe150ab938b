import html
import re

import pytest

from app.learning.history import weights
from tests.shop import ids, ok, rank, report

COLOURS = ("Red", "Dark Red", "Blue", "Green")
PRODUCTS = [
    {
        "id": f"{kind}-{k}",
        "title": f"{colour} {kind}",
        "price": 20 + k,
        "attributes": {"kind": kind},
    }
    for kind in ("mug", "lamp", "tent")
    for k, colour in enumerate(COLOURS)
]
ID_OF = {product["title"]: product["id"] for product in PRODUCTS}


@pytest.fixture
def shop(client):
    ok(client.put("/v1/shelves/home", json={}), 201)
    ok(client.put("/v1/shelves/home/products", json={"products": PRODUCTS}))
    return client


def preview(client, *lines):
    answer = client.get("/dashboard", params={"looked_at": "\r\n".join(lines)})
    assert answer.status_code == 200
    return answer.text.partition('id="previewed"')[2].partition("</section>")[0]


def reasons_by_id(page):
    items = re.findall(r'class="name">([^<]*).*?class="reasons">(.*?)</ul>', page, re.DOTALL)
    return {ID_OF[title]: reasons for title, reasons in items}


def test_it_is_the_list_of_someone_who_has_looked_at_them_and_records_nothing(shop):
    logged = shop.service.histories.changes
    page = preview(shop, "red LAMP", "lamp-2")
    reasons = reasons_by_id(page)
    assert list(reasons) == ids(rank(shop, recent=["lamp-0", "lamp-2"], record=False))
    assert list(reasons) != list(reasons_by_id(preview(shop)))
    assert "She has just opened it: " in reasons["lamp-0"]
    assert re.search(r"It is like what she looked at: (\+|[\d.]+ times)", reasons["lamp-3"])
    assert "How it compares with what she looked at: −" in reasons["tent-3"]
    assert not re.search("history|recent|alike|notice", page, re.IGNORECASE)
    assert (report(shop)["rankings"], shop.service.histories.changes) == (0, logged)


def test_a_few_words_find_a_product_and_it_says_what_it_made_of_them(shop):
    page = preview(shop, "tent gre", "", "mug", "<b>sofa\0")
    assert "just looked at “Green tent” and “Red mug”." in page
    assert "“mug” fits 4 products. This takes “Red mug”." in page
    assert f"No product is called “{html.escape('<b>sofa')}" in page
    assert "at most 10 products" in preview(shop, *["mug"] * 11)


def test_it_says_so_where_real_lists_would_not_follow_her(shop):
    ok(shop.put("/v1/shelves/home", json={"memory_days": 0}))
    assert "remembers no shopper" in preview(shop, "Red mug")
    ok(shop.put("/v1/shelves/home?reset=true", json={"learner": {"kind": "linear"}}))
    assert "takes no notice of what she opens" in preview(shop, "Red mug")


def test_it_names_the_units_only_where_a_purchase_takes_several(shop):
    assert "at a time" not in preview(shop)
    lines = [{"product_id": "mug-0", "quantity": 6}, {"product_id": "tent-0", "quantity": 1}]
    ok(shop.post("/v1/orders", json={"orders": [{"id": k, "lines": lines} for k in range(200)]}))
    reasons = reasons_by_id(preview(shop))
    assert 5 < float(re.search(r"People buy ([\d.]+) at a time", reasons["mug-0"])[1]) <= 6
    assert "at a time" not in reasons["tent-0"]


@pytest.mark.parametrize("sign", [1, -1])
def test_its_reasons_are_true_whichever_way_the_weights_point(shop, monkeypatch, sign):
    fitted = weights.combine
    monkeypatch.setattr(weights, "combine", lambda *evidence: sign * fitted(*evidence))
    ok(shop.put("/v1/shelves/home/products", json={"products": PRODUCTS[1:]}))
    reasons = reasons_by_id(preview(shop, "Green lamp"))
    lamps = [name for name in reasons if name.startswith("lamp") and name != "lamp-3"]
    assert all("It is like what she looked at: " in reasons[name] for name in lamps)
    assert all(("looked at: −" in reasons[name]) == (sign < 0) for name in lamps)
    assert "like what she looked at" not in reasons["tent-1"] + reasons["mug-2"]
    assert not re.search("bought|chose it too", str(reasons))


def test_a_page_has_only_its_own_products(shop):
    def previewed(page):
        text = shop.get("/dashboard", params={"on_page": page}).text
        return text.partition('id="previewed"')[2].partition("</section>")[0]

    members = ["mug-0", "tent-1", "lamp-2"]
    ok(shop.put("/v1/shelves/home/collections/gifts", json={"products": members}), 201)
    ranked = {
        "gifts": rank(shop, page="gifts"),
        "mugs": rank(shop, page="mugs", candidates=["mug-2", "mug-1"]),
        "tents": rank(shop, page="tents", where={"kind": "tent"}),
    }
    for page, ranking in ranked.items():
        assert list(reasons_by_id(previewed(page))) == ids(ranking)
    assert not reasons_by_id(previewed("sofas"))
    assert "No shopper has been shown “sofas”" in previewed("sofas")
