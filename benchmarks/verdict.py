"""How often equal arms get a verdict, and how long a true difference takes to get one.

The shops' orders go through the report's own statistics, and are read at the end of every day.
"""

import argparse
from collections.abc import Iterator

import numpy as np

from app.service.reports.comparison import Uplift, estimate_uplift
from app.service.reports.spending import Spending
from app.service.reports.verdict import verdict_on
from app.service.visits.visitors import LOTS

CONVERSION = 0.025
RETURNING = 0.3  # of orders, which come from an earlier buyer
LONGEST_DAYS = 365
rng = np.random.default_rng(0)


def readings(visitors: int, holdout: float, gain: float, spread: float) -> Iterator[Uplift | None]:
    """Order values are log-normal, and partly the buyer's habit. One in 500 is a bulk order."""
    spending, held_out = Spending(), round(holdout * LOTS)
    lots, habits = np.zeros(0, np.int64), np.zeros(0)
    while True:
        count = rng.poisson(visitors * CONVERSION * (1 + gain))
        again = rng.integers(
            max(len(lots), 1), size=rng.binomial(count, RETURNING * bool(len(lots)))
        )
        new = count - len(again)
        lots = np.append(lots, rng.integers(LOTS, size=new))
        habits = np.append(habits, rng.normal(size=new))
        buyers = np.append(again, np.arange(len(lots) - new, len(lots)))
        buyers = buyers[(lots[buyers] >= held_out) | (rng.random(count) < 1 / (1 + gain))]
        noise = rng.normal(size=len(buyers))
        totals = 40 * np.exp(spread * (habits[buyers] + noise) / np.sqrt(2))
        totals *= np.where(rng.random(len(buyers)) < 0.002, 100, 1)
        one_each = np.ones(len(buyers))
        holdouts = np.full(len(buyers), held_out)
        spending.add_orders(holdouts, 0 * holdouts, lots[buyers], one_each, totals)
        arms = spending.arms()
        yield estimate_uplift(*arms) if arms else None


def false_verdicts(shops: int) -> None:
    verdicts = plain = 0
    for shop in range(shops):
        visitors, holdout = (600, 2000, 6000)[shop % 3], (0.1, 0.2, 0.5)[shop // 3 % 3]
        days = readings(visitors, holdout, 0, spread=(1, 1.5)[shop // 9 % 2])
        looks = [look for _, look in zip(range(90), days, strict=False) if look]
        verdicts += any(verdict_on(look) != "open" for look in looks)
        plain += any(look.low > 0 or look.high < 0 for look in looks)
    print(
        f"Of {shops:,} shops with equal arms, read daily for 90 days, {verdicts / shops:.1%} ever "
        f"got a verdict. The 95% interval left out 0 at least once in {plain / shops:.0%}.\n"
    )


def days_needed(visitors: int, holdout: float, gain: float, shops: int) -> str:
    """The day by which half of the shops have had the verdict `better`, and four in five."""
    days = []
    for _ in range(shops):
        looks = zip(range(1, LONGEST_DAYS + 1), readings(visitors, holdout, gain, 1), strict=False)
        days.append(next((day for day, look in looks if verdict_on(look) == "better"), np.inf))
    quantiles = np.quantile(days, [0.5, 0.8], method="inverted_cdf")
    half, most = ("over a year" if np.isinf(day) else f"{day:.0f}" for day in quantiles)
    return half if np.isinf(quantiles[0]) else f"{half} ({most})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=2000)
    shops = parser.parse_args().shops
    false_verdicts(shops)
    print("| Visitors a day | `holdout` | True +10% | True +30% |\n|---|---|---|---|")
    for visitors in (600, 6000):
        for holdout in (0.1, 0.5):
            cells = (days_needed(visitors, holdout, gain, shops // 20) for gain in (0.1, 0.3))
            print(f"| {visitors:,} | {holdout} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
