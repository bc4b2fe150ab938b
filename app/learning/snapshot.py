"""What every snapshot does alike: turn estimates into a list."""

from abc import ABC, abstractmethod

import numpy as np

from app.arrays import Floats, Ints
from app.learning.customer_columns import CustomerReader
from app.learning.hazards import survival_from
from app.learning.learner import BaseLearner, Columns
from app.learning.moments import usual_moments
from app.learning.protocol import (
    GONE,
    Customer,
    EncodedProducts,
    ModelState,
    ModelView,
    ProductRates,
    Served,
    Snapshot,
)
from app.learning.table import ProductTable
from app.ranking.best_x import expected_revenue, rank_by_price
from app.ranking.jit import kernel

_NOTHING = np.zeros(0)


def table_for(products: EncodedProducts, previous: Snapshot | None) -> ProductTable:
    if isinstance(previous, BaseSnapshot) and previous.table.products is products:
        return previous.table
    return ProductTable(products)


class BaseSnapshot(ABC):
    def __init__(
        self,
        learner: BaseLearner,
        state: ModelState,
        table: ProductTable,
        hazards: Floats,
        optimistic_hazards: Floats,
    ) -> None:
        self.table = table
        self._arrays = state.arrays
        self._columns = Columns.of(state)
        self._slots = learner.spec.slots
        self._survival = survival_from(hazards)
        self._optimistic_survival = survival_from(optimistic_hazards)
        self._lean = _NOTHING  # a weight for each place in the shop's own order, if any
        self._reader = CustomerReader(
            self._columns.customers,
            learner.spec.customer_features,
            usual_moments(state.arrays["magnitudes"]),
            centred=learner.standardises,
        )

    def read_customer(self, customer: Customer) -> tuple[Floats, list[str]]:
        return self._reader.read(customer)

    def rank(
        self, context: Floats, offered: Ints | None, slots: int, page: str | None = None
    ) -> Served:
        table = self.table
        scores = self._scores(context, None, page)
        chosen_by = scores[1]
        if offered is not None or len(self._lean):
            offered = np.arange(len(table.places)) if offered is None else offered
            chosen_by = _offered(scores, offered, table.places, self._lean)
        places, best_x = rank_by_price(table.prices, chosen_by, self._optimistic_survival, slots)
        places = self._arrange(scores, chosen_by, places)
        return self._served(scores, places, table.order[places], best_x, page)

    def assess(self, context: Floats, shown: Ints, page: str | None = None) -> Served:
        present = shown != GONE
        scores = self._scores(context, self.table.places[shown[present]], page)
        return self._served(scores, present.cumsum() - 1, shown, 0, page)

    def product_rates(self) -> ProductRates:
        numbers = self.table.products.numbers
        rate, low, high = np.clip(self._average_rates(), 0, 1)[:, self.table.places]
        views, purchases = self._arrays["views"][numbers], self._arrays["purchases"][numbers]
        none = np.zeros(len(numbers))
        return ProductRates(views, none, none, purchases, none, rate, low, high, none)

    def exploration_share(self) -> float:
        served = self.rank(self._reader.average, None, self._slots)
        prices = self.table.products.prices[served.shown]
        hoped = expected_revenue(prices, served.optimistic, self._survival)
        return min(max(1 - served.expected_revenue / hoped, 0.0), 1.0) if hoped > 0 else 0.0

    def view(self) -> ModelView:
        columns, v, b, theta = self._regression()
        return ModelView(
            observations=observations(self._arrays),
            columns=columns,
            V=v,
            B=b,
            theta=theta,
            at_risk=self._arrays["at_risk"][: self._slots - 1],
            left=self._arrays["left"][: self._slots - 1],
            survival=self._survival[: self._slots],
            optimistic_survival=self._optimistic_survival[: self._slots],
            noticing=np.ones(self._slots),
        )

    def _served(
        self, scores: Floats, picks: Ints, shown: Ints, best_x: int, page: str | None
    ) -> Served:
        plain, optimistic, revenue = _describe(
            scores, picks, shown, self.table.products.prices, self._survival
        )
        trace = self._trace(scores, picks, shown, page)
        return Served(shown, best_x, plain, optimistic, revenue, trace)

    def _trace(self, scores: Floats, picks: Ints, shown: Ints, page: str | None) -> Floats:
        """The notes to keep with a ranking."""
        return _NOTHING

    def _arrange(self, scores: Floats, chosen_by: Floats, places: Ints) -> Ints:
        """The order in which to show the products that optimism chose."""
        return places

    @abstractmethod
    def _scores(self, context: Floats, places: Ints | None, page: str | None) -> Floats:
        """Rows of plain estimates, optimistic ones and notes, for all products or some."""

    @abstractmethod
    def _average_rates(self) -> Floats:
        """Rows of rates for the average customer and their 95% bounds, by place."""

    @abstractmethod
    def _regression(self) -> tuple[list[str], Floats, Floats, Floats]:
        """Column names, V, B and θ."""


def observations(arrays: dict[str, Floats]) -> int:
    return max(round(arrays["observations"][0]), 0)


@kernel()
def _offered(scores: Floats, offered: Ints, places: Ints, lean: Floats) -> Floats:
    """The optimistic estimates of the offered products, and −1 for the others."""
    chosen_by = np.full(len(places), -1.0)
    for k, index in enumerate(offered):
        place = np.uint64(places[np.uint64(index)])
        chosen_by[place] = scores[1, place] * lean[k] if len(lean) else scores[1, place]
    return chosen_by


@kernel()
def _describe(
    scores: Floats, picks: Ints, shown: Ints, prices: Floats, survival: Floats
) -> tuple[Floats, Floats, float]:
    plain, optimistic = np.zeros(len(picks)), np.zeros(len(picks))
    revenue, undecided = 0.0, 1.0
    for k in range(len(picks)):
        if shown[k] == GONE:
            continue
        plain[k], optimistic[k] = scores[0, picks[k]], scores[1, picks[k]]
        if k < len(survival):
            revenue += survival[k] * undecided * plain[k] * prices[shown[k]]
            undecided *= 1 - plain[k]
    return plain, optimistic, revenue
