"""What every snapshot does alike: turn estimates into a list.

A learner's snapshot scores the offered products. Best-x (`app.ranking`) chooses among them by their
optimistic estimates and sale values, the learner may reorder the choice, and pins are put in last.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from copy import copy
from typing import Self

import numpy as np

from app.arrays import Floats, Ints
from app.learning.customer_columns import CustomerReader
from app.learning.hazards import survival_from
from app.learning.history.factors import HistoryFactors
from app.learning.learner import BaseLearner, Columns
from app.learning.lists import describe_list, mask_offered, present_places, with_pins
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
from app.learning.rows import rows_of
from app.learning.sale_values import (
    AnySaleValues,
    PatchedValues,
    SaleValues,
    boosted_order,
    by_sale_value,
    overrides_values,
)
from app.learning.table import ScoringTable
from app.memory.memo import Memo, room_for
from app.ranking.best_x import expected_revenue, rank_by_price

# Products by falling sale value: indexes, places in the table, values, and weights if any.
_Candidates = tuple[Ints, Ints, Floats, Floats]
_NOTHING = np.zeros(0)
# From this share of the catalog on, scoring all of it beats picking products out.
_LARGE_SHARE = 0.5
_NEIGHBOURS = 16


def table_for(
    products: EncodedProducts, previous: Snapshot | None, units: Floats | None = None
) -> ScoringTable:
    if isinstance(previous, BaseSnapshot) and previous.table.is_for(products, units):
        return previous.table
    return ScoringTable(products, units)


class BaseSnapshot(ABC):
    def __init__(
        self,
        learner: BaseLearner,
        state: ModelState,
        table: ScoringTable,
        hazards: Floats,
        optimistic_hazards: Floats,
    ) -> None:
        self.table = table
        # The catalog that is served, which after `patched` is not the one that was fitted.
        self._products, self._places = table.products, table.places
        self._units, self._by_revenue = table.units, table.by_revenue
        self._with_units: Memo[int, tuple[SaleValues, object]] = Memo(room_for(len(table.places)))
        self._recurring: Memo[object, tuple[_Candidates, object]] = Memo(
            room_for(len(table.places))
        )
        self._arrays = state.arrays
        self._columns = Columns.of(state)
        self._slots = learner.spec.slots
        self._survival = survival_from(hazards)
        self._optimistic_survival = survival_from(optimistic_hazards)
        # A weight for each place in the shop's own order, while a shelf still follows that.
        self._order_weights = _NOTHING
        self._reader = CustomerReader(
            self._columns.customers,
            learner.spec.customer_features,
            usual_moments(state.arrays["magnitudes"]),
            centred=learner.standardises,
        )

    def read_customer(self, customer: Customer) -> tuple[Floats, list[str]]:
        return self._reader.read(customer)

    def unknown_customer(self) -> Floats:
        return self._reader.average

    def rank(
        self,
        context: Floats,
        offered: Ints | None,
        slots: int,
        page: str | None = None,
        sale_values: AnySaleValues | None = None,
        pins: Ints | None = None,
        recurs: bool = False,
        history: HistoryFactors | None = None,
    ) -> Served:
        table, order_weights = self.table, self._order_weights
        offers_most = offered is None or len(offered) > _LARGE_SHARE * len(table.places)
        is_plain = sale_values is None and pins is None and self._products is table.products
        if offers_most and is_plain and history is None:
            # The table is already in the order that Best-x needs.
            indexes, values, scores = (
                table.order,
                table.revenues,
                self._mean_scores(context, None, page),
            )
            chosen_by = scores[1]
            if offered is not None or len(order_weights):
                offered = np.arange(len(indexes)) if offered is None else offered
                chosen_by = mask_offered(scores, offered, table.places, order_weights)
        else:
            offered = np.arange(len(self._places)) if offered is None else offered
            candidates = self._candidates(offered, sale_values, history, pins, recurs)
            indexes, places, values, weights = candidates
            scores = self._mean_scores(context, places, page)
            if history:
                history.apply(scores, indexes)
            chosen_by = scores[1, : len(weights)] * weights if len(weights) else scores[1]
        picks, best_x = rank_by_price(values, chosen_by, self._optimistic_survival, slots)
        picks = self._arrange(scores, chosen_by, picks, values)
        if pins is not None:
            picks = with_pins(picks, pins, len(values))
        return self._served(scores, picks, indexes[picks], best_x, page, history)

    def sort(
        self,
        context: Floats,
        offered: Ints,
        page: str | None,
        sale_values: AnySaleValues | None,
        history: HistoryFactors | None = None,
    ) -> Ints:
        indexes, places, values, weights = self._candidates(offered, sale_values, history)
        earned = (
            self._mean_scores(context, places, page)[0] * values * (weights if len(weights) else 1)
        )
        if history:
            earned *= history.on_buying(indexes)
        return indexes[np.argsort(-earned, kind="stable")]

    def earnings(
        self, context: Floats, offered: Ints, page: str | None, sale_values: AnySaleValues | None
    ) -> tuple[Ints, Floats, Floats]:
        indexes, places, values, weights = self._candidates(offered, sale_values, None)
        earned = (
            self._mean_scores(context, places, page)[:2] * values * (weights if len(weights) else 1)
        )
        return indexes, earned[0], earned[1]

    def assess(
        self,
        context: Floats,
        shown: Ints,
        page: str | None = None,
        history: HistoryFactors | None = None,
    ) -> Served:
        places, picks = present_places(shown, self._places)
        scores = self._mean_scores(context, places, page)
        if history:
            history.apply(scores, shown[shown != GONE])
        return self._served(scores, picks, shown, 0, page, history)

    def factors(
        self, context: Floats, shown: Ints, page: str | None, history: HistoryFactors | None = None
    ) -> dict[str, Floats]:
        return {"rate": self._mean_scores(context, self._places[shown], page)[0]}

    def units(self, shown: Ints) -> Floats:
        return np.ones(len(shown)) if self._units is None else self._units[shown]

    def patched(self, products: EncodedProducts, source: Ints) -> Self:
        patched = copy(self)
        patched._products, patched._places = products, self._places[source]
        patched._with_units = Memo(room_for(len(source)))
        patched._recurring = Memo(room_for(len(source)))
        for index in np.flatnonzero(source == GONE):
            patched._places[index] = self._typical_place(products.prices[index])
        revenues = products.prices
        if self.table.units is not None:
            patched._units = self.table.units[self.table.order[patched._places]]
            revenues = revenues * patched._units
        patched._by_revenue = SaleValues(revenues, previous=self._by_revenue)
        return patched

    def product_rates(self) -> ProductRates:
        rate, low, high = np.clip(self._average_rates(), 0, 1)[:, self._places]
        views, purchases, none = self._counts("views"), self._counts("purchases"), 0 * rate
        return ProductRates(views, none, none, purchases, none, rate, low, high, none, none)

    def exploration_share(self) -> float:
        served = self.rank(self._reader.average, None, self._slots)
        revenues = self._by_revenue.values[served.shown]
        hoped = expected_revenue(revenues, served.optimistic, self._survival)
        return min(max(1 - served.expected_revenue / hoped, 0.0), 1.0) if hoped > 0 else 0.0

    def view(self) -> ModelView:
        columns, v, b, theta = self._matrices()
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

    def _mean_scores(self, context: Floats, places: Ints | None, page: str | None) -> Floats:
        """The scores for one customer, or their mean over several."""
        if context.ndim == 1:
            return self._scores(context, places, page)
        distinct, counts = np.unique(context, axis=0, return_counts=True)
        mean: Floats = self._scores(distinct[0].copy(), places, page) * (counts[0] / len(context))
        for row, count in zip(distinct[1:], counts[1:], strict=True):
            mean += self._scores(row.copy(), places, page) * (count / len(context))
        return mean

    def _candidates(
        self,
        offered: Ints,
        sale_values: AnySaleValues | None,
        history: HistoryFactors | None,
        pins: Ints | None = None,
        recurs: bool = False,
    ) -> _Candidates:
        """As `by_sale_value` gives them. The pinned products end the indexes and the places."""
        key = id(offered), id(sale_values), id(pins)
        prices, weights = self._products.prices, self._order_weights
        # While a shelf follows the shop's order, a history moves products in it as a boost does.
        moves_order = history is not None and overrides_values(weights)
        recurs = recurs and not moves_order
        if recurs and (known := self._recurring.get(key)):
            return known[0]
        order, ranked, boosted = offered, self._by_revenue, prices
        if sale_values is not None:
            base = sale_values.base if isinstance(sale_values, PatchedValues) else sale_values
            ranked, boosted = self._of_a_purchase(base), sale_values.values
        of_a_unit = boosted
        if history and moves_order:
            boosted = boosted * history.on_shop_order()
        if boosted is not prices and overrides_values(weights):
            order = boosted_order(offered, boosted, prices)
        found = by_sale_value(order, ranked.places, ranked.values, self._places, weights)
        if isinstance(sale_values, PatchedValues):
            found = self._sorted_again(found, of_a_unit)
        if pins is not None:
            indexes = np.concatenate([found[0], pins[:, 1]])
            found = indexes, self._places[indexes], *found[2:]
        if recurs:  # holding on to them keeps their ids from being used again
            self._recurring.keep(key, (found, (offered, sale_values, pins)), 64 * len(offered))
        return found

    def _sorted_again(self, found: _Candidates, of_a_unit: Floats) -> _Candidates:
        indexes, places, _, weights = found
        values = of_a_unit[indexes] * self.units(indexes)
        order = np.argsort(-values, kind="stable")
        weights = weights[order] if len(weights) else weights
        return indexes[order], places[order], values[order], weights

    def _of_a_purchase(self, of_a_unit: SaleValues) -> SaleValues:
        if self._units is None:
            return of_a_unit
        if known := self._with_units.get(id(of_a_unit)):
            return known[0]
        found = SaleValues(of_a_unit.values * self._units, previous=self._by_revenue)
        self._with_units.keep(id(of_a_unit), (found, of_a_unit), 48 * len(self._units))
        return found

    def _typical_place(self, price: float) -> int:
        """Of the fitted products that cost about as much, the one with the middle rate."""
        by_price = self.table.places_by_price
        at = bisect_right(by_price, -price, key=lambda place: -self.table.prices[place])
        places = by_price[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
        rates = self._scores(self._reader.average, places, None)[0]
        return int(places[np.argsort(rates, kind="stable")[len(places) // 2]])

    def _counts(self, name: str) -> Floats:
        """For each product; 0 for one that came after the fit."""
        return np.append(self._arrays[name], 0.0)[rows_of(self._arrays, self._products.numbers)]

    def _served(
        self,
        scores: Floats,
        picks: Ints,
        shown: Ints,
        best_x: int,
        page: str | None,
        history: HistoryFactors | None,
    ) -> Served:
        plain, optimistic, revenue = describe_list(
            scores, picks, shown, self._by_revenue.values, self._survival
        )
        trace = self._trace(scores, picks, shown, page)
        if history:
            trace = history.logged_after(trace, shown)
        return Served(shown, best_x, plain, optimistic, revenue, trace)

    def _trace(self, scores: Floats, picks: Ints, shown: Ints, page: str | None) -> Floats:
        """The estimates to log with a ranking."""
        return _NOTHING

    def _arrange(self, scores: Floats, chosen_by: Floats, picks: Ints, values: Floats) -> Ints:
        """The order in which to show the products that optimism chose."""
        return picks

    @abstractmethod
    def _scores(self, context: Floats, places: Ints | None, page: str | None) -> Floats:
        """A row of plain estimates, one of optimistic ones, and any that `_trace` needs."""

    @abstractmethod
    def _average_rates(self) -> Floats:
        """Rows of rates for the average customer and their 95% bounds, by place."""

    @abstractmethod
    def _matrices(self) -> tuple[list[str], Floats, Floats, Floats]:
        """Column names, V, B and θ."""


def observations(arrays: dict[str, Floats]) -> int:
    return max(round(arrays["observations"][0]), 0)
