"""RankUCB for real purchase rates: a product's own rate times a personal lift.

p = m_j·exp(η)·Π f         rate (rates.py), taste η = xᵀθ (tastes.py), affinities (affinities.py)
u = (p + h) / (1 + h)      h = z·p·√doubt; at small rates, u is p + h

The doubt is the variance of ln p, with each part weighted by what resolving it is worth.
"""

import math

import numpy as np

from app.arrays import Floats, Ints
from app.learning import hazards, outer
from app.learning.learner import BaseLearner, Columns, Shapes, Views, outer_width
from app.learning.lift.affinities import Segments, estimate_affinities
from app.learning.lift.rates import Rates, estimate_rates
from app.learning.lift.tastes import estimate_tastes
from app.learning.protocol import EncodedProducts, ModelState, Snapshot, Visits
from app.learning.snapshot import BaseSnapshot, observations, table_for
from app.learning.table import OuterScorer, ProductTable
from app.ranking.best_x import rank_by_price
from app.ranking.jit import kernel

EXPLORATION = 2.0
REGULARIZATION = 15.0
_MAX_TASTE = 3.0

# The weights of the variances in the doubt, beside a weight of 1 for the taste's, xᵀV⁻¹x.
_OWN_WEIGHT, _SHARED_WEIGHT, _AFFINITY_WEIGHT = 0.42, 20.0, 0.3
# The views that a product may expect if it proves good: these, and a share of the visits so far.
_HORIZON, _HORIZON_GROWTH = 8000, 0.2
_BRISK_RATE = 1 / 30  # the sales a view at which the shared weight is halved
# The share of optimism that orders the chosen products, so that long shots take the low slots.
_TEMPER = 0.2


class LiftLearner(BaseLearner):
    standardises = True

    def snapshot(
        self, state: ModelState, products: EncodedProducts, previous: Snapshot | None = None
    ) -> Snapshot:
        return LiftSnapshot(self, state, table_for(products, previous))

    def _shapes(self, columns: Columns, numbers: int, old: Shapes, remarks: list[str]) -> Shapes:
        kept = old["segments"][1] if old else 0
        return {
            **outer.shapes(outer_width(columns, remarks), len(columns.customers)),
            "segments": Segments.of(columns.customers).shape(numbers, kept, remarks),
            "exposure": (numbers,),
        }

    def _sums(
        self, state: ModelState, visits: Visits, views: Views, customers: Floats
    ) -> dict[str, Floats]:
        arrays, numbers = state.arrays, len(state.arrays["exposure"])
        q = visits.traces[views.visit, 2 * views.position]
        eta = visits.traces[views.visit, 2 * views.position + 1]
        # One Newton step of Poisson regression: V += q·xxᵀ and B += x·(Z − q + qη). Affinities
        # are left out of q = m_j·exp(η), or they would hide from θ what attributes can explain.
        weights, targets = views.sign * q, views.sign * (views.bought - q + q * eta)
        seen, lifts = (views.visit, views.product), np.exp(eta)
        segments = Segments.of(Columns.of(state).customers, arrays["segments"].shape[1])
        return outer.add_views(arrays, visits.products.rows, customers, seen, weights, targets) | {
            "exposure": arrays["exposure"] + np.bincount(views.number, views.sign * lifts, numbers),
            "segments": segments.add_views(arrays["segments"], views, lifts, customers),
        }


