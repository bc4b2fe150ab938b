"""Replays the last weeks of a shop's log on the learner: `python -m benchmarks.logs LOG ...`.

A log is gzipped JSON. It has `products`, each with a `title`, a `price`, `attributes` that name a
`category`, and perhaps the `position` at which the shop listed it. Its `events`, oldest first, are
`[time, visitor, kind, product index, quantity]`. If none is of the kind `order`, they are clicks.

Each week the learner gets all that came before, and puts every category in order. A list earns what
a visitor took from that category in the week, weighted by the attention at each position. The
figures are multiples of what a sort by recent revenue earns, at its best half-life in hindsight.

"As herself" ranks a sample of the trips with the visitor's history: her orders before that week, or
her clicks before that trip. "New to her" leaves the products of that history out of both lists.
That figure, and histories of clicks, are what this adds to `shelfrank backtest`.
"""

import gzip
import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import typer
from threadpoolctl import threadpool_limits

from app.arrays import Floats, Ints
from app.backtest.pages import FEWEST_LISTED, MOST_LISTED
from app.backtest.scores import attention, most_worth
from app.backtest.shelf import Events, LoggedVisit, ReplayShelf
from app.backtest.sorts import HALF_LIVES, fading
from app.backtest.weeks import DAY, ON_SALE_DAYS
from app.catalog.product import Product
from app.learning.history.events import Kind
from app.learning.visits import Signals

KNOWN_DAYS = 390
PAGE_LENGTH = 18  # a visitor who clicks has seen the whole of that page
TRIPS_A_WEEK = 1000


class Trip(NamedTuple):
    """One visitor's orders in a category on one day, or her run of clicks in a category."""

    time: int
    visitor: int
    category: int
    events: Ints


class Log:
    """The events are columns, and `worth` is what each one adds to a list that has it on top."""

    def __init__(self, path: Path) -> None:
        with gzip.open(path) as file:
            content = json.load(file)
        listed = content["products"]
        self.products = [
            Product(
                id=str(k), price=each["price"], title=each["title"], attributes=each["attributes"]
            )
            for k, each in enumerate(listed)
        ]
        names = [str(each.attributes.get("category")) for each in self.products]
        self.categories = np.unique(names, return_inverse=True)[1]
        self.positions = np.array([each.get("position", 1) - 1 for each in listed])

        orders = [event for event in content["events"] if event[2] == "order"]
        self.has_orders = bool(orders)
        numbers = [(*event[:2], *event[3:]) for event in orders or content["events"]]
        self.time, self.visitor, self.product, self.quantity = np.array(numbers, np.int64).T
        self.revenue = np.array([each.price for each in self.products])[self.product]
        self.revenue *= self.quantity
        worth = self.revenue / attention(self.positions[self.product])
        self.worth = worth.clip(max=most_worth(worth))

    def events(self, first_day: int, end_day: int) -> Ints:
        first, end = self.time.searchsorted([first_day * DAY, end_day * DAY])
        return np.arange(first, end)

    def as_events(self, events: Ints) -> Events:
        kinds = np.full(len(events), Kind.ORDER if self.has_orders else Kind.VIEW, np.int64)
        return Events(self.visitor[events], self.product[events], kinds, self.time[events])

    def catalog(self, day: int) -> Ints:
        """The products on sale, in an order that says nothing."""
        days = ON_SALE_DAYS if self.has_orders else KNOWN_DAYS
        on_sale = np.unique(self.product[self.events(day - days, day)])
        return np.random.default_rng(0).permutation(on_sale)

    def recent(self, amounts: Floats, day: int, half_life: float) -> Floats:
        """By product, the sum of its events' amounts before this day, halved with age."""
        past = self.events(day - KNOWN_DAYS, day)
        weights = fading(self.time[past], day, half_life)
        sums = np.bincount(self.product[past], amounts[past] * weights, len(self.products))
        return sums.astype(np.float64)

    def trips(self, events: Ints) -> list[Trip]:
        visitor, category = self.visitor[events], self.categories[self.product[events]]
        day = self.time[events] // DAY * self.has_orders
        order = np.lexsort((category * self.has_orders, day, visitor))
        changes = np.diff(np.array([visitor, day, category])[:, order], prepend=-1).any(axis=0)
        starts = np.flatnonzero(changes)
        return [
            Trip(self.time[own[0]], visitor[first], category[first], own)
            for first, own in zip(order[starts], np.split(events[order], starts)[1:], strict=True)
        ]


