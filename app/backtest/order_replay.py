"""Replays a shop's orders, on its categories and on the whole catalog."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.backtest.order_lines import OrderLines
from app.backtest.pages import Pages
from app.backtest.scores import CUSTOMER, STRANGER, Scores, attention_to, most_worth
from app.backtest.shelf import Events, ReplayShelf
from app.backtest.sorts import Sorts, Takings, fading
from app.backtest.weeks import ON_SALE_DAYS, Week
from app.catalog.product import Product
from app.learning.history.events import Kind
from app.limits import MAX_ORDER_AGE_DAYS

MEMORY_DAYS = 365
_BUSY_HALF_LIFE = 28
# Each week, for the categories and again for the whole catalog: how many personal lists are made,
# and how many products they may have in all. Past that, a sample stands for the others.
_PERSONAL_LISTS, _PERSONAL_PRODUCTS = 2500, 3_000_000


class OrderScores(NamedTuple):
    categories: Scores
    whole_catalog: Scores


class OrderTeacher:
    """Hands a shelf each earlier order line once, as soon as its product is on sale."""

    def __init__(self, lines: OrderLines) -> None:
        self._lines, self._is_learned = lines, np.zeros(len(lines.times), bool)

    def teach(self, shelf: ReplayShelf, day: int) -> None:
        lines, days = self._lines, self._lines.days
        is_known = (days < day) & (days >= day - MAX_ORDER_AGE_DAYS)
        is_news = is_known & ~self._is_learned & shelf.has(lines.products)
        self._is_learned |= is_news
        news = lines.only(is_news)
        shelf.learn_sales(news.products, news.days, news.purchases, news.units)


def takings_of(lines: OrderLines) -> Takings:
    return Takings(lines.times, lines.products, lines.units * lines.purchases, lines.revenues)


class OrderReplay:
    """`start` opens a week. All that it sets up comes from before that week."""

    def __init__(
        self,
        products: Sequence[Product],
        lines: OrderLines,
        category: str | None,
        first_day: int,
        memory_days: int = MEMORY_DAYS,
    ) -> None:
        self._size, self._lines, self._memory_days = len(products), lines, memory_days
        self._pages, self._teacher = Pages(products, category), OrderTeacher(lines)
        self.shelf = ReplayShelf(products, first_day)

    def start(self, week: Week) -> None:
        day, shelf = week.first_day, self.shelf
        past = self._lines.between(day - MAX_ORDER_AGE_DAYS, day)
        shelf.restock(self._pages.on_sale(past.between(day - ON_SALE_DAYS, day).products, day), day)
        self._teacher.teach(shelf, day)

        remembered = past.between(day - self._memory_days, day)
        named = remembered.only(remembered.is_named)
        kinds = np.full(len(named.times), int(Kind.ORDER))
        shelf.fit_histories(Events(named.shoppers, named.products, kinds, named.times))

        self._sorts = Sorts(takings_of(past), day, self._size)
        recent_purchases = past.purchases * fading(past.times, day, _BUSY_HALF_LIFE)
        busyness = np.bincount(past.products, recent_purchases, self._size).astype(float)
        self.categories = self._pages.categories(shelf.on_sale, busyness)

    def lists(self, offered: Ints) -> dict[str, Ints]:
        """By name, those that are the same for everyone."""
        return self._sorts.lists(offered) | {STRANGER: self.shelf.rank(offered)}

    def her_list(self, shopper: int, offered: Ints) -> Ints:
        return self.shelf.rank(offered, history=self.shelf.history_of(shopper))


def replay_orders(
    replay: OrderReplay,
    lines: OrderLines,
    weeks: Sequence[Week],
    progress: Callable[[int], None] = lambda _: None,
) -> OrderScores:
    """`progress` is told the number of each week as it starts, from 0."""
    scores, cap = OrderScores(Scores(), Scores()), most_worth(lines.revenues / lines.purchases)
    for number, week in enumerate(weeks):
        progress(number)
        replay.start(week)
        sold = lines.between(week.first_day, week.end_day)
        sold = sold._replace(revenues=np.minimum(sold.revenues, cap * sold.purchases))
        sold = sold.only(sold.revenues > 0)
        _score(replay, replay.categories, week, sold, scores.categories)
        _score(replay, [replay.shelf.on_sale], week, sold, scores.whole_catalog)
    return scores


def _score(
    replay: OrderReplay, pages: Sequence[Ints], week: Week, sold: OrderLines, scores: Scores
) -> None:
    pages = [offered for offered in pages if len(offered) > 1]
    if not (pages and len(sold.times)):
        return
    # A product on several pages could have been bought from any of them.
    places = np.bincount(np.concatenate(pages), minlength=sold.products.max() + 1)
    sold = sold._replace(revenues=sold.revenues / places[sold.products].clip(1))
    takes = [sold.only(np.isin(sold.products, offered, kind="table")) for offered in pages]
    chances = _chances_of_a_personal_list(replay, pages, takes)
    random = np.random.default_rng(0)
    for offered, taken, chance_of in zip(pages, takes, chances, strict=True):
        if not len(taken.times):
            continue
        earned = {
            name: taken.revenues * attention_to(taken.products, listed)
            for name, listed in replay.lists(offered).items()
        }
        # Where her own list is only made by chance, what it changes counts for those left out too.
        gains = np.zeros(len(taken.times))
        for shopper, chance in chance_of.items():
            if random.random() < chance:
                hers = taken.shoppers == shopper
                seen = attention_to(taken.products[hers], replay.her_list(shopper, offered))
                gains[hers] = (taken.revenues[hers] * seen - earned[STRANGER][hers]) / chance
        scores.add(week.first_day, taken.shoppers, earned | {CUSTOMER: earned[STRANGER] + gains})


def _chances_of_a_personal_list(
    replay: OrderReplay, pages: Sequence[Ints], takes: Sequence[OrderLines]
) -> list[dict[int, float]]:
    """For each page, by shopper with a history. The chance grows with what she spent there."""
    people, spent = [], []
    for taken in takes:
        known = taken.only(replay.shelf.remembers(taken.shoppers))
        shoppers, inverse = np.unique(known.shoppers, return_inverse=True)
        people.append(shoppers.tolist())
        spent.append(np.bincount(inverse, known.revenues).astype(float))
    room = min(_PERSONAL_LISTS, max(_PERSONAL_PRODUCTS // max(map(len, pages)), 1))
    certain = _certain_from(np.concatenate(spent), room)
    return [
        dict(zip(shoppers, np.minimum(amounts / certain, 1).tolist(), strict=True))
        for shoppers, amounts in zip(people, spent, strict=True)
    ]


def _certain_from(amounts: Floats, room: int) -> float:
    """The amount c at which the chances min(amount / c, 1) add up to `room`, or are all 1."""
    if len(amounts) <= room:
        return float(amounts.min(initial=1))
    ascending = np.sort(amounts)
    # With the k largest taken for certain, the others share the rest of the room.
    shares = ascending.cumsum()[-room:] / np.arange(1, room + 1)
    return float(shares.min())
