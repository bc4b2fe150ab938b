"""How well a new product's first month is foreseen: `python -m benchmarks.new_products LOG`.

The log is one of orders, as `benchmarks.logs` reads it. Every four weeks, the learner gets all that
came before, and the products that will first sell in the next four. The figures are rank
correlations between what it expects a view of each to earn, and the revenue of its first 28 days.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import typer
from threadpoolctl import threadpool_limits

from app.arrays import Floats, Ints
from app.backtest.weeks import DAY, WEEK
from benchmarks.logs import Log, Shelf

MONTH, FEWEST = 28, 10


class LogWithLaunches(Log):
    """On `joining_day`, the catalog has the products that first sell within a month."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.joining_day = 0
        self.launch = np.full(len(self.products), np.inf)
        np.minimum.at(self.launch, self.product, self.time // DAY)
        is_early = self.time // DAY < self.launch[self.product] + MONTH
        revenue = np.bincount(self.product, self.worth * is_early, len(self.products))
        self.first_month = revenue.astype(np.float64)

    def newcomers(self, day: int) -> Ints:
        return np.flatnonzero((day <= self.launch) & (self.launch < day + MONTH))

    def catalog(self, day: int) -> Ints:
        if day != self.joining_day:
            return super().catalog(day)
        return np.append(super().catalog(day), self.newcomers(day))


def rank_correlation(one: Floats, other: Floats) -> float:
    return float(np.corrcoef(one.argsort().argsort(), other.argsort().argsort())[0, 1])


def correlations(log: LogWithLaunches, day: int) -> list[float]:
    """Without the titles' words, and with them."""
    shelf, newcomers = Shelf(log, day - WEEK), log.newcomers(day)
    # A product without sales in a shelf's first catalog is taken for an old one that nobody buys.
    shelf.catch_up(day - WEEK)
    log.joining_day = day
    shelf.catch_up(day)
    new, found = np.arange(len(shelf.on_sale))[-len(newcomers) :], []
    for products in (replace(shelf.encoded, words=None), shelf.encoded):
        snapshot = shelf.learner.snapshot(shelf.state, products)
        earns = (snapshot.product_rates().rate * products.prices)[new] * snapshot.units(new)
        found.append(rank_correlation(earns, log.first_month[newcomers]))
    return found


def main(path: Path) -> None:
    log = LogWithLaunches(path)
    days = range(log.time[0] // DAY + 4 * MONTH, log.time[-1] // DAY - 2 * MONTH, MONTH)
    sizes = {day: size for day in days if (size := len(log.newcomers(day))) >= FEWEST}
    with threadpool_limits(1):
        found = [correlations(log, day) for day in sizes]
    without, with_words = np.average(found, axis=0, weights=list(sizes.values()))
    print(f"{sum(sizes.values()):,} new products")
    print(f"From price and attributes: {without:.2f}. With the title's words: {with_words:.2f}.")


if __name__ == "__main__":
    typer.run(main)
