"""Years of a shop with one-off goods: what is stored levels off, and nothing in use is lost."""

import numpy as np
import pytest
from sqlalchemy import func, select

from app.store.tables import metadata, models
from tests.service.manage.test_shopify_sync import SECRET, deletion, deliver, update
from tests.shop import (
    Clock,
    counts,
    ids,
    metric,
    model,
    moment,
    ok,
    post_orders,
    rank,
    report,
    send,
    stock,
)

STAPLES = [{"id": f"staple-{n}", "price": 10 + n} for n in range(3)]
DAILY_TOTALS = {
    "daily_totals",
    "daily_order_totals",
    "page_totals",
    "lot_revenue",
    "holdout_days",
    "team_revenue",
}


def tidy(client):
    client.service.recent.save()
    while client.service.delete_expired() | client.service.tidy():
        pass
    assert metric(client, "shelfrank_failing_shelves") == 0


def sizes(client):
    """Each table's rows, and the bytes of the models."""
    with client.service.database.transaction() as transaction:
        scalar = transaction.connection.scalar
        rows = {
            name: scalar(select(func.count()).select_from(table))
            for name, table in metadata.tables.items()
        }
        return rows | {"model bytes": scalar(select(func.sum(func.length(models.c.arrays))))}


def estimates(client):
    return np.array(client.service.caught_up("home").snapshot.product_rates())


def put(client, products, **query):
    ok(client.put("/v1/shelves/home/products", json={"products": products}, params=query))


def patch(client, *products):
    ok(client.patch("/v1/shelves/home/products", json={"products": products}))


def buy(client, product_id):
    ok(send(client, rank(client, candidates=[product_id]), True, 1))


def learn(client, *visits):
    return ok(client.post("/v1/shelves/home/history", json={"visits": visits}))["learned"]


def play_a_season(client, season):
    """Forty new goods replace the last ones, and every table that can grow gets some rows."""
    goods = [f"lot-{season}-{n}" for n in range(40)]
    lots = [{"id": name, "price": 20, "past_views": 5} for name in goods]
    put(client, STAPLES + lots)
    deliver(client, update(season + 1, f"followed-{season}"), deletion(season + 1))
    visits = [
        {"id": name, "shown": [name, "staple-0"], "purchased": True, "position": 1}
        for name in goods
    ]
    assert learn(client, *visits) == len(goods)
    buy(client, "staple-1")
    lines = [{"product_id": name} for name in [*goods, "staple-2"]]
    post_orders(client, {"id": season, "lines": lines, "account": "regular"})
    post_orders(client, {"id": f"{season}-b", "lines": lines, "visitor": "erased"})
    assert client.delete("/v1/visitors/erased").is_success
    views = [{"visitor": season, "kind": "view", "product_id": name} for name in goods]
    ok(client.post("/v1/activity", json={"events": views}))
    report(client)
    client.service.recent.save()
    stock(client, lots, shelf=f"campaign-{season}")
    report(client, f"campaign-{season}")
    assert client.delete(f"/v1/shelves/campaign-{season}").is_success


