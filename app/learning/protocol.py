"""What the service and the simulator may ask of a learner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from app.arrays import Flags, Floats, Ints

LearnerKind = Literal["lift", "linear"]
FeatureMap = Literal["outer", "concatenated", "per_product"]
# Named columns (a list of values, or "number"), the length of a plain vector, or nothing.
CustomerFeatures = Mapping[str, Sequence[str] | Literal["number"]] | int | None
Customer = Sequence[float] | Mapping[str, str | float | bool | None] | None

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
    def attributes(self) -> Mapping[str, str | bool | float | list[str]]: ...
    @property
    def features(self) -> Sequence[float] | None: ...


@dataclass(frozen=True)
class ModelState:
    """All that is stored of a model. Never changed in place.

    `layout` is JSON that says what the columns are; only `Learner.adapt` changes it.
    """

    layout: dict[str, Any]
    arrays: dict[str, Floats]


class SparseRows(NamedTuple):
    """Row j has `values[starts[j]:starts[j + 1]]` in the same slice of `columns`, ascending."""

    starts: Ints
    columns: Ints
    values: Floats


@dataclass(frozen=True)
class EncodedProducts:
    """Products as a model sees them.

    `numbers` identify a product for the life of its shelf, and index the per-product counts.
    """

    numbers: Ints
    prices: Floats
    past_views: Floats
    past_purchases: Floats
    rows: SparseRows


class Served(NamedTuple):
    """A list for one customer, with the estimates for each position."""

    shown: Ints  # indexes into the snapshot's products
    best_x: int
    probability: Floats
    optimistic: Floats
    expected_revenue: float
    trace: Floats  # the learner's own notes, flat and position by position; handed back in Visits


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
    positions: Ints  # Υ, from 1
    purchased: Flags  # Ψ
    signs: Floats  # 1 learns the outcome, −1 takes an earlier one back


class ProductRates(NamedTuple):
    """For each of a snapshot's products: live counts, and the rate for an average customer."""

    views: Floats
    purchases: Floats
    rate: Floats
    low: Floats  # 95% interval
    high: Floats


@dataclass(frozen=True)
class ModelView:
    """A model laid open. With `per_product`, V holds the blocks one below the other."""

    observations: int
    columns: list[str]
    V: Floats
    B: Floats
    theta: Floats
    at_risk: Floats
    left: Floats
    survival: Floats
    optimistic_survival: Floats


class Snapshot(Protocol):
    """An immutable model over one catalog, safe to share between threads."""

    def read_customer(self, customer: Customer) -> tuple[Floats, list[str]]:
        """The flat context to rank with and to store, and a remark for each thing ignored.

        Raises InvalidInput, naming `customer`.
        """

    def rank(self, context: Floats, eligible: Flags | None, slots: int) -> Served:
        """The best list of min(slots, eligible) products, which may be none."""

    def assess(self, context: Floats, shown: Ints) -> Served:
        """Estimates for a list ordered elsewhere. It may hold GONE and exceed the slots."""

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

    def snapshot(
        self, state: ModelState, products: EncodedProducts, previous: Snapshot | None = None
    ) -> Snapshot:
        """`previous` only saves work: the result depends on the state and the products."""