class Shelf(ReplayShelf):
    """The backtest's shelf, fed from a log."""

    def __init__(self, log: Log, first_day: int) -> None:
        super().__init__(log.products, first_day)
        self._log, self._is_learned = log, np.zeros(len(log.time), bool)

    def catch_up(self, day: int) -> None:
        """Load this day's catalog, and learn all that happened to its products before it."""
        log = self._log
        self.restock(log.catalog(day), day)
        past = log.events(day - KNOWN_DAYS, day)
        news = past[~self._is_learned[past] & self.has(log.product[past])]
        self._is_learned[news] = True
        if log.has_orders:
            days, once = log.time[news] // DAY, np.ones_like(news)
            self.learn_sales(log.product[news], days, once, log.quantity[news])
        else:
            self.learn_visits(self._visits(news))
        self.fit_histories(log.as_events(past))

    def _visits(self, clicks: Ints) -> list[LoggedVisit]:
        log = self._log
        listed = self.on_sale[log.positions[self.on_sale].argsort(kind="stable")]
        pages, position_of = {}, np.zeros(len(log.products), np.int64)
        for category in np.unique(log.categories[listed]):
            pages[category] = members = listed[log.categories[listed] == category]
            position_of[members] = 1 + np.arange(len(members))

        def as_visit(trip: Trip) -> LoggedVisit:
            shown, clicked = pages[trip.category], position_of[log.product[trip.events]].tolist()
            depth = min(-(-max(clicked) // PAGE_LENGTH) * PAGE_LENGTH, len(shown))
            return LoggedVisit(trip.time // DAY, str(trip.category), shown, Signals(depth, clicked))

        return [as_visit(trip) for trip in sorted(log.trips(clicks), key=lambda trip: trip.time)]


def offers(log: Log, day: int) -> dict[int, Ints]:
    """By category, its busiest products. Small categories are left out."""
    catalog, busy = log.catalog(day), log.recent(np.ones(len(log.time)), day, 28)
    found = {}
    for category in np.unique(log.categories[catalog]).tolist():
        members = catalog[log.categories[catalog] == category]
        if len(members) >= FEWEST_LISTED:
            found[category] = members[np.sort(np.argsort(-busy[members])[:MOST_LISTED])]
    return found


def by_score(scores: Floats, offered: Ints) -> Ints:
    return offered[np.argsort(-scores[offered], kind="stable")]


def weeks_of(log: Log, weeks: int, skipped: int) -> range:
    """The first day of each."""
    end = log.time[-1] // DAY + 1 - 7 * skipped
    return range(end - 7 * weeks, end, 7)


def replay(log: Log, weeks: int, skipped: int) -> dict[str, Floats]:
    """What each way of ranking earns, by visitor."""
    days = weeks_of(log, weeks, skipped)
    shelf, visitors = Shelf(log, days[0]), np.unique(log.visitor, return_inverse=True)[1]
    earned: dict[str, Floats] = defaultdict(lambda: np.zeros(visitors.max() + 1))
    for day in days:
        shelf.catch_up(day)
        rankers: dict[str, Callable[[Ints], Ints]] = {
            "stranger": shelf.rank,
            "careful": partial(by_score, log.recent(log.worth, day, 28)),
            **{f"sort {h}": partial(by_score, log.recent(log.revenue, day, h)) for h in HALF_LIVES},
        }
        week, offered = log.events(day, day + 7), offers(log, day).values()
        if not log.has_orders:  # a product that she opens twice in a trip counts once
            firsts = (
                trip.events[np.unique(log.product[trip.events], return_index=True)[1]]
                for trip in log.trips(week)
            )
            week = np.concatenate([week[:0], *firsts])
        for name, rank in rankers.items():
            seen = np.zeros(len(log.products))
            for products in offered:
                seen[rank(products)] = attention(np.arange(len(products)))
            np.add.at(earned[name], visitors[week], log.worth[week] * seen[log.product[week]])
        for event, name, amount in replay_trips(log, shelf, day):
            earned[name][visitors[event]] += amount
    return earned


def replay_trips(log: Log, shelf: Shelf, day: int) -> Iterator[tuple[int, str, float]]:
    """For a sample of the week's trips: its first event, a way of ranking, and what that earns."""
    offered, past = offers(log, day), log.events(day - KNOWN_DAYS, day + 7)
    revenues = {f"sort {h}": log.recent(log.revenue, day, h) for h in HALF_LIVES}
    trips = [trip for trip in log.trips(log.events(day, day + 7)) if trip.category in offered]
    past_visitors = log.visitor[past]
    for number in np.random.default_rng(0).permutation(len(trips))[:TRIPS_A_WEEK]:
        time, visitor, category, events = trips[number]
        hers = past[past_visitors == visitor]
        hers = hers[log.time[hers] < (day * DAY if log.has_orders else time)]
        if not log.has_orders:
            events = events[np.unique(log.product[events], return_index=True)[1]]
        took = np.bincount(log.product[events], log.worth[events], len(log.products))
        lists = {name: by_score(each, offered[category]) for name, each in revenues.items()}
        history = shelf.as_history(log.as_events(hers))
        lists["lift"] = shelf.rank(offered[category], history=history, time=time)
        for name, products in lists.items():
            new = products[~np.isin(products, log.product[hers], kind="table")]
            for part, shown in (("herself", products), ("new", new)):
                earned = took[shown] @ attention(np.arange(len(shown)))
                yield events[0], f"{part}, {name}", float(earned)


def ratio(ours: Floats, theirs: Floats) -> str:
    """With its standard error, taking visitors as independent."""
    value = ours.sum() / theirs.sum()
    return f"{value:.3f} ± {np.sqrt(((ours - value * theirs) ** 2).sum()) / theirs.sum():.3f}"


def main(
    logs: list[Path],
    weeks: int = 6,
    skip: Annotated[int, typer.Option(help="Leave out this many weeks at the end.")] = 0,
) -> None:
    careful = "A sort that allows for bulk lines and positions"
    print(f"| Log | As a stranger | As herself | On products new to her | {careful} |")
    print("|---|---|---|---|---|")
    with threadpool_limits(1):
        for path in logs:
            earned = replay(Log(path), weeks, skip)
            sort = max((f"sort {h}" for h in HALF_LIVES), key=lambda name: earned[name].sum())
            cells = [
                ratio(earned["stranger"], earned[sort]),
                ratio(earned["herself, lift"], earned[f"herself, {sort}"]),
                ratio(earned["new, lift"], earned[f"new, {sort}"]),
                ratio(earned["careful"], earned[sort]),
            ]
            print(f"| {path.name.partition('.')[0]} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
