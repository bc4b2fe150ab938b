"""What the service and the simulator may ask of a learner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.learning.history.factors import HistoryFactors
from app.learning.sale_values import AnySaleValues
from app.learning.words import WordCodes

LearnerKind = Literal["lift", "linear"]
FeatureMap = Literal["outer", "concatenated", "per_product"]
# Named columns (a list of values, or "number"), the length of a plain vector, or nothing.
CustomerFeatures = Mapping[str, Sequence[str] | Literal["number"]] | int | None
Customer = Sequence[float] | Mapping[str, str | float | bool | None] | None
Arrays = dict[str, Floats]

GONE = -1


@dataclass(frozen=True)
class ModelSpec:
    """The settings of a shelf that its model depends on. None means the learner's default."""

    kind: LearnerKind = "lift"
    slots: int = 20
    customer_features: CustomerFeatures = None
    exploration: float | None = None
    regularization: float | None = None
    feature_map: FeatureMap = "outer"


class DescribedProduct(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def price(self) -> float: ...
    @property
    def title(self) -> str | None: ...
    @property
    def attributes(self) -> Mapping[str, str | bool | float | list[str]]: ...
    @property
    def features(self) -> Sequence[float] | None: ...


@dataclass(frozen=True)
class ModelState:
    """All that is stored of a model. Never changed in place.

    `layout` is JSON that says what the columns are; only `Learner.adapt` changes it.
    """

    layout: dict[str, Any]
    arrays: Arrays


class SparseRows(NamedTuple):
    """Row j has `values[starts[j]:starts[j + 1]]` in the same slice of `columns`, ascending."""

    starts: Ints
    columns: Ints
    values: Floats


@dataclass(frozen=True)
class EncodedProducts:
    """Products as a model sees them.

    `numbers` identify a product until its shelf is reset. `rows.py` finds its counts by them.
    """

    numbers: Ints
    prices: Floats
    past_views: Floats
    past_purchases: Floats
    rows: SparseRows
    words: WordCodes | None = None  # of the titles; only a snapshot reads them


class Served(NamedTuple):
    """A list for one customer, with the estimates for each position."""

    shown: Ints  # indexes into the snapshot's products
    best_x: int
    probability: Floats
    optimistic: Floats
    expected_revenue: float
    trace: Floats  # estimates that the learner logs, of any length; handed back in Visits


@dataclass(frozen=True)
class Visits:
    """Outcomes to learn from, one visit a row. Rows are padded with zeros at the end.

    A context may date from before customer columns were added, and so be narrower than today's.
    """

    products: EncodedProducts  # as they were when ranked; a number may occur more than once
    contexts: Floats
    shown: Ints  # indexes into `products`; GONE keeps its position and teaches nothing
    traces: Floats
    lengths: Ints  # of the list shown
    days: Ints  # of the ranking, in UTC days since 1970
    depths: Ints  # the last position reported as seen, from 1; 0 if unknown
    clicked: Flags  # these three have the shape of `shown`; a cart is a click too
    carted: Flags
    bought: Flags
    signs: Floats  # 1 learns the outcome, −1 takes an earlier one back
    units: Ints | None = None  # of each purchase, in the shape of `shown`; 0 or None if unknown
    skipped_places: Ints | None = None  # see `skipped`; None if no visit has any

    @cached_property
    def purchased(self) -> Flags:
        """The paper's Ψ."""
        return np.asarray(self.bought.any(axis=1))

    @cached_property
    def depth_unknown(self) -> Flags:
        """Neither a leave nor a purchase tells where the visit ended."""
        return np.asarray((self.depths == 0) & ~self.purchased)

    @cached_property
    def skipped(self) -> Ints:
        """The empty places before the first product, as on a list's second page."""
        return np.zeros_like(self.lengths) if self.skipped_places is None else self.skipped_places

    @cached_property
    def reached(self) -> Ints:
        """The last position that was seen, or that may have been if the depth is unknown."""
        touched = (self.clicked | self.bought) * np.arange(1, self.shown.shape[1] + 1)
        seen = np.maximum(self.depths, touched.max(axis=1, initial=0))
        return np.where(self.depth_unknown, self.lengths, seen)

    def as_in_the_paper(self, which: Flags) -> "Visits":
        """These visits as (Ψ, Υ): the topmost purchase, else the depth, else nothing."""
        if not which.any():
            return self
        whole = ~which[:, None]
        return replace(
            self,
            depths=self.depths * ~(which & self.purchased),
            clicked=self.clicked & whole,
            carted=self.carted & whole,
            bought=self.bought & (whole | (self.bought.cumsum(axis=1) == 1)),
            signs=self.signs * ~(which & self.depth_unknown),
        )


class Sales(NamedTuple):
    """Purchases that no ranking of this shelf sold."""

    numbers: Ints  # of the products
    days: Ints  # UTC days since 1970
    counts: Floats  # a negative one takes earlier sales back
    units: Ints | None = None  # of each of those purchases; 0 or None if unknown


class ProductRates(NamedTuple):
    """For each of a snapshot's products: live counts, and the rate for an average customer."""

    views: Floats
    clicks: Floats
    carts: Floats
    purchases: Floats
    sold_elsewhere: Floats
    rate: Floats
    low: Floats  # 95% interval
    high: Floats
    trend: Floats  # the rate over that of four weeks ago, less 1, beside the rest of the shelf
    suspect_clicks: Floats  # recent clicks and carts that look forged, and were left out


@dataclass(frozen=True)
class ModelView:
    """A model, for inspection. With `per_product`, V holds the blocks one below the other."""

    observations: int
    columns: list[str]
    V: Floats
    B: Floats
    theta: Floats
    at_risk: Floats
    left: Floats
    survival: Floats  # attention: the chance of scrolling to a position, times `noticing`
    optimistic_survival: Floats
    noticing: Floats


class Snapshot(Protocol):
    """An immutable model over one catalog, safe to share between threads."""

    def read_customer(self, customer: Customer) -> tuple[Floats, list[str]]:
        """The flat context to rank with and to store, and a remark for each thing ignored.

        Raises InvalidInput, naming `customer`.
        """

    def unknown_customer(self) -> Floats:
        """The context of an average customer."""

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
        """The best list of min(slots, offered) products, which may be none.

        `offered` holds distinct indexes in the shop's own order. None offers the whole catalog.
        `sale_values` replaces the prices in choosing the list, but not in its expected revenue.
        Both are for one unit, and count as many times as a purchase is expected to take units.
        `pins` has rows of a position and a product that is not offered, to add to the list.
        `recurs` only saves work: these very arrays will come again, unchanged.
        A `context` with a row for each of several customers gives their mean chances, below too.
        `history` multiplies the chances, here and below. Only `lift` takes it.
        """

    def sort(
        self,
        context: Floats,
        offered: Ints,
        page: str | None,
        sale_values: AnySaleValues | None,
        history: HistoryFactors | None = None,
    ) -> Ints:
        """All of `offered`, by what a view of each is expected to earn."""

    def earnings(
        self, context: Floats, offered: Ints, page: str | None, sale_values: AnySaleValues | None
    ) -> tuple[Ints, Floats, Floats]:
        """`offered` in some order, what a view of each is expected to earn, and that at best."""

    def assess(
        self,
        context: Floats,
        shown: Ints,
        page: str | None = None,
        history: HistoryFactors | None = None,
    ) -> Served:
        """Estimates for a list ordered elsewhere. It may hold GONE and exceed the slots."""

    def factors(
        self, context: Floats, shown: Ints, page: str | None, history: HistoryFactors | None = None
    ) -> dict[str, Floats]:
        """By name, what multiplies to each product's probability."""

    def units(self, shown: Ints) -> Floats:
        """How many units of each product a purchase is expected to take."""

    def patched(self, products: EncodedProducts, source: Ints) -> "Snapshot":
        """The same estimates for a slightly different catalog, to serve until it is fitted.

        `source` has each product's index here. One that has GONE borrows a similar one's estimates.
        """

    def product_rates(self) -> ProductRates: ...

    def exploration_share(self) -> float:
        """From 0 to 1: how much of a typical list's optimistic revenue is uncertainty."""

    def view(self) -> ModelView: ...


class Learner(Protocol):
    """Pure functions of a state, for one ModelSpec."""

    def adapt(
        self, state: ModelState | None, products: Sequence[DescribedProduct], numbers: int
    ) -> tuple[ModelState, list[str]]:
        """Fit a state (None starts afresh) to this spec and this whole catalog, possibly empty.

        `numbers` is one more than the highest product number so far. Also returns remarks for
        the user, such as attribute values that got no column. Raises Conflict if what was learned
        cannot be kept, and InvalidInput for ragged features or a model past its limits.
        """

    def encode(self, state: ModelState, products: Sequence[DescribedProduct]) -> SparseRows:
        """Each row depends on its product and `state.layout` alone."""

    def fold(self, state: ModelState, visits: Visits) -> ModelState:
        """Add up: neither the order of visits nor their grouping changes the result."""

    def fold_sales(self, state: ModelState, sales: Sales) -> ModelState:
        """Adds up as `fold` does. A learner that has no use for them returns `state` itself."""

    def restock(self, state: ModelState, on_sale: Ints, day: int) -> ModelState:
        """From this day on, these product numbers are on sale, and no others."""

    def reprice(self, state: ModelState, catalog: EncodedProducts, day: int) -> ModelState:
        """From this day on, the whole catalog has these prices."""

    def retract(self, state: ModelState, restocked: Ints, repriced: Ints, day: int) -> ModelState:
        """These product numbers have just gone back to their stock or price from before a mistake.

        If the mistake was made on this day too, it leaves no trace.
        """

    def set_aside(self, state: ModelState, numbers: Ints) -> tuple[ModelState, list[Arrays]]:
        """Take these products' own counts out of the state, and return them in the same order.

        No other product's estimates change. If a later fold names one, it counts from zero.
        """

    def bring_back(self, state: ModelState, counts: Mapping[int, Arrays]) -> ModelState:
        """Add what was set aside, by product number. The result is as if it had stayed."""

    def snapshot(
        self, state: ModelState, products: EncodedProducts, previous: Snapshot | None = None
    ) -> Snapshot:
        """`previous` only saves work: the result depends on the state and the products."""
