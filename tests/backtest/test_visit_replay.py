import json
from datetime import timedelta

import numpy as np
import pytest

from app.backtest.logged_visits import read_logged_visits
from app.backtest.order_lines import searchable
from app.backtest.visit_replay import VisitReplay
from app.backtest.weeks import Week
from app.errors import InvalidInput
from tests.backtest.shop import PRICES, START, as_csv, backtest, lines_of, make_sales, products_of

SHOWN = 20
SEEN = (1 + np.arange(SHOWN) / 3) ** -0.43
BUYS = np.random.default_rng(3).lognormal(-4.3, 0.9, SHOWN)  # of those who see each product
EARNS = BUYS * PRICES[:SHOWN]
FIRST_DAY = int(START.timestamp()) // 86_400


def logged(order, count, seed=0, is_dated=True):
    """Visits over four weeks to a shop that always shows this order. Five click for each sale."""
    random, visits = np.random.default_rng(seed), []
    for number in range(count):
        clicked = np.flatnonzero(random.random(SHOWN) < 5 * BUYS[order] * SEEN) + 1
        bought = [at for at in clicked.tolist() if random.random() < 0.2]
        visit = {"shown": [f"p{k}" for k in order], "clicked": clicked.tolist()}
        visit |= {"purchased": bool(bought), "position": int(random.choice(bought or [SHOWN]))}
        time = START + timedelta(days=28 * number // count)
        visits.append(visit | ({"time": time.isoformat()} if is_dated else {}))
    return visits


def body(visits):
    return json.dumps({"visits": visits}).encode()


def replayed_lists(visits, first_days):
    read = read_logged_visits(body(visits), searchable(products_of())).visits
    replay = VisitReplay(products_of(), read, lines_of(), FIRST_DAY + first_days[0])
    for day in first_days:
        replay.start(Week(FIRST_DAY + day))
        yield {name: listed.tolist() for name, listed in replay.lists(read[0]).items()}


@pytest.mark.parametrize("order", [EARNS.argsort(), np.arange(SHOWN)], ids=["worst first", "any"])
def test_the_figures_match_what_the_lists_truly_earn(order):
    visits = logged(order, 4000)
    result = backtest(history=body(visits), weeks=2)
    lists = list(replayed_lists(visits, [14, 21]))
    truth = {name: sum(EARNS[week[name]] @ SEEN for week in lists) for name in lists[0]}
    assert [each.kind for each in result.comparisons] == ["logged_sales", "logged_clicks"]
    for comparison in result.comparisons:
        truth["recent_revenue"] = truth[f"recent_revenue_{comparison.half_life}"]
        for name, (ratio, low, high) in comparison.stranger.against.items():
            # Twelve figures are checked, so one may well lie a little outside its interval.
            assert truth["stranger"] / truth[name] == pytest.approx(ratio, abs=0.75 * (high - low))
            assert high / low < 1.2
        assert comparison.verdict(comparison.stranger, "own_order") == "ahead"
    assert result.as_json()["customer"] is None


def test_changing_later_visits_changes_no_earlier_ranking():
    visits = logged(np.arange(SHOWN), 800)
    changed = visits[:400] + [v | {"purchased": True, "position": SHOWN} for v in visits[400:]]
    real, other = (list(replayed_lists(each, [14, 21])) for each in (visits, changed))
    assert real[0] == other[0]
    assert real[1]["stranger"] != other[1]["stranger"]


def test_visits_without_times_and_unknown_or_repeated_products_are_judged_with_a_note():
    visits = logged(np.arange(SHOWN), 600, is_dated=False)
    for visit in visits:
        visit["shown"][1:3] = "gone", "p0"
    result = backtest(as_csv(make_sales(21)), history=body(visits), weeks=1)
    assert {each.kind for each in result.comparisons} >= {"logged_clicks", "categories"}
    assert result.as_json()["weeks"] == [None]
    assert "spread over twelve" in result.notes[0]
    assert "'gone'" in result.notes[1]


def test_a_log_of_one_day_is_replayed_in_the_order_of_its_times():
    visits = logged(np.arange(SHOWN), 600, is_dated=False)
    timed = [v | {"time": str(START + timedelta(seconds=k))} for k, v in enumerate(visits)]
    assert backtest(history=body(timed[::-1]), weeks=1) == backtest(history=body(visits), weeks=1)


@pytest.mark.parametrize(
    ("visit", "problem"),
    [
        ({"shown": ["p1"], "purchased": True, "position": 2}, r"visits\[0\]\.position"),
        ({"shown": ["p1"]}, r"visits\[0\]\.purchased"),
        ({"shown": ["x"], "purchased": False}, "shown: none of the products"),
    ],
)
def test_a_bad_visit_is_named(visit, problem):
    with pytest.raises(InvalidInput, match=f"--history: {problem}"):
        backtest(history=body([visit]))
