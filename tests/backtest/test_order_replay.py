from collections import Counter
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from app import clock
from app.backtest import order_replay, shelf, wording
from app.backtest.intervals import Ratio, ratio_of
from app.backtest.order_replay import OrderReplay
from app.backtest.result import SORTS, Standing
from app.backtest.weeks import Week
from app.errors import InvalidInput
from tests.backtest.shop import (
    CATALOG,
    PRICES,
    START,
    Sale,
    as_csv,
    backtest,
    lines_of,
    make_sales,
    products_of,
)
from tests.shop import ids, ok, rank, stock
from tests.web.dashboard.forms import submit

SALES = make_sales()
FIRST_DAY = int(START.timestamp()) // 86_400


@pytest.fixture(scope="module")
def result():
    return backtest(as_csv(SALES), weeks=3)


def rankings(sales, first_days, catalog=CATALOG):
    """For each week, every list that the replay can make."""
    lines = lines_of(as_csv(sales), catalog=catalog)
    replay = OrderReplay(products_of(catalog), lines, "category", FIRST_DAY + first_days[0])
    found = []
    for day in first_days:
        replay.start(Week(FIRST_DAY + day))
        pages = [*replay.categories, replay.shelf.on_sale]
        lists = [listed for offered in pages for listed in replay.lists(offered).values()]
        lists += [replay.her_list(who, page) for page in pages for who in lines.shoppers[:20]]
        found.append([listed.tolist() for listed in lists])
    return found


