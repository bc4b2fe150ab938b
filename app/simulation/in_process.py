"""The service's own learner and ranker, without a database or HTTP."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.catalog.product import Product
from app.clock import today
from app.learning.protocol import (
    Customer,
    EncodedProducts,
    Learner,
    Sales,
    Snapshot,
    Visits,
)
from app.simulation.world import Outcomes, Reports, Request

_FIRST_DAY = 20_000  # any date will do, and a fixed one repeats exactly


class Ranking(NamedTuple):
    day: int
    context: Floats
    shown: Ints  # product numbers
    trace: Floats


class InProcessRanker:
    """A product's number is its index in `products`."""

    has_the_books = False

    def __init__(self, learner: Learner, products: Sequence[Product], slots: int) -> None:
        self._learner, self._catalog, self._slots = learner, products, slots
        self.state, _ = learner.adapt(None, products, len(products))
        self._all = self._on_sale = self._encode(np.arange(len(products)))
        self._day = today()
        self._snapshot = learner.snapshot(self.state, self._on_sale)
        self._snapshot_is_of = self.state, self._on_sale
        self._unanswered: Sequence[Ranking] = []

    @property
    def snapshot(self) -> Snapshot:
        """Of all that has been heard, over the products on sale."""
        state, products = self._snapshot_is_of
        if state is not self.state or products is not self._on_sale:
            self._snapshot = self._learner.snapshot(self.state, self._on_sale, self._snapshot)
            self._snapshot_is_of = self.state, self._on_sale
        return self._snapshot

    def rank(self, customers: Sequence[Customer]) -> Ints:
        requests = {id(customer): Request(customer) for customer in customers}
        lists, self._unanswered = self.serve([requests[id(customer)] for customer in customers])
        return np.array(lists)

    def learn(self, outcomes: Outcomes) -> None:
        self.hear(self._unanswered, Reports.of(outcomes, self._slots))

    def learn_history(self, customers: Sequence[Customer], lists: Ints, outcomes: Outcomes) -> None:
        requests = [Request(customer) for customer in customers]
        self.recall(requests, list(lists), Reports.of(outcomes, self._slots))

    def open(self, day: int, on_sale: Flags) -> None:
        self._day, numbers = _FIRST_DAY + day, np.flatnonzero(on_sale)
        if not np.array_equal(numbers, self._on_sale.numbers):
            self._on_sale = self._encode(numbers)
        self.state = self._learner.restock(self.state, numbers, self._day)

    def serve(self, requests: Sequence[Request]) -> tuple[list[Ints], list[Ranking]]:
        # A snapshot is deterministic, so a request that comes twice between folds is ranked once.
        distinct = {id(request): request for request in requests}
        ranked = {key: self._ranking(request) for key, request in distinct.items()}
        rankings = [ranked[id(request)] for request in requests]
        return [ranking.shown for ranking in rankings], rankings

    def hear(
        self, receipts: Sequence[Ranking], reports: Reports, earlier: Reports | None = None
    ) -> None:
        if earlier is not None:
            self._fold(receipts, earlier, -1)
        self._fold(receipts, reports, 1)

    def recall(self, requests: Sequence[Request], lists: Sequence[Ints], reports: Reports) -> None:
        self._fold(list(map(self._ranking, requests, lists)), reports, 1)

    def sold(self, first_day: int, counts: Ints) -> None:
        days, numbers = np.nonzero(counts)
        sales = Sales(numbers, _FIRST_DAY + first_day + days, counts[days, numbers].astype(float))
        self.state = self._learner.fold_sales(self.state, sales)

    def _encode(self, numbers: Ints) -> EncodedProducts:
        products = [self._catalog[number] for number in numbers]
        return EncodedProducts(
            numbers=numbers,
            prices=np.array([product.price for product in products], dtype=np.float64),
            past_views=np.array([product.past_views for product in products], dtype=np.float64),
            past_purchases=np.array([each.past_purchases for each in products], dtype=np.float64),
            rows=self._learner.encode(self.state, products),
        )

    def _ranking(self, request: Request, shown: Ints | None = None) -> Ranking:
        snapshot, numbers = self.snapshot, self._on_sale.numbers
        context, _ = snapshot.read_customer(request.customer)
        if shown is not None:
            served = snapshot.assess(context, numbers.searchsorted(shown), request.page)
        else:
            offered = None if request.offered is None else numbers.searchsorted(request.offered)
            served = snapshot.rank(context, offered, self._slots, request.page)
        return Ranking(self._day, context, numbers[served.shown], served.trace)

    def _fold(self, rankings: Sequence[Ranking], reports: Reports, sign: int) -> None:
        if not len(telling := reports.telling()):
            return
        rankings, reports = [rankings[visit] for visit in telling], reports.rows(telling)
        lengths = np.array([len(ranking.shown) for ranking in rankings])
        width = lengths.max()
        shown = np.zeros((len(rankings), width), np.int64)
        traces = np.zeros((len(rankings), max(len(ranking.trace) for ranking in rankings)))
        for visit, ranking in enumerate(rankings):
            shown[visit, : len(ranking.shown)] = ranking.shown
            traces[visit, : len(ranking.trace)] = ranking.trace
        visits = Visits(
            products=self._all,
            contexts=np.array([ranking.context for ranking in rankings]),
            shown=shown,
            traces=traces,
            lengths=lengths,
            days=np.array([ranking.day for ranking in rankings]),
            depths=reports.depths,
            clicked=reports.clicked[:, :width].copy(),
            carted=reports.carted[:, :width].copy(),
            bought=reports.bought[:, :width].copy(),
            signs=np.full(len(rankings), float(sign)),
        )
        self.state = self._learner.fold(self.state, visits)
