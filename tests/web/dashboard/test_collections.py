import html
import re
from random import Random

import pytest

from app.service.shelf.rule import MAX_RULES, Rule
from tests.shop import Clock, ids, moment, ok, post_orders, rank, refused, stock
from tests.web.dashboard.forms import said, submit, token_of

SLOTS, RULES = 8, "/dashboard/rules"
PRODUCTS = [
    {
        "id": f"p{k}",
        "title": f"Thing {k}",
        "price": 10 + 7 * k % 40,
        "available": k % 11 != 5,
        "attributes": {"type": "Ring" if k < 20 else "Tea pot"},
        "past_views": 40 * (k % 7),
        "past_purchases": k % 7 * (k % 3),
    }
    for k in range(30)
]
RINGS = [product["id"] for product in PRODUCTS[:20]]


def text_of(markup):
    markup = re.sub(r"<(script|style|dialog).*?</\1>", "", markup, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


class Grid:
    """One tab on a collection. It sends what the page's script would."""

    def __init__(self, client, page="rings", **query):
        self.client, self.query = client, {"page": page or "", **query}
        self.token = token_of(client)
        self.answer = client.get("/dashboard/collections/grid", params=self.query)

    def do(self, do, subject="", **fields):
        held = {name: self.held(name) for name in ("draft", "seen")}
        data = {"token": self.token, "do": do, "subject": subject, **held, **fields}
        self.answer = self.client.post("/dashboard/collections/grid", params=self.query, data=data)
        return self

    def held(self, name):
        return html.unescape(re.search(f'data-{name}="([^"]*)"', self.answer.text)[1])

    @property
    def order(self):
        return re.findall(r'data-id="([^"]*)" data-place="\d+"', self.answer.text)

    @property
    def text(self):
        return text_of(self.answer.text)

    def why(self, id):
        return text_of(re.search(f'data-id="{id}".*?"why">(.*?)</p>', self.answer.text, re.S)[1])

    def releases(self, id):
        return re.search(f'data-id="{id}".*?data-released="(\\w*)"', self.answer.text)[1]


@pytest.fixture
def shop(client):
    stock(client, PRODUCTS, slots=SLOTS, customer_features={"region": ["uk", "eu"]})
    rings = {"title": "Rings", "products": RINGS}
    ok(client.put("/v1/shelves/home/collections/rings", json=rings), 201)
    return client


def whole(client, page="rings", **request):
    answer = rank(client, page=page, rest=True, **request)
    return ids(answer) + answer["rest"]


def rules(client):
    return ok(client.get("/v1/shelves/home/rules"))["rules"]


@pytest.mark.parametrize("shared", [True, False])
def test_rank_answers_as_the_grid_showed_while_the_shelf_learns(shop, monkeypatch, shared):
    clock, random = Clock(monkeypatch), Random(3)
    request = {"shared": True} if shared else {}
    published = whole(shop, **request)
    for round in range(5):
        lines = [{"product_id": random.choice(RINGS[round:][:6])}]
        post_orders(shop, *({"id": f"{round}-{k}", "lines": lines} for k in range(8)))
        clock.advance(seconds=1500)  # some steps fall within a period, and some start one
        shop.service.fully_fitted("home")
        grid = Grid(shop)
        assert ("This is the one order for everyone" in grid.text) == shared
        assert grid.order == (published := whole(shop, **request))
        for action in ("pin", random.choice(["boost", "bury", "hide", "release"])):
            grid.do(action, random.choice(RINGS), place=random.randint(1, SLOTS))
        drafted = grid.order
        assert whole(shop, **request) == published
        assert grid.do("publish").order == drafted == whole(shop, **request) != published


def test_it_shows_the_kind_of_order_that_the_shop_uses(shop):
    rank(shop, page="rings", shared=True)
    view = {"id": "a" * 16, "page": "rings", "shown": RINGS[:4]}
    ok(shop.post("/v1/shelves/home/impressions", json=view))
    assert "This is the one order for everyone" in Grid(shop).text
    for _ in range(2):
        rank(shop, page="rings", candidates=RINGS, slots=3)
    assert "a shopper who is new" in Grid(shop).text
    rank(shop, page="row", candidates=RINGS, slots=3)
    assert "Pins hold in the first 3 places" in Grid(shop, "row").text


def test_looking_at_the_shared_order_does_not_start_a_period(shop):
    assert Grid(shop, order="shared").do("boost", "p3").order
    assert shop.service.shared_orders.stored.get(1, "rings") is None


def test_a_draft_costs_what_rank_then_expects_less_and_is_one_change_to_undo(shop):
    before, others = rank(shop, page="rings"), whole(shop, "home", record=False)
    grid = Grid(shop)
    grid.do("pin", grid.order[-3], place=1).do("hide", ids(before)[0])
    assert "2 changes, not published yet" in grid.text
    shown = re.search(r"([−+][\d.]+)% revenue from this collection", grid.text)[1]
    grid.do("publish")
    change = rank(shop, page="rings")["expected_revenue"] / before["expected_revenue"] - 1
    assert float(shown.replace("−", "-")) == pytest.approx(100 * change, abs=0.5)
    assert change < -0.02
    assert whole(shop, "home", record=False) == others
    assert said(grid.answer).startswith("Published. Rings: Pinned “Thing")
    entry = re.search(r'name="change" value="(\d+)"', grid.answer.text)[1]
    assert submit(shop, "undo", change=entry).status_code == 303
    assert (rules(shop), ids(rank(shop, page="rings"))) == ([], ids(before))


def test_pins_make_room_for_each_other_and_hold_only_in_the_list(shop):
    grid = Grid(shop).do("pin", "p1", place=1).do("pin", "p2", place=2).do("pin", "p3", place=4)
    assert grid.do("pin", "p4", place=1).order[:4] == ["p4", "p1", "p2", "p3"]
    assert grid.do("pin", "p4", place=3).order[:4] == ["p1", "p2", "p4", "p3"]
    assert grid.do("take back").order[:4] == ["p4", "p1", "p2", "p3"]
    assert grid.why("p4") == "Pinned By you"
    for place, words in ((SLOTS + 1, "first 8 places"), ("1.5", "whole number"), (0, "whole")):
        assert words in said(grid.do("pin", "p7", place=place).answer)
        assert "4 changes" in grid.text
    assert grid.answer.text.partition("Pins hold down to here")[0].count("data-place=") == SLOTS
    grid.do("release", "p1").do("publish")
    (rule,) = rules(shop)
    assert (rule["products"], rule["positions"]) == (["p4", "p2", "p3"], [1, 3, 4])
    assert "Pins “Thing 4” at place 1, " in text_of(shop.get("/dashboard/rules").text)
    assert rule["name"] not in text_of(shop.get("/dashboard/rules").text)


def test_a_pin_of_a_product_that_is_gone_or_sold_out_gives_way(shop):
    grid, on_sale = Grid(shop), [id for id in RINGS if id not in ("p5", "p16")]
    for place, id in enumerate(on_sale[:SLOTS], 1):
        grid.do("pin", id, place=place)
    grid.do("publish")
    sold_out = {"products": [{"id": "p0", "available": False}]}
    ok(shop.patch("/v1/shelves/home/products", json=sold_out))
    rings = {"products": [id for id in RINGS if id != "p2"]}
    ok(shop.put("/v1/shelves/home/collections/rings", json=rings))
    grid = Grid(shop)
    assert grid.releases("p0") == "pin"
    grid.do("pin", "p18", place=1).do("pin", "p19", place=3).do("publish")
    assert whole(shop)[:SLOTS] == ["p18", "p1", "p19", *on_sale[3:SLOTS]]


def test_a_boost_can_be_stopped_where_other_rules_cancel_it(shop):
    for name, products in (("slow", ["p1", "p2"]), ("slower", ["p2"])):
        lower = {"action": "boost", "factor": 0.5, "products": products}
        ok(shop.put(f"/v1/shelves/home/rules/{name}", json=lower), 201)
    grid = Grid(shop).do("boost", "p1").do("boost", "p2")
    assert grid.why("p1") == "Boosted by you, and lowered by a rule"
    assert grid.why("p2") == "Lowered By your rule “slow”"
    assert grid.releases("p1") == grid.releases("p2") == "boost"


def test_the_history_tells_only_the_steps_that_lasted(shop):
    grid = Grid(shop).do("pin", "p1", place=1).do("bury", "p2").do("pin", "p1", place=3)
    published = "Published. Rings: Pinned “Thing 1” at place 3. Buried “Thing 2”."
    assert said(grid.do("publish").answer).startswith(published)


def test_no_effect_is_shown_until_enough_has_sold(client):
    products = [{"id": f"p{k}", "price": 5 + k, "stock": 1 + k} for k in range(8)]
    stock(client, products)
    few = {"products": ["p0", "p1", "p2", "p3", "p4"]}
    ok(client.put("/v1/shelves/home/collections/few", json=few), 201)
    hide = {"action": "hide", "products": "p1", "pages": "few", "do": "try", "enabled": "on"}

    def pages():
        grid = Grid(client, "few", ready="on").do("pin", "p3", place=1)
        return grid.text, said(submit(client, "rules", **hide))

    assert Grid(client, "few").why("p2") == "No sales yet, so in your order"
    Grid(client, "few").do("bury", "p0").do("publish")
    for text in (*pages(), text_of(client.get("/dashboard/rules").text)):
        assert "%" not in text
        assert "0 of the 10 needed" in text

    def sold(**sales):
        changes = [{"id": id, "past_views": 99, "past_purchases": n} for id, n in sales.items()]
        ok(client.patch("/v1/shelves/home/products", json={"products": changes}))

    sold(p1=9, p7=50)
    assert all("%" not in text and "9 of the 10 needed" in text for text in pages())
    sold(p2=1)
    assert all("%" in text and "Too few" not in text for text in pages())


def test_a_change_for_every_page_is_made_and_taken_back_from_the_card(shop):
    grid = Grid(shop).do("bury", "p1", scope="everywhere").do("publish")
    assert grid.why("p1") == "Buried By you, on every page"
    assert whole(shop, "home")[-1] == "p1"
    grid.do("release", "p1", scope="everywhere").do("publish")
    assert rules(shop) == []


def test_two_tabs_keep_each_others_work_and_publish_only_what_was_seen(shop):
    first, second = Grid(shop).do("pin", "p1", place=1), Grid(shop).do("pin", "p2", place=1)
    first.do("publish")
    assert second.do("publish").answer.status_code == 409
    assert "changed elsewhere" in said(second.answer)
    assert (whole(shop)[0], second.order[:2]) == ("p1", ["p2", "p1"])
    assert second.do("publish").order == whole(shop)
    assert whole(shop)[:2] == ["p2", "p1"]


def test_the_cards_leave_alone_a_rule_that_she_has_given_dates(shop):
    Grid(shop).do("hide", "p1").do("publish")
    (rule,) = rules(shop)
    ok(shop.put(f"/v1/shelves/home/rules/{rule['name']}", json=rule | {"until": moment(-3)}))
    Grid(shop).do("hide", "p2").do("publish")
    assert {(*each["products"], bool(each["until"])) for each in rules(shop)} == {
        ("p1", True),
        ("p2", False),
    }


def test_500_collections_are_pinned_beside_200_other_rules(shop):
    others = {f"r{k}": Rule(action="bury", products=["p29"]) for k in range(MAX_RULES)}
    pins = {
        f"c{k}": Rule(action="pin", products=[f"p{k % 5}"], positions=[2], pages=[f"c{k}"])
        for k in range(500)
    }
    shop.service.admin.change_rules("home", others | pins, "Many")
    grid = Grid(shop, ready="on").do("pin", "p7", place=1).do("publish")
    assert (whole(shop)[0], whole(shop, "c499")[1]) == ("p7", "p4")
    assert "limit is 200" in said(grid.do("hide", "p1", scope="everywhere").answer)
    assert not grid.held("draft")
    one_more = {"action": "bury", "where": {"type": "Ring"}, "pages": ["rings"]}
    refused(shop.put("/v1/shelves/home/rules/more", json=one_more), 422, "limit is 200")


def test_it_warns_of_two_pins_on_a_place_of_an_unseen_page_and_of_hiding_much(shop):
    campaign = {"action": "pin", "position": 2, "products": ["p9"]}
    ok(shop.put("/v1/shelves/home/rules/Campaign", json=campaign), 201)
    grid = Grid(shop).do("pin", "p1", place=2)
    clash = "Two pins want place 2. “Thing 1” comes first, and “Thing 9” moves down."
    assert (clash in grid.text, grid.order[1:3]) == (True, ["p1", "p9"])
    assert grid.why("p9") == "Pinned By your rule “Campaign”"
    assert "No shopper has been shown this collection" in grid.text
    for product in ("p0", "p2", "p3", "p4"):
        assert "That hides" not in grid.do("hide", product).text
    assert "That hides 5 of the 18 products on sale in “Rings”" in grid.do("hide", "p6").text
    grid.do("publish")
    on_rules_page = text_of(shop.get("/dashboard/rules").text)
    assert on_rules_page.count(clash) == 2
    assert "No shopper has been shown “Rings” yet" in on_rules_page
    rank(shop, page="rings")
    assert "No shopper" not in Grid(shop).text + text_of(shop.get("/dashboard/rules").text)


def test_the_rules_page_asks_before_hiding_much_and_needs_no_name(shop):
    form = {"action": "hide", "enabled": "on", "do": "save"}
    form |= {"where.name": "type", "where.test": "is", "where.value": "Ring"}
    asked = submit(shop, "rules", **form)
    assert ("hides 18 of the 27 products" in said(asked), rules(shop)) == (True, [])
    confirmed = re.search(r'name="confirmed" value="(\w+)"', asked.text)[1]
    submit(shop, "rules", **form | {"where.value": "Tea pot", "confirmed": confirmed})
    assert rules(shop) == []
    submit(shop, "rules", **form, confirmed=confirmed)
    (rule,) = rules(shop)
    submit(shop, "rules", do="off", name=rule["name"])
    assert "hides 18" in said(submit(shop, "rules", do="on", name=rule["name"]))
    assert not rules(shop)[0]["enabled"]


def test_without_visits_a_page_rule_claims_no_effect_on_the_whole_shop(shop):
    Grid(shop).do("hide", Grid(shop).order[0]).do("publish")
    assert re.search(r"yet\. −[\d.]+% where it applies Edit", text_of(shop.get(RULES).text))


def test_the_line_offers_longer_lists_only_where_the_shop_would_show_them(shop):
    assert "Longer lists" in Grid(shop).text
    rank(shop, page="rings", slots=3)
    assert "Pins hold down to here. Your shop shows 3 places" in Grid(shop).text


def test_the_demo_does_not_warn_of_unseen_collections(demo):
    (page, *_) = demo.service.shelves.latest("demo").shelf.collections
    grid = Grid(demo, page)
    assert "No shopper" not in grid.do("bury", grid.order[0]).do("publish").text
    assert "No shopper" not in demo.get(RULES).text


def test_a_place_is_asked_for_as_a_whole_number(shop):
    answer = submit(shop, "rules", action="pin", products="p1", position="first", do="try")
    assert "Place: give a whole number" in said(answer)


def test_the_rules_page_knows_a_collection_by_its_title(shop):
    form = {"action": "bury", "products": "Thing 1", "pages": "RINGS\nRigns", "enabled": "on"}
    submit(shop, "rules", do="save", **form)
    assert rules(shop)[0]["pages"] == ["rings", "Rigns"]
    assert "“Rigns” yet. Check the spelling" in text_of(shop.get("/dashboard/rules").text)


def test_an_open_form_does_not_silently_overwrite_the_grid(shop):
    Grid(shop).do("pin", "p1", place=1).do("publish")
    name = rules(shop)[0]["name"]
    opened = shop.get("/dashboard/rules", params={"edit": name}).text
    Grid(shop).do("pin", "p2", place=2).do("publish")
    form = {"editing": name, "action": "pin", "position": "3", "products": "p1", "enabled": "on"}
    seen = re.search(r'name="seen" value="(\w+)"', opened)[1]
    assert "changed elsewhere" in said(submit(shop, "rules", do="save", seen=seen, **form))
    assert rules(shop)[0]["products"] == ["p1", "p2"]


def test_ready_made_rules_say_what_is_missing_and_else_act_on_what_they_name(shop):
    missing = Grid(shop, ready="on").text
    assert missing.count("Your catalog does not say") == 4
    changes = [
        {"id": "p1", "published": moment(3)},
        {"id": "p2", "stock": 2},
        {"id": "p3", "stock": 50, "in_stock_share": 0.25},
        *({"id": f"p{k}", "cost": cost} for k, cost in ((4, 1), (6, 11), (7, 18))),
    ]
    ok(shop.patch("/v1/shelves/home/products", json={"products": changes}))
    grid = Grid(shop, ready="on")
    assert len(re.findall(r"% revenue · 1 product", grid.text)) == 4
    for key in ("new", "stock", "sizes", "margin"):
        grid.do("switch on", key)
    assert [grid.why(f"p{k}") for k in (1, 2, 3, 4)] == [
        "Boosted New arrivals",
        "Lowered Low stock",
        "Lowered Broken size runs",
        "Boosted High margin",
    ]
    assert grid.do("switch off", "new").do("publish").order == whole(shop)
    assert [rule["pages"] for rule in rules(shop)] == [["rings"]] * 3
    submit(shop, "rules", ready="stock")
    assert sorted(bool(rule["pages"]) for rule in rules(shop)) == [False, True, True]
    assert "in_stock" not in text_of(shop.get("/dashboard/rules").text)


def test_the_list_has_stored_and_recent_pages_and_makes_collections_of_types(shop):
    for candidates in (["p21", "p20", "p3"], ["p20", "p22"]):
        rank(shop, page="gifts", candidates=candidates)
    shop.service.caught_up("home")
    listed = text_of(shop.get("/dashboard/collections").text)
    assert re.search("All products 30 products gifts 4 products shown lately .*Rings 20", listed)
    assert "Rings" not in text_of(shop.get("/dashboard/collections?q=GIF").text)
    assert Grid(shop, "gifts").order == whole(shop, "gifts", candidates=["p21", "p20", "p3", "p22"])
    assert Grid(shop, None).order[:SLOTS] == ids(rank(shop))
    assert Grid(shop, "nowhere").answer.status_code == 404

    assert "One for each product type" in listed
    submit(shop, "collections", by="type")
    teapots = Grid(shop, "collection/tea-pot").order
    assert (teapots, len(teapots)) == (whole(shop, "collection/tea-pot"), 10)
    assert "One for each" not in shop.get("/dashboard/collections").text
    submit(shop, "collections", remove="collection/tea-pot")
    assert shop.get("/v1/shelves/home/collections/collection/tea-pot").status_code == 404


def test_a_long_collection_comes_in_parts_and_can_be_searched(client):
    stock(client, [{"id": f"p{k}", "price": 5, "title": f"Bead {k}"} for k in range(250)])
    parts = [Grid(client, None, part=part).order for part in ("x", 2, 99)]
    assert [id for part in parts for id in part] == whole(client, None)
    assert Grid(client, None, q="249 BEAD").order == ["p249"]


def test_a_damaged_form_changes_nothing(shop):
    for fields in (
        {"do": "explode"},
        {"do": "switch on", "subject": "nothing"},
        {"do": "hide", "subject": "a\0b"},
        {"do": "publish", "draft": '[{"do": 1}]'},
    ):
        assert Grid(shop).do(**fields).answer.status_code == 422
    assert rules(shop) == []