class LiftSnapshot(BaseSnapshot):
    notes = 2

    def __init__(self, learner: LiftLearner, state: ModelState, table: ProductTable) -> None:
        arrays, spec, products = state.arrays, learner.spec, table.products
        smoothed = hazards.smoothed_hazards(arrays["at_risk"], arrays["left"])
        super().__init__(learner, state, table, smoothed, smoothed)
        self._z = EXPLORATION if spec.exploration is None else float(spec.exploration)

        self._tastes = estimate_tastes(arrays, self._columns, spec.regularization or REGULARIZATION)
        theta = self._tastes.theta.reshape(arrays["B"].shape)
        self._scorer = OuterScorer(table, theta, self._tastes.inverse)

        columns = self._columns.products
        width, price_scale = (len(columns), columns[1].scale) if columns else (2, 1.0)
        purchases = arrays["purchases"][table.numbers] + products.past_purchases[table.order]
        exposure = arrays["exposure"][table.numbers].clip(0) + products.past_views[table.order]
        self._rates = rates = estimate_rates(
            table.design(width), purchases, exposure, width, price_scale
        )
        shop_rate = purchases.sum() / (exposure.sum() + 100)
        self._own = np.array([rates.mean, _rate_doubt(rates, observations(arrays), shop_rate)])

        self._segments = Segments.of(self._columns.customers, arrays["segments"].shape[1])
        self._affinities = estimate_affinities(
            arrays["segments"], self._segments, table.numbers, rates
        )

    def _scores(self, context: Floats, places: Ints | None) -> Floats:
        scores = self._scorer.moments(context, places)
        rates, (affinities, entries), (columns, signs, _) = (
            self._own,
            self._affinities,
            self._segments,
        )
        if places is not None:
            rates, entries = rates.take(places, axis=1), entries[places]
        _lift(scores, rates, affinities, entries, context, columns, signs, self._z)
        return scores

    def _arrange(self, scores: Floats, places: Ints) -> Ints:
        chosen, prices, tempered = _temper(scores, places, self.table.prices)
        order, _ = rank_by_price(prices, tempered, self._survival, len(chosen))
        return chosen[order]

    def _average_rates(self) -> Floats:
        rates = self._rates
        spread = np.exp(1.96 * np.sqrt(np.minimum(rates.own_variance + rates.shared_variance, 100)))
        return np.stack([rates.mean, rates.mean / spread, rates.mean * spread])

    def _regression(self) -> tuple[list[str], Floats, Floats, Floats]:
        b = self._arrays["B"]
        return self._columns.outer_labels(len(b)), self._tastes.V, b.ravel(), self._tastes.theta


def _rate_doubt(rates: Rates, visits: int, shop_rate: float) -> Floats:
    # Doubt about one product is worth resolving while its views are few beside those to come.
    own = _OWN_WEIGHT * np.log1p((_HORIZON + _HORIZON_GROWTH * visits) / rates.evidence)
    # What β learns serves many products. Where sales are brisk, it learns without being pushed.
    shared = _SHARED_WEIGHT / (1 + shop_rate / _BRISK_RATE)
    doubt: Floats = own * rates.own_variance + shared * rates.shared_variance
    return doubt


@kernel(reorder=True)
def _exp(x: float) -> float:
    """exp(x) to 1e-10 for |x| ≤ 3. Unlike the library's, a polynomial runs in SIMD."""
    h, series = x / 8, 1.0
    for k in (9, 8, 7, 6, 5, 4, 3, 2, 1):
        series = 1 + series * h * (1 / k)
    series *= series
    series *= series
    return series * series


@kernel(reorder=True)
def _lift(
    moments: Floats,
    rates: Floats,
    affinities: Floats,
    entries: Ints,
    context: Floats,
    columns: Ints,
    signs: Floats,
    z: float,
) -> None:
    """Overwrite the moments with p, u, q and η. The rows of `rates` are m_j and its doubt."""
    p, doubt, q, eta = moments[0], moments[1], moments[2], moments[3]
    for j in range(len(p)):
        eta[j] = min(max(p[j], -_MAX_TASTE), _MAX_TASTE)
    for j in range(len(p)):
        p[j] = q[j] = min(rates[0, j] * _exp(eta[j]), 1.0)
    for j in range(len(p)):
        doubt[j] = rates[1, j] + max(doubt[j], 0.0)
    for k in range(len(columns)):
        if context[2 * columns[k]] * signs[k] > 0:
            for j in range(len(p)):
                entry = np.uint64(entries[j])
                p[j] *= affinities[k, entry, 0]
                doubt[j] += _AFFINITY_WEIGHT * affinities[k, entry, 1]
    for j in range(len(p)):
        p[j] = min(p[j], 1.0)
        hope = p[j] * z * math.sqrt(doubt[j])
        doubt[j] = min(p[j] + (1.0 - p[j]) * hope / (1.0 + hope), 1.0)


@kernel()
def _temper(scores: Floats, places: Ints, prices: Floats) -> tuple[Ints, Floats, Floats]:
    """The chosen places, dearest first, with their prices and p + temper·(u − p)."""
    chosen = np.empty(len(places), np.int64)
    chosen_prices, tempered = np.empty(len(places)), np.empty(len(places))
    for place in places:
        k = 0
        for other in places:
            k += other < place
        chosen[k], chosen_prices[k] = place, prices[place]
        tempered[k] = scores[0, place] + _TEMPER * (scores[1, place] - scores[0, place])
    return chosen, chosen_prices, tempered
