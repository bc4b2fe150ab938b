"""Adds visits and order lines to the sums that `lift` stores. `snapshot` makes estimates of them.

Each product that a customer saw is one view. It adds to

    exposure    the chance that she reached its position, times her taste exp(η) for the product
                and her history factor
    events      1 under the strongest signal that it drew: a purchase, else a cart, else a click

They are summed by product, by period and page (`counts`), by customer segment (`affinities`) and
into the regressions of `tastes` and of `history.lists`.

A history can be made up, so its factor counts for at most 3. Past that, the view's exposure and
events are scaled down alike, which leaves the rate unbiased. This and the two guards against fake
clicks are this project's own.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from app.arrays import Floats, Ints
from app.learning import outer, rows
from app.learning.history import lists
from app.learning.learner import BaseLearner, Columns, Shapes, Views, outer_width
from app.learning.lift import counts, pages, price_log, set_aside, sizes, tastes
from app.learning.lift.affinities import CustomerSegments
from app.learning.lift.logged import LoggedEstimates
from app.learning.lift.snapshot import LiftSnapshot
from app.learning.lift.units import expected_units
from app.learning.protocol import GONE, Arrays, EncodedProducts, ModelState, Sales, Snapshot, Visits
from app.learning.snapshot import table_for

_LIKELY_CLICKS = 5  # a visit's clicks count for no more than this many
_ROBOT_SHARE = 0.7  # of the products seen; nobody who shops clicks more
_MOST_HISTORY_FACTOR = 3.0


class LiftLearner(BaseLearner):
    standardises = True
    row_axes: ClassVar[rows.RowAxes] = {
        **BaseLearner.row_axes,
        **dict.fromkeys(("exposure", "events", "clicks", "carts", "elsewhere", "prices"), 0),
        "click_terms": 1,
        "undated": 1,
        "dates": 1,
        "segments": 2,
    }

    def snapshot(
        self, state: ModelState, products: EncodedProducts, previous: Snapshot | None = None
    ) -> Snapshot:
        units = expected_units(state.arrays, products, Columns.of(state).products)
        return LiftSnapshot(self, state, table_for(products, previous, units))

    def fold_sales(self, state: ModelState, sales: Sales) -> ModelState:
        if not len(sales.counts):
            return state
        arrays, sold = rows.with_rows(state.arrays, self.row_axes, sales.numbers)
        if sales.units is not None:
            arrays = arrays | sizes.add(arrays, sales.numbers, sales.units, sales.counts)
        return ModelState(state.layout, counts.add_sales(arrays, sold, sales.days, sales.counts))

    def restock(self, state: ModelState, on_sale: Ints, day: int) -> ModelState:
        arrays = counts.restock(state.arrays, rows.rows_of(state.arrays, on_sale), day)
        return state if arrays is state.arrays else ModelState(state.layout, arrays)

    def reprice(self, state: ModelState, catalog: EncodedProducts, day: int) -> ModelState:
        arrays = price_log.note_prices(state.arrays, catalog, day)
        return state if arrays is state.arrays else ModelState(state.layout, arrays)

    def retract(self, state: ModelState, restocked: Ints, repriced: Ints, day: int) -> ModelState:
        arrays = counts.retract_stock(state.arrays, rows.rows_of(state.arrays, restocked), day)
        return ModelState(state.layout, price_log.retract_prices(arrays, repriced, day))

    def _take_out(self, arrays: Arrays, leaving: Ints, kept: Ints) -> tuple[Arrays, list[Arrays]]:
        remaining, parts = super()._take_out(arrays, leaving, kept)
        remaining |= sizes.take_out(arrays, rows.numbers_in(arrays)[leaving], parts)
        return set_aside.take_out_cells(remaining, leaving, kept, parts)

    def _put_back(self, arrays: Arrays, parts: Mapping[int, Arrays]) -> Arrays:
        return {
            **super()._put_back(arrays, parts),
            **set_aside.put_back_cells_and_dates(arrays, parts),
            **sizes.put_back(arrays, parts),
        }

    def _shapes(self, columns: Columns, row_count: int, old: Shapes, remarks: list[str]) -> Shapes:
        kept = old["segments"][1] if old else 0
        return {
            **outer.shapes(outer_width(columns, remarks), len(columns.customers)),
            "segments": CustomerSegments.of(columns.customers).shape(row_count, kept, remarks),
            **dict.fromkeys(("exposure", "events", "clicks", "carts"), (row_count,)),
            "click_terms": tastes.click_terms_shape(len(columns.customers), row_count),
            **counts.shapes(row_count, old),
            "sizes": old.get("sizes", sizes.NONE.shape),
            **{name: zeros.shape for name, zeros in lists.NO_SUMS.items()},
        }

    def _usable_visits(self, visits: Visits) -> Visits:
        # What was ranked without a date must be taken back as it was learned: as in the paper.
        visits = visits.as_in_the_paper(LoggedEstimates.of(visits).page_keys == 0)
        clicks = visits.clicked.sum(axis=1)
        seen, shown = visits.reached - visits.skipped, visits.lengths - visits.skipped
        clicked_most = (clicks >= _LIKELY_CLICKS) & (clicks > _ROBOT_SHARE * seen)
        clicked_all = (clicks == shown) & (clicks > 2)
        is_robot = (clicked_most | clicked_all) & ~visits.purchased
        return replace(
            visits,
            shown=np.where(is_robot[:, None], GONE, visits.shown),
            depths=np.where(is_robot, 0, visits.depths),
        )

    def _sums(self, state: ModelState, visits: Visits, views: Views, customers: Floats) -> Arrays:
        arrays, logged = state.arrays, LoggedEstimates.of(visits)
        viewed = views.visit, views.position
        by_signal = _events_by_signal(visits, views)
        events = by_signal.sum(axis=1)
        # Where nothing tells how far she looked, a view counts by the chance that she got there.
        hazards = np.where(visits.depth_unknown, logged.hazards, 0)
        reach = (1 - hazards[views.visit]) ** (views.position - visits.skipped[views.visit])
        eta, by_history = logged.tastes[viewed], np.exp(logged.log_history_factors[viewed])
        q = logged.expected_events[viewed] * reach
        history_sums = lists.add_visits(
            arrays,
            visits,
            views,
            np.column_stack([events, views.bought, q]),
            logged.history_starts,
            logged.log_history_factors,
        )

        # A view that is being taken back counts negatively.
        weight = views.sign * np.minimum(_MOST_HISTORY_FACTOR / by_history, 1)

        # The Newton step that `tastes` describes.
        w = np.where(logged.page_keys[views.visit] > 0, (q + events) / 2, q)
        targets = weight * (events - q + w * eta)
        taste_sums = outer.add_views(
            arrays,
            visits.products.rows,
            customers,
            seen=(views.visit, views.product),
            weights=weight * w,
            targets=targets,
        )
        clicks = np.flatnonzero(events > views.bought)
        terms = customers[views.visit[clicks]] * targets[clicks, None]
        click_terms = tastes.add_click_terms(arrays["click_terms"], views.row[clicks], terms)

        exposure, events = weight * reach * np.exp(eta) * by_history, weight * events
        by_signal *= weight[:, None]
        is_personal = np.asarray(logged.log_history_factors.any(axis=1))
        page_keys = pages.marked(logged.page_keys, is_personal)
        prices = visits.products.prices[views.product]
        segments = CustomerSegments.of(Columns.of(state).customers, arrays["segments"].shape[1])
        return {
            **counts.add_views(arrays, views, exposure, by_signal, prices, visits.days, page_keys),
            **taste_sums,
            "click_terms": click_terms,
            **history_sums,
            **_with_sizes(arrays, visits, views),
            "exposure": views.added_to(arrays["exposure"], exposure),
            "events": views.added_to(arrays["events"], events),
            "clicks": views.added_to(arrays["clicks"], views.sign * visits.clicked[viewed]),
            "carts": views.added_to(arrays["carts"], views.sign * visits.carted[viewed]),
            "segments": segments.add_views(arrays["segments"], views, events, exposure, customers),
        }


def _with_sizes(arrays: Arrays, visits: Visits, views: Views) -> Arrays:
    if visits.units is None:
        return {}
    bought = np.flatnonzero(views.bought)
    units = visits.units[views.visit[bought], views.position[bought]]
    numbers = visits.products.numbers[views.product[bought]]
    return sizes.add(arrays, numbers, units, views.sign[bought])


def _events_by_signal(visits: Visits, views: Views) -> Floats:
    """For each view, a column for each signal on lists, in the order of `counts.Signal`."""
    viewed = views.visit, views.position
    clicked, carted = visits.clicked[viewed], visits.carted[viewed]
    click_weight = _LIKELY_CLICKS / np.maximum(visits.clicked.sum(axis=1), _LIKELY_CLICKS)
    unless_bought = click_weight[views.visit] * (1 - views.bought)
    return np.column_stack(
        [views.bought, carted * unless_bought, (clicked & ~carted) * unless_bought]
    )