@pytest.mark.parametrize(
    ("database_url", "learner"),
    [("sqlite", {"kind": "linear", "features": "per_product"}), ("postgres", {"kind": "lift"})],
    indirect=["database_url"],
)
def test_one_off_goods_level_off(make_client, database_url, learner, monkeypatch):
    clock, client = Clock(monkeypatch), make_client(database_url, shopify_secret=SECRET)
    stock(client, STAPLES, platform="shopify", learner=learner)
    seasons, history = 8, []
    for season in range(seasons):
        play_a_season(client, season)
        clock.advance(days=256)  # the widest period of `lift`, so that every season is alike
        before = estimates(client)
        tidy(client)
        np.testing.assert_allclose(estimates(client), before, rtol=1e-9)
        history.append(sizes(client))

    middle, last = history[seasons // 2 - 1], history[-1]
    for name in last.keys() - DAILY_TOTALS:
        assert last[name] <= 1.02 * middle[name], name
    assert counts(client, "purchases")["staple-1"] == seasons


def test_products_that_left_soon_cost_the_model_nothing(client, monkeypatch):
    clock = Clock(monkeypatch)
    stock(client, STAPLES)
    alone = sizes(client)["model bytes"]
    put(client, STAPLES + [{"id": n, "price": 1} for n in range(6000)])
    put(client, STAPLES)
    clock.advance(days=9)
    tidy(client)
    assert sizes(client)["model bytes"] == alone


@pytest.mark.parametrize("returns_by", ["import", "edit"])
def test_a_product_finds_its_counts_for_400_days_on_any_replica(
    make_client, postgres_url, monkeypatch, returns_by
):
    clock = Clock(monkeypatch)
    one, other = (make_client(postgres_url, feedback_window_days=30) for _ in range(2))
    staples = [{"id": n, "price": 5} for n in range(1100)]  # enough to be edited in place
    vase, lamp, rug = ({"id": name, "price": 9} for name in ("vase", "lamp", "rug"))
    stock(one, [vase, lamp, *staples])
    buy(one, "vase"), buy(one, "lamp"), buy(one, "7")
    late = rank(one, candidates=["vase"])
    orders = [{"id": n, "lines": [{"product_id": "vase"}]} for n in range(4)]
    post_orders(one, *orders[:2])
    report(one)
    put(one, [lamp, *staples])
    assert one.delete("/v1/shelves/home/products/lamp").is_success

    clock.advance(days=10)
    tidy(other)
    patch(one, rug)  # takes the place in the model that one of the two had
    ok(send(other, late, True, 1))
    post_orders(one, *orders[2:], orders[0] | {"total": 0, "updated": moment()})
    assert counts(one, "purchases") == {"7": 1}
    clock.advance(days=389)
    tidy(one)

    if returns_by == "import":
        put(other, [vase, rug, *staples])
    else:
        patch(other, vase)
    clock.advance(days=3)
    tidy(one)
    patch(one, lamp)
    for client in (one, other, make_client(postgres_url)):
        assert counts(client, "purchases") == {"vase": 2, "7": 1}
        assert counts(client, "sold_elsewhere") == {"vase": 3}


def test_a_reset_drops_the_counts_of_products_that_are_away(client, monkeypatch):
    clock, vase, lamp = Clock(monkeypatch), {"id": "vase", "price": 9}, {"id": "lamp", "price": 9}
    stock(client, [vase | {"past_views": 50}, *STAPLES])
    patch(client, lamp)
    buy(client, "vase"), buy(client, "lamp")
    put(client, STAPLES)
    clock.advance(days=10)
    tidy(client)
    put(client, STAPLES, reset=True)
    buy(client, "staple-0")
    clock.advance(days=1)
    tidy(client)

    patch(client, vase)
    assert counts(client, "purchases") == {"staple-0": 1}
    assert ok(client.get("/v1/shelves/home/products/vase"))["past_views"] == 50
    clock.advance(days=400)
    tidy(client)
    assert sizes(client).items() >= {"product_numbers": 4, "arrivals": 0}.items()


def test_history_counts_once_although_its_ids_are_forgotten(client, monkeypatch):
    clock = Clock(monkeypatch)
    stock(client, STAPLES)
    visit = {"shown": ["staple-0"], "purchased": True, "position": 1}
    dated, resent, forgotten = (
        visit | {"id": "dated", "time": moment()},
        visit | {"id": "resent"},
        visit | {"id": "forgotten"},
    )
    assert learn(client, dated, resent, forgotten) == 3
    for _ in range(2):
        clock.advance(days=399)
        tidy(client)
        assert learn(client, resent) == 0
    assert sizes(client)["history_visits"] == 1
    assert learn(client, dated) == 0
    assert learn(client, forgotten, visit | {"id": "new", "time": moment(days_ago=399)}) == 2
    assert model(client)["observations"] == 5

    put(client, STAPLES, reset=True)
    assert learn(client, dated) == 1


def test_changes_to_rules_do_not_pile_up(client, monkeypatch):
    monkeypatch.setattr("app.service.manage.admin._MOST_EDITS", 5, raising=False)
    stock(client, STAPLES)
    buy(client, "staple-0")
    for turn in range(20):
        rule = {"action": "hide", "products": [f"staple-{turn % 3}"]}
        assert client.put("/v1/shelves/home/rules/today", json=rule).is_success
        assert len(shown := ids(rank(client))) == 2
        assert rule["products"][0] not in shown
        assert sizes(client)["shelf_edits"] <= 5
    assert counts(client, "purchases") == {"staple-0": 1}
