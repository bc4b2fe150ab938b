"""Play a changing shop day by day, and measure what a ranker's lists are worth."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.simulation.changing.shop import ChangingShop
from app.simulation.driver import Run, batches
from app.simulation.world import NOTHING, Reports, Request

FOLDS_PER_DAY = 3
_LATEST_PURCHASE = 5  # days after the visit
_HISTORY_CHUNK = 1000

Receipt = TypeVar("Receipt")


class ShopRanker(Protocol[Receipt]):
    """What is played in a changing shop. A receipt is its own note of one list served."""

    # Whether it reads the shop's own books, and so misses nothing when the order feed is down.
    has_the_books: bool

    def open(self, day: int, on_sale: Flags) -> None:
        """Called each morning."""

    def serve(self, requests: Sequence[Request]) -> tuple[Sequence[Ints], Sequence[Receipt]]:
        """A list for each request, from all that it has been told so far."""

    def hear(
        self, receipts: Sequence[Receipt], reports: Reports, earlier: Reports | None = None
    ) -> None:
        """All that is known of these visits, and what was known of them before."""

    def recall(self, requests: Sequence[Request], lists: Sequence[Ints], reports: Reports) -> None:
        """What became of lists ranked elsewhere."""

    def sold(self, first_day: int, counts: Ints) -> None:
        """Order lines from the rest of the shop: a row for each day, a column for each product."""


class _Arrivals(NamedTuple):
    """Each visit's kind, and what all of a kind share."""

    kinds: list[int]
    requests: dict[int, Request]
    desires: dict[int, Floats]
    offers: dict[int, Ints]

    def asked(self) -> list[Request]:
        return [self.requests[kind] for kind in self.kinds]


def play_days(
    shop: ChangingShop,
    ranker: ShopRanker[Receipt],
    seed: int,
    *,
    history: int = 0,
    folds_per_day: int = FOLDS_PER_DAY,
    advance: Callable[[int], object] = lambda visits: None,
) -> Run:
    """A seed brings the same shoppers and the same orders from elsewhere, whatever the ranker."""
    recipe = shop.recipe
    crowd, luck, market, past = np.random.default_rng(seed).spawn(4)
    late: dict[int, list[tuple[Receipt, Reports, Flags]]] = defaultdict(list)
    earned, optimum = [], []
    for day in range(recipe.days):
        ranker.open(day, shop.on_sale(day))
        # Orders come the next morning, and those of the past on the first.
        since = -recipe.past_days if day == 0 else day - 1
        lines = np.array([shop.sold_elsewhere(market, each) for each in range(since, day)])
        fed = recipe.sends_orders and (day == 0 or since not in shop.feed_gap)
        if lines.any() and (fed or ranker.has_the_books):
            ranker.sold(since, lines)
        if day == 0:
            _load_history(shop, ranker, past, history, advance)
        if due := late.pop(day, None):
            receipts, known, bought = zip(*due, strict=True)
            earlier = Reports(*map(np.concatenate, zip(*known, strict=True)))
            ranker.hear(receipts, earlier._replace(bought=np.array(bought)), earlier)

        for count in batches(recipe.visits_per_day, -(-recipe.visits_per_day // folds_per_day)):
            arrivals = _arrive(shop, crowd, day, count)
            lists, served = ranker.serve(arrivals.asked())
            reports = _browse(shop, luck, arrivals, lists)
            delays = luck.integers(1, _LATEST_PURCHASE + 1, count)
            waits = luck.random(count) < recipe.late_purchases
            at_once = reports._replace(bought=reports.bought & ~waits[:, None])
            for visit in np.flatnonzero(waits & reports.bought.any(axis=1)).tolist():
                purchase = served[visit], at_once.rows([visit]), reports.bought[visit]
                late[day + delays[visit]].append(purchase)
            ranker.hear(served, at_once)
            earned += _worths(shop, arrivals, lists)
            best = {
                k: shop.best_list(each, arrivals.offers[k]) for k, each in arrivals.desires.items()
            }
            optimum += _worths(shop, arrivals, [best[kind] for kind in arrivals.kinds])
            advance(count)
    return Run(np.array(earned), np.array(optimum), recipe.visits_per_day)


def _load_history(
    shop: ChangingShop,
    ranker: ShopRanker[Receipt],
    rng: np.random.Generator,
    visits: int,
    advance: Callable[[int], object],
) -> None:
    for count in batches(visits, _HISTORY_CHUNK):
        arrivals = _arrive(shop, rng, 0, count)
        lists = [rng.permutation(arrivals.offers[kind])[: shop.slots] for kind in arrivals.kinds]
        ranker.recall(arrivals.asked(), lists, _browse(shop, rng, arrivals, lists))
        advance(count)


def _arrive(shop: ChangingShop, rng: np.random.Generator, day: int, count: int) -> _Arrivals:
    arrivals, on_sale = _Arrivals(shop.draw_kinds(rng, count), {}, {}, {}), shop.on_sale(day)
    for kind in set(arrivals.kinds):
        page, segment = shop.kinds[kind]
        whole = page.members is None
        offered = np.flatnonzero(on_sale if page.members is None else on_sale & page.members)
        arrivals.requests[kind] = Request(segment.customer, page.name, None if whole else offered)
        arrivals.desires[kind], arrivals.offers[kind] = shop.desire(day, page, segment), offered
    return arrivals


def _browse(
    shop: ChangingShop, rng: np.random.Generator, arrivals: _Arrivals, lists: Sequence[Ints]
) -> Reports:
    shown = np.full((len(lists), shop.slots), NOTHING)
    desire = np.zeros(shown.shape)
    for visit, (kind, listed) in enumerate(zip(arrivals.kinds, lists, strict=True)):
        shown[visit, : len(listed)] = listed
        desire[visit, : len(listed)] = arrivals.desires[kind][listed]
    return shop.tracked(rng, shop.browse(rng, shown, desire))


def _worths(shop: ChangingShop, arrivals: _Arrivals, lists: Sequence[Ints]) -> list[float]:
    keys = [(kind, id(listed)) for kind, listed in zip(arrivals.kinds, lists, strict=True)]
    distinct = dict(zip(keys, lists, strict=True))
    worths = {key: shop.worth(arrivals.desires[key[0]], each) for key, each in distinct.items()}
    return [worths[key] for key in keys]