def test_changing_later_orders_changes_no_earlier_ranking():
    catalog = CATALOG + "p30,Late arrival,90,tea\n"
    earlier = [sale for sale in SALES if sale.day < 49]
    others = [
        sale._replace(product=30 - sale.product, quantity=50, customer=sale.customer // 3)
        for sale in SALES[len(earlier) :]
    ]
    real, changed = (rankings(each, [42, 49, 56], catalog) for each in (SALES, earlier + others))
    assert real[:2] == changed[:2] == rankings(earlier, [42, 49], catalog)
    assert real[2] != changed[2]


def test_todays_stock_and_other_numbers_change_no_ranking():
    units = Counter(sale.product for sale in SALES)
    header, *rows = CATALOG.splitlines()
    telling = [f"{row},{units[k]},{k % 3}" for k, row in enumerate(rows)]
    catalog = "\n".join([f"{header},attributes.popularity,stock", *telling])
    assert products_of(catalog)[1].attributes["popularity"] == units[1]
    assert rankings(SALES, [14], catalog) == rankings(SALES, [14])


def test_a_product_is_on_sale_for_a_while_after_it_sold_or_was_published():
    catalog = (
        "id,price,published\n"
        "p0,1,\np1,1,\np2,1,2019-07-30\np3,1,2019-08-02\np4,1,2018-01-01\np5,1,2019-09-01\n"
    )
    sales = [Sale(0, 0, 1, 0, 1), Sale(1, 100, 1, 1, 1), Sale(2, 101, 1, 5, 1)]
    lines = lines_of(as_csv(sales), catalog=catalog)
    replay = OrderReplay(products_of(catalog), lines, None, FIRST_DAY + 150)
    replay.start(Week(FIRST_DAY + 150))  # 1 August
    assert replay.shelf.on_sale.tolist() == [1, 2, 5]


def test_the_lists_are_those_of_the_service(client, monkeypatch):
    today = clock.now().replace(hour=0, minute=0, second=0, microsecond=0)
    moved_by = (today - timedelta(days=70) - START.replace(hour=0)).days
    export = as_csv(SALES, START + timedelta(days=moved_by))
    stock(client, slots=100)
    ok(client.put("/v1/shelves/home/products?reset=true", content=CATALOG))
    assert submit(client, "setup", export.encode(), step="orders").status_code == 200
    ok(client.get("/v1/shelves/home/model"))

    day, lines = FIRST_DAY + moved_by + 70, lines_of(export)
    monkeypatch.setattr(shelf, "_FIRST_DAY", day)
    replay = OrderReplay(products_of(), lines, None, day)
    replay.start(Week(day))
    everything = replay.shelf.on_sale
    for who, ours in (
        ({}, replay.lists(everything)["stranger"]),
        ({"account": f"c{SALES[0].customer}"}, replay.her_list(0, everything)),
    ):
        theirs = [int(name[1:]) for name in ids(rank(client, **who))]
        assert np.corrcoef(np.argsort(theirs), np.argsort(ours))[0, 1] > 0.99
        assert theirs[0] == ours[0]


def test_the_ratios_are_those_of_a_plain_sum(result):
    worths = [sale.quantity * PRICES[sale.product] for sale in SALES]
    cap = np.quantile(worths[: len(worths) // 2], 0.995)
    comparison, earned = result.comparisons[0], Counter()
    for start, lists in zip((49, 56, 63), rankings(SALES, [49, 56, 63]), strict=True):
        units, recent = Counter(), Counter()
        for sale, worth in zip(SALES, worths, strict=True):
            if sale.day < start:
                age = start - sale.day - (10 * 3600 + sale.order) / 86_400
                units[sale.product] += sale.quantity
                recent[sale.product] += worth * 0.5 ** (age / comparison.half_life)
        for sale, worth in zip(SALES, worths, strict=True):
            if start <= sale.day < start + 7:
                members = range(sale.product % 2, 30, 2)
                for name, listed in {
                    "ours": lists[7 + 8 * (sale.product % 2)],
                    "own_order": list(members),
                    "best_selling": sorted(members, key=lambda k, by=units: -by[k]),
                    "recent_revenue": sorted(members, key=lambda k, by=recent: -by[k]),
                }.items():
                    earned[name] += min(worth, cap) * (1 + listed.index(sale.product) / 3) ** -0.43
    for name, ratio in comparison.stranger.against.items():
        assert ratio.ratio == pytest.approx(earned["ours"] / earned[name], rel=1e-9)


def test_customers_who_buy_again_gain_only_where_orders_name_them(result):
    figures = result.as_json()
    assert figures["customer"]["low"] > 1.1 > figures["stranger"]["high"]
    assert list(figures["lists"]) == ["categories", "whole_catalog"]
    nameless = backtest(as_csv(SALES, named=False), weeks=3).as_json()
    assert nameless["customer"] is None
    assert nameless["stranger"]["ratio"] == figures["stranger"]["ratio"]


def test_a_sample_of_personal_lists_stands_for_all(result, monkeypatch):
    monkeypatch.setattr(order_replay, "_PERSONAL_LISTS", 50)
    sampled, whole = backtest(as_csv(SALES), weeks=3).as_json()["customer"], result.as_json()
    assert sampled["ratio"] != whole["customer"]["ratio"]
    assert sampled["ratio"] == pytest.approx(whole["customer"]["ratio"], abs=0.04)
    assert sampled["low"] < whole["customer"]["ratio"] < sampled["high"]


@pytest.mark.parametrize("year", [1971, 2090])
def test_any_year_gives_the_same_figures_and_stray_orders_change_none(result, year):
    strays = [Sale(9000, -300, 1, 3, 1), *SALES, Sale(9001, 1500, 1, 3, 1)]
    moved = backtest(as_csv(strays, START.replace(year=year)), weeks=3)
    assert "Left out for lying far after the others: 1 order." in moved.notes
    for who in ("stranger", "customer"):
        assert moved.as_json()[who] == pytest.approx(result.as_json()[who], abs=0.01)


def test_it_says_when_shelfrank_is_behind():
    """Free gifts look like demand to the learner, but bring no revenue."""
    rows = as_csv(SALES, named=False).replace("quantity", "quantity,price").splitlines()
    rows[1:] = [f"{row},{PRICES[sale.product]}" for row, sale in zip(rows[1:], SALES, strict=True)]
    rows += [f"{row.rsplit(',', 3)[0]},p{k % 8},5,0" for k, row in enumerate(rows[1:])]
    behind = backtest("\n".join(rows), weeks=2)
    assert behind.verdict == "behind"
    assert "behind" in wording.headline(behind)


@pytest.mark.parametrize(
    ("ratio", "words"),
    [(0.995, "slightly behind"), (0.95, "behind"), (1.013, "slightly ahead"), (1.05, "ahead")],
)
def test_a_small_difference_is_called_small_either_way(result, ratio, words):
    standing = Standing(dict.fromkeys(SORTS, Ratio(ratio, ratio - 0.004, ratio + 0.004)), {})
    comparison = replace(result.comparisons[0], stranger=standing, customer=None)
    small = replace(result, comparisons=[comparison])
    assert wording.headline(small).startswith(f"shelfrank is {words} ")
    assert ("a small" in wording.summary(small)[1]) == ("slightly" in words)


def test_a_range_that_rests_on_one_shopper_is_given_no_numbers():
    ones, same = np.ones(9), np.zeros(9, np.int64)
    assert wording.likely_range(ratio_of(ones, ones, same, same)) == "too wide to tell"


@pytest.mark.parametrize(("days", "is_scored"), [(1, False), (7, False), (30, True)])
def test_it_says_when_there_are_too_few_orders(days, is_scored):
    few = backtest(as_csv(make_sales(days, orders_a_day=1)))
    assert (few.verdict, wording.headline(few)) == ("too_few", "Too few orders to tell")
    assert (few.as_json()["stranger"]["ratio"] is not None) == is_scored
    assert "%" not in " ".join(wording.summary(few))


def test_what_could_not_be_used_is_noted():
    too_long = [Sale(9000, 3, 1, 100 + k, 1) for k in range(1001)]
    notes = backtest(as_csv([*SALES[:99], Sale(9001, 3, 1, 77, 1), *too_long])).notes
    assert notes == [
        "1 order line matched no product, such as 'p77'.",
        "Could not use 1 order, such as 'o9000'; it has over 1,000 lines.",
    ]


def test_files_that_do_not_belong_together_are_refused():
    with pytest.raises(InvalidInput, match=r"none of the products .* such as 'p\d+'"):
        backtest(as_csv(SALES), catalog="id,price\nkettle,3\n")
