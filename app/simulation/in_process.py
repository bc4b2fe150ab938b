"""The service's own learner and ranker, without a database or HTTP."""

from collections.abc import Sequence

import numpy as np

from app.arrays import Floats, Ints
from app.catalog.product import Product
from app.clock import today
from app.learning.protocol import Customer, EncodedProducts, Learner, Served, Visits
from app.simulation.world import Outcomes


class InProcessRanker:
    def __init__(self, learner: Learner, products: Sequence[Product], slots: int) -> None:
        self._learner = learner
        self._slots = slots
        self._state, _ = learner.adapt(None, products, len(products))
        self._products = EncodedProducts(
            numbers=np.arange(len(products)),
            prices=np.array([product.price for product in products], dtype=np.float64),
            past_views=np.array([product.past_views for product in products], dtype=np.float64),
            past_purchases=np.array([each.past_purchases for each in products], dtype=np.float64),
            rows=learner.encode(self._state, products),
        )
        self.snapshot = learner.snapshot(self._state, self._products)
        self._unanswered: list[tuple[Floats, Served]] = []

    def rank(self, customers: Sequence[Customer]) -> Ints:
        # A snapshot is deterministic, so a customer who comes twice between folds is ranked once.
        distinct = {id(customer): customer for customer in customers}
        served = {key: self._serve(customer) for key, customer in distinct.items()}
        self._unanswered = [served[id(customer)] for customer in customers]
        return np.array([served.shown for _, served in self._unanswered])

    def learn(self, outcomes: Outcomes) -> None:
        self._fold(self._unanswered, outcomes)

    def learn_history(self, customers: Sequence[Customer], lists: Ints, outcomes: Outcomes) -> None:
        contexts = [self.snapshot.read_customer(customer)[0] for customer in customers]
        assessed = map(self.snapshot.assess, contexts, lists)
        self._fold(list(zip(contexts, assessed, strict=True)), outcomes)

    def _serve(self, customer: Customer) -> tuple[Floats, Served]:
        context, _ = self.snapshot.read_customer(customer)
        return context, self.snapshot.rank(context, None, self._slots)

    def _fold(self, rankings: Sequence[tuple[Floats, Served]], outcomes: Outcomes) -> None:
        shown = np.array([served.shown for _, served in rankings])
        last = np.arange(shown.shape[1]) + 1 == outcomes.positions[:, None]
        visits = Visits(
            products=self._products,
            contexts=np.array([context for context, _ in rankings]),
            shown=shown,
            traces=np.array([served.trace for _, served in rankings]),
            lengths=np.full(len(shown), shown.shape[1]),
            days=np.full(len(shown), today()),
            depths=outcomes.positions * ~outcomes.purchased,
            clicked=np.zeros_like(last),
            carted=np.zeros_like(last),
            bought=last & outcomes.purchased[:, None],
            signs=np.ones(len(shown)),
        )
        self._state = self._learner.fold(self._state, visits)
        self.snapshot = self._learner.snapshot(self._state, self._products, self.snapshot)
