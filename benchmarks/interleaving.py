"""How often interleaving gives a false or a wrong verdict, and how many visitors it saves.

The lists are mixed by the service's own code, and their sales go through the report's statistics.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.service.reports.comparison import estimate_uplift
from app.service.reports.interleaving import interleaving_of
from app.service.reports.spending import Spending
from app.service.reports.verdict import verdict_on
from app.service.visits.visitors import BUCKETS, LOTS
from app.store.totals import Team, TeamRevenue
from benchmarks.interleaving_shops import ComparingShop, Mix, Pair, equal_sorts

RETURNING = 0.3  # of sales, which come from an earlier buyer
VISITORS = 600  # a day
BY_VISIT = 0  # in place of the periods that a day has
LOOKS = np.geomspace(0.25, 3650, 200)  # in days; each has 5% more visitors than the last
rng = np.random.default_rng(0)


class Sales(NamedTuple):
    days: Floats  # sorted
    cells: Ints  # what was bought, as an index into the rates
    buyers: Ints
    units: Floats


def draw_sales(rates: Floats, visitors: int, days: float) -> Sales:
    """An earlier buyer takes the same product again half of the time. One sale in 500 is a bulk
    order of 100 units."""
    count = rng.poisson(rates.sum() * visitors * days)
    cells = rng.choice(rates.size, count, p=rates.ravel() / rates.sum())
    buyers = np.arange(count)
    is_back = rng.random(count) < RETURNING
    buyers[is_back] = (buyers * rng.random(count))[is_back]
    cells = np.where(rng.random(count) < 0.5, cells[buyers], cells)
    units = np.where(rng.random(count) < 0.002, 100.0, 1.0)
    return Sales(np.sort(rng.random(count) * days), cells, buyers, units)


def mixed_verdicts(mix: Mix, visitors: int, periods: int, looks: Floats) -> Iterator[str]:
    """Sales are drawn for both sides of the coin, and those of the side that came up are kept."""
    days, cells, buyers, units = draw_sales(mix.rates, visitors, looks[-1])
    side, page, _ = np.unravel_index(cells, mix.rates.shape)
    lots = rng.integers(LOTS, size=len(buyers))[buyers]
    tosses = (days * periods).astype(np.int64) * mix.rates.shape[1] + page if periods else buyers
    count = tosses.max(initial=0) + 1
    coins = rng.integers(BUCKETS, size=count)[tosses] if periods else lots % BUCKETS
    revenue, teams = mix.prices.ravel()[cells] * units, mix.teams.ravel()[cells]
    credits = revenue * (teams == Team.LEARNED), revenue * (teams == Team.OWN)
    kept = np.array([days, lots, coins, *credits])[:, rng.integers(2, size=count)[tosses] == side]
    for end in np.searchsorted(kept[0], looks):
        yield interleaving_of(TeamRevenue(*kept[:, :end]), rankings=0, days=1).verdict


def holdout_verdicts(pair: Pair) -> Iterator[str]:
    spending, arms = Spending(), []
    for held_out, rates in enumerate(pair.rates):
        days, cells, buyers, units = draw_sales(rates, VISITORS // 2, LOOKS[-1])
        lots = rng.integers(LOTS // 2, size=len(buyers))[buyers] + (0 if held_out else LOTS // 2)
        arms.append(np.array([days, lots, pair.prices[cells] * units]))
    days, lots, revenue = (both := np.hstack(arms))[:, both[0].argsort()]
    for new in np.split(np.arange(len(days)), np.searchsorted(days, LOOKS))[:-1]:
        halves, ones = np.full(len(new), LOTS // 2), np.ones(len(new))
        spending.add_orders(halves, 0 * halves, lots[new].astype(int), ones, revenue[new])
        compared = spending.arms()
        yield verdict_on(estimate_uplift(*compared) if compared else None)


def first_verdict(verdicts: Iterator[str]) -> tuple[str, float]:
    looks = zip(verdicts, LOOKS, strict=False)
    return next((each for each in looks if each[0] != "open"), ("open", np.inf))


def false_verdicts(shops: int) -> None:
    print(f"Of {shops:,} shops with equally good sorts, read daily for 90 days, a verdict came in:")
    for name, periods in (("by visit", (BY_VISIT, BY_VISIT)), ("shared", (24, 1))):
        false = np.zeros(shops)
        for shop in range(shops):
            mix, visitors = equal_sorts(shop % 3, rng), (600, 2000, 6000)[shop // 3 % 3]
            verdicts = mixed_verdicts(mix, visitors, periods[shop // 9 % 2], np.arange(1.0, 91))
            false[shop] = any(verdict != "open" for verdict in verdicts)
        kinds = ", ".join(f"{false[kind::3].mean():.1%}" for kind in range(3))
        print(f"  {name}: {false.mean():.1%}; by position alone, 3 and 10 times as dear: {kinds}")


def days_needed(runs: int) -> None:
    shops = (ComparingShop(seed, thrift) for seed, thrift in enumerate((0.4, 0.8, 1.2)))
    print("| Better sort | Worse sort | True gain | In the mix | Holdout | By visit | Shared |")
    print("|---|---|--:|--:|--:|--:|--:|")
    gains, days, wrong = [], [], []
    for pair in (pair for shop in shops for pair in shop.pairs(least_gain=0.05)):
        ends = [
            [first_verdict(holdout_verdicts(pair)) for _ in range(runs)],
            *(
                [first_verdict(mixed_verdicts(pair.mix, VISITORS, n, LOOKS)) for _ in range(runs)]
                for n in (BY_VISIT, 24)
            ),
        ]
        for test, each in zip(("holdout", "by visit", "shared"), ends, strict=True):
            if on := [day for verdict, day in each if verdict == "worse"]:
                wrong.append(f"{pair.names}, {test}: {len(on)} runs, from day {min(on):.0f}")
        gains.append(pair.gain)
        days.append([np.median([day for _, day in each]) for each in ends])
        earned = pair.mix.rates * pair.mix.prices
        learned, own = (earned[pair.mix.teams == team].sum() for team in (Team.LEARNED, Team.OWN))
        cells = [*pair.names, f"{pair.gain:.0%}", f"{learned / own - 1:.0%}"]
        print("|", " | ".join(cells + [f"{day:.0f}" for day in days[-1]]), "|", flush=True)
    print(f"\nWrong verdicts in {runs} runs of each pair:", *wrong or ["none"], sep="\n  ")
    for name, chosen in (("all", np.array(gains) > 0), ("under 20%", np.array(gains) < 0.2)):
        table = np.array(days)[chosen]
        savings = np.nanmedian(table[:, :1] / table[:, 1:], axis=0).round(1)
        print(
            f"{len(table)} pairs, gains {name}: median days {np.median(table, axis=0)}; "
            f"the holdout needs {savings} times as many visitors"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=2000, help="with equally good sorts")
    parser.add_argument("--runs", type=int, default=15, help="of each pair of sorts")
    options = parser.parse_args()
    if options.runs:
        days_needed(options.runs)
    if options.shops:
        false_verdicts(options.shops)


if __name__ == "__main__":
    main()
