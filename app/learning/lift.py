"""RankUCB for real purchase rates: λ = m_j·exp(η), a product's own rate times a personal lift."""

import math

import numpy as np

from app.arrays import Floats, Ints
from app.learning import hazards, outer
from app.learning.learner import BaseLearner, Columns, Shapes, Views, outer_width
from app.learning.protocol import EncodedProducts, ModelState, Snapshot, Visits
from app.learning.rates import estimate_rates
from app.learning.snapshot import BaseSnapshot, table_for
from app.learning.table import ProductTable
from app.ranking.jit import kernel

EXPLORATION = 2.0
REGULARIZATION = 10.0
_MAX_LIFT = 3.0


class LiftLearner(BaseLearner):
    standardises = True

    def snapshot(
        self, state: ModelState, products: EncodedProducts, previous: Snapshot | None = None
    ) -> Snapshot:
        return LiftSnapshot(self, state, table_for(products, len(state.arrays["B"]), previous))

    def _shapes(self, columns: Columns, numbers: int, remarks: list[str]) -> Shapes:
        shapes = outer.shapes(outer_width(columns, remarks), len(columns.customers))
        return shapes | {"exposure": (numbers,)}

    def _sums(
        self, arrays: dict[str, Floats], visits: Visits, views: Views, customers: Floats
    ) -> dict[str, Floats]:
        p = visits.traces[views.visit, 2 * views.position]
        eta = visits.traces[views.visit, 2 * views.position + 1]
        # One Newton step of Poisson regression: V += p·xxᵀ and B += x·(Z − p + pη).
        weights, targets = views.sign * p, views.sign * (views.bought - p + p * eta)
        seen = views.visit, views.product
        sums = outer.add_views(arrays, visits.products.rows, customers, seen, weights, targets)
        exposure = np.bincount(views.number, views.sign * np.exp(eta), len(arrays["exposure"]))
        return sums | {"exposure": arrays["exposure"] + exposure}


class LiftSnapshot(BaseSnapshot):
    keeps_trace = True

    def __init__(self, learner: LiftLearner, state: ModelState, table: ProductTable) -> None:
        arrays, spec, products = state.arrays, learner.spec, table.products
        smoothed = hazards.smoothed_hazards(arrays["at_risk"], arrays["left"])
        super().__init__(learner, state, table, smoothed, smoothed)
        self._z = EXPLORATION if spec.exploration is None else float(spec.exploration)

        gamma = spec.regularization or REGULARIZATION
        self._b = arrays["B"]
        self._v = outer.full_matrix(arrays["V"], *self._b.shape) + gamma * np.eye(self._b.size)
        inverse = outer.invert(self._v, gamma)
        self._theta = (inverse @ self._b.ravel()).reshape(self._b.shape).T.copy()
        self._form = outer.quadratic_form(inverse, *self._b.shape)

        width = max(len(self._columns.products), 2)
        centre, precision = np.zeros(width), np.full(width, 8.0)
        if self._columns.products:
            centre[:2], precision[:2] = (-4, -self._columns.products[1].scale), (0.1, 4)
        purchases = arrays["purchases"][products.numbers] + products.past_purchases
        exposure = np.maximum(arrays["exposure"][products.numbers], 0) + products.past_views
        rates = estimate_rates(products.rows, purchases, exposure, centre, precision)
        self._rates = np.array(rates).take(table.order, axis=1)

    def _scores(self, context: Floats, places: Ints | None) -> Floats:
        scores = self.table.moments(context, self._theta, self._form, places)
        _lift(scores, self._rates if places is None else self._rates.take(places, 1), self._z)
        return scores

    def _average_rates(self) -> Floats:
        rate, spread = self._rates[0], np.exp(1.96 * np.sqrt(self._rates[1]))
        return np.stack([rate, rate / spread, rate * spread])

    def _regression(self) -> tuple[list[str], Floats, Floats, Floats]:
        labels = self._columns.outer_labels(len(self._b))
        return labels, self._v, self._b.ravel(), self._theta.T.ravel()


@kernel(reorder=True)
def _lift(moments: Floats, rates: Floats, z: float) -> None:
    """Overwrite the moments with p, u and η."""
    for j in range(moments.shape[1]):
        eta = min(max(moments[0, j], -_MAX_LIFT), _MAX_LIFT)
        p = min(rates[0, j] * math.exp(eta), 1.0)
        u = p * (1 + z * math.sqrt(rates[1, j] + max(moments[1, j], 0.0)))
        moments[0, j], moments[1, j], moments[2, j] = p, min(u, 1.0), eta
