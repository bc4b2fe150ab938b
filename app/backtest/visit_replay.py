"""Replays logged lists: each is put in another order, and earns what was taken from it.

A product far down was seen by few, so a click or a sale there stands for more than one at the top:

    worth = price / attention(its logged position)

This is inverse propensity weighting (Joachims, Swaminathan and Schnabel 2017, "Unbiased
learning-to-rank with biased feedback"). It is right as far as `scores.attention` is.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.backtest.order_lines import OrderLines
from app.backtest.order_replay import OrderTeacher, takings_of
from app.backtest.scores import STRANGER, Scores, attention, most_worth
from app.backtest.shelf import LoggedVisit, ReplayShelf
from app.backtest.sorts import Sorts, Takings
from app.backtest.weeks import DAY, ON_SALE_DAYS, Week
from app.catalog.product import Product
from app.learning.protocol import GONE
from app.limits import MAX_ORDER_AGE_DAYS


class VisitScores(NamedTuple):
    sales: Scores
    clicks: Scores


class _Taken(NamedTuple):
    """The sales of all visits, or their clicks, oldest first."""

    visits: Ints
    days: Ints
    products: Ints
    prices: Floats
    worths: Floats

    @classmethod
    def of(
        cls, visits: Sequence[LoggedVisit], positions: Sequence[Sequence[int]], prices: Floats
    ) -> "_Taken":
        rows = [
            (number, visit.day, visit.shown[position - 1], position - 1)
            for number, visit in enumerate(visits)
            for position in sorted(set(positions[number]))
            if visit.shown[position - 1] != GONE
        ]
        numbers, days, products, logged_at = np.array(rows, np.int64).reshape(-1, 4).T
        worths = prices[products] / attention(logged_at)
        return cls(numbers, days, products, prices[products], worths.clip(max=most_worth(worths)))

    def before(self, day: int) -> Takings:
        past = slice(*self.days.searchsorted([day - MAX_ORDER_AGE_DAYS, day]))
        products = self.products[past]
        return Takings(self.days[past] * DAY, products, np.ones_like(products), self.prices[past])


class VisitReplay:
    """`start` opens a week. All that it learns comes from before that week."""

    def __init__(
        self,
        products: Sequence[Product],
        visits: Sequence[LoggedVisit],
        lines: OrderLines,
        first_day: int,
    ) -> None:
        self.visits, self._lines, self._teacher = visits, lines, OrderTeacher(lines)
        self._days = np.array([visit.day for visit in visits])
        prices = np.array([product.price for product in products], float)
        self.sales = _Taken.of(visits, [visit.signals.bought for visit in visits], prices)
        opened = [[*visit.signals.clicked, *visit.signals.bought] for visit in visits]
        self.clicks = _Taken.of(visits, opened, prices)
        self._shelf, self._size = ReplayShelf(products, first_day), len(products)
        self._learned_until = first_day - MAX_ORDER_AGE_DAYS

    def start(self, week: Week) -> None:
        day = week.first_day
        # What the shop showed in the week itself was its own choice, and is no outcome.
        lately = self._between(day - ON_SALE_DAYS, week.end_day)
        shown = np.unique(np.concatenate([visit.shown for visit in lately]))
        self._shelf.restock(shown[shown != GONE], day)
        self._teacher.teach(self._shelf, day)
        self._shelf.learn_visits(self._between(self._learned_until, day))
        self._learned_until = day
        self._sorts = Sorts(self._known_takings(day), day, self._size)

    def lists(self, visit: LoggedVisit) -> dict[str, Ints]:
        """By name. An unknown product keeps its place, and so does a second copy of one."""
        firsts = np.sort(np.unique(visit.shown, return_index=True)[1])
        places = firsts[visit.shown[firsts] != GONE]
        offered, lists = visit.shown[places], {}
        ordered = self._sorts.lists(offered) | {STRANGER: self._shelf.rank(offered, visit.page)}
        for name, products in ordered.items():
            lists[name] = np.full(len(visit.shown), GONE)
            lists[name][places] = products
        return lists

    def _between(self, first_day: int, end_day: int) -> Sequence[LoggedVisit]:
        first, end = self._days.searchsorted([first_day, end_day]).tolist()
        return self.visits[first:end]

    def _known_takings(self, day: int) -> Takings:
        """What a shop would sort by: its orders, or else the lists' sales, or else their clicks."""
        if len(self._lines.between(day - ON_SALE_DAYS, day).times):
            return takings_of(self._lines.between(day - MAX_ORDER_AGE_DAYS, day))
        sales = self.sales.before(day)
        return sales if len(sales.times) else self.clicks.before(day)


def replay_visits(
    replay: VisitReplay, weeks: Sequence[Week], progress: Callable[[int], None] = lambda _: None
) -> VisitScores:
    """`progress` is told the number of each week as it starts, from 0."""
    scores = VisitScores(Scores(), Scores())
    for number, week in enumerate(weeks):
        progress(number)
        replay.start(week)
        _score(replay, replay.sales, week, scores.sales)
        _score(replay, replay.clicks, week, scores.clicks)
    return scores


def _score(replay: VisitReplay, taken: _Taken, week: Week, scores: Scores) -> None:
    first, end = taken.days.searchsorted([week.first_day, week.end_day])
    rows = np.flatnonzero(taken.worths[first:end] > 0) + first
    positions: dict[str, list[int]] = {}
    last_shown, lists = None, {}
    for number, product in zip(taken.visits[rows], taken.products[rows], strict=True):
        visit = replay.visits[number]
        if (visit.page, visit.shown.tobytes()) != last_shown:
            last_shown, lists = (visit.page, visit.shown.tobytes()), replay.lists(visit)
        for name, listed in lists.items():
            positions.setdefault(name, []).append(int((listed == product).argmax()))
    earned = {name: taken.worths[rows] * attention(np.array(at)) for name, at in positions.items()}
    scores.add(week.first_day, taken.visits[rows], earned)
