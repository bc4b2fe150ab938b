"""What every learner does alike: keep its columns, and count what visits reveal."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.errors import Conflict, InvalidInput
from app.learning import customer_columns, hazards, moments, outer, product_columns, rows
from app.learning.protocol import (
    GONE,
    Arrays,
    DescribedProduct,
    EncodedProducts,
    ModelSpec,
    ModelState,
    Sales,
    SparseRows,
    Visits,
)
from app.limits import MAX_MODEL_COLUMNS

Shapes = dict[str, tuple[int, ...]]


class Columns(NamedTuple):
    products: list[product_columns.ProductColumn]
    customers: list[customer_columns.CustomerColumn]

    @classmethod
    def of(cls, state: ModelState) -> "Columns":
        return cls(
            [product_columns.ProductColumn(*column) for column in state.layout["products"]],
            [customer_columns.CustomerColumn(*column) for column in state.layout["customers"]],
        )

    def outer_labels(self, product_width: int) -> list[str]:
        products = self.products[:product_width]
        return [f"{s.label} × {y.label}" for s in products for y in self.customers]


class Views(NamedTuple):
    """One entry for each product that a customer saw, visit by visit."""

    visit: Ints
    position: Ints  # from 0
    product: Ints  # index into the visits' products
    row: Ints  # of the product's counts in the model
    sign: Floats  # 1 to learn it, −1 to take it back
    bought: Floats  # 1 or 0; the paper's Z

    @classmethod
    def of(cls, visits: Visits, arrays: Arrays, axes: rows.RowAxes) -> tuple["Views", Arrays]:
        """Also returns the arrays with a row for every product seen."""
        depths = np.where(visits.signs != 0, visits.reached, 0)
        is_reached = np.arange(visits.shown.shape[1]) < depths[:, None]
        # Kernels want contiguous arrays, which `nonzero` does not give.
        visit, position = np.array(np.nonzero(is_reached & (visits.shown != GONE)))
        product = visits.shown[visit, position]
        bought = visits.bought[visit, position].astype(np.float64)
        arrays, row = rows.with_rows(arrays, axes, visits.products.numbers[product])
        return cls(visit, position, product, row, visits.signs[visit], bought), arrays

    def added_to(self, by_row: Floats, amounts: Floats) -> Floats:
        """`by_row` with each view's amount added to its product."""
        return by_row + np.bincount(self.row, amounts, len(by_row))


class BaseLearner(ABC):
    """The stored arrays are plain sums over visits; priors are added when a snapshot is built."""

    # Whether vectors and customers are centred and scaled, or used as given.
    standardises: ClassVar[bool]
    row_axes: ClassVar[rows.RowAxes] = {"views": 0, "purchases": 0}

    def __init__(self, spec: ModelSpec) -> None:
        self.spec = spec

    def adapt(
        self, state: ModelState | None, products: Sequence[DescribedProduct], numbers: int
    ) -> tuple[ModelState, list[str]]:
        identity = {"kind": self.spec.kind, "features": self.spec.feature_map}
        for field, wanted in identity.items():
            if state and state.layout[field] != wanted:
                raise Conflict(
                    f"learner.{field}: what was learned as '{state.layout[field]}' cannot be kept "
                    f"as '{wanted}'; add ?reset=true to forget it"
                )
        old, arrays = (Columns.of(state), state.arrays) if state else (Columns([], []), {})
        customers = customer_columns.plan_columns(
            old.customers, self.spec.customer_features, centred=self.standardises
        )
        planned, remarks = product_columns.plan_columns(
            old.products,
            self._learned_columns(arrays) if state else [],
            products,
            raw_vectors=not self.standardises,
        )
        try:
            resized = self._resize(arrays, Columns(planned, customers), numbers, remarks)
        except InvalidInput:
            if state is None:
                raise
            self.adapt(None, products, len(products))  # raises if a reset would not help
            raise Conflict(
                "customer_features: with the columns and products that it has had before, the "
                "model would pass its limit; add ?reset=true to forget them and what was learned"
            ) from None
        layout = {
            **identity,
            "products": [list(column) for column in planned],
            "customers": [list(column) for column in customers],
        }
        return ModelState(layout, resized), remarks

    def encode(self, state: ModelState, products: Sequence[DescribedProduct]) -> SparseRows:
        return product_columns.encode_products(
            Columns.of(state).products, products, raw_vectors=not self.standardises
        )

    def fold(self, state: ModelState, visits: Visits) -> ModelState:
        if not len(visits.signs):
            return state
        visits = self._usable_visits(visits)
        views, arrays = Views.of(visits, state.arrays, self.row_axes)
        state = ModelState(state.layout, arrays)
        contexts = _resized(visits.contexts, (len(visits.signs), 2 * arrays["magnitudes"].shape[2]))
        at_risk, left = hazards.count_hazards(visits)
        customers, raw_values = np.array(contexts[:, ::2], order="C"), contexts[:, 1::2]
        counts = {
            "observations": arrays["observations"] + visits.signs.sum(),
            "at_risk": arrays["at_risk"] + at_risk,
            "left": arrays["left"] + left,
            "magnitudes": arrays["magnitudes"] + moments.sum_by_magnitude(raw_values, visits.signs),
            "views": views.added_to(arrays["views"], views.sign),
            "purchases": views.added_to(arrays["purchases"], views.sign * views.bought),
        }
        return ModelState(
            state.layout, arrays | self._sums(state, visits, views, customers) | counts
        )

    def fold_sales(self, state: ModelState, sales: Sales) -> ModelState:
        return state

    def restock(self, state: ModelState, on_sale: Ints, day: int) -> ModelState:
        return state

    def reprice(self, state: ModelState, catalog: EncodedProducts, day: int) -> ModelState:
        return state

    def retract(self, state: ModelState, restocked: Ints, repriced: Ints, day: int) -> ModelState:
        return state

    def set_aside(self, state: ModelState, numbers: Ints) -> tuple[ModelState, list[Arrays]]:
        leaving = rows.rows_of(state.arrays, numbers)
        kept = np.delete(np.arange(len(state.arrays["views"])), leaving)
        remaining, parts = self._take_out(state.arrays, leaving, kept)
        return ModelState(state.layout, remaining), parts

    def bring_back(self, state: ModelState, counts: Mapping[int, Arrays]) -> ModelState:
        numbers = np.array(list(counts), np.int64)
        arrays, returning = rows.with_rows(state.arrays, self.row_axes, numbers)
        parts = dict(zip(returning.tolist(), counts.values(), strict=True))
        return ModelState(state.layout, self._put_back(arrays, parts))

    def _take_out(self, arrays: Arrays, leaving: Ints, kept: Ints) -> tuple[Arrays, list[Arrays]]:
        """The arrays with only the `kept` rows, and each `leaving` row's part of them."""
        axes = self.row_axes
        return rows.only_rows(arrays, axes, kept), rows.read_rows(arrays, axes, leaving)

    def _put_back(self, arrays: Arrays, parts: Mapping[int, Arrays]) -> Arrays:
        """`parts` goes by row."""
        return rows.add_to_rows(arrays, self.row_axes, parts)

    def _resize(
        self, arrays: dict[str, Floats], columns: Columns, next_number: int, remarks: list[str]
    ) -> dict[str, Floats]:
        width = len(columns.customers)
        if width > MAX_MODEL_COLUMNS:
            raise too_many_columns(f"{width:,} customer columns are declared")
        numbering = rows.numbering(arrays, next_number)
        row_count = len(numbering["numbers"])
        old = {name: array.shape for name, array in arrays.items()}
        shapes: Shapes = {
            "observations": (1,),
            "at_risk": (hazards.POSITIONS,),
            "left": (hazards.POSITIONS,),
            "magnitudes": (3, moments.MAGNITUDES, width),
            "views": (row_count,),
            "purchases": (row_count,),
            **self._shapes(columns, row_count, old, remarks),
        }
        resized = {name: _resized(arrays.get(name), shape) for name, shape in shapes.items()}
        if arrays and np.count_nonzero(resized["V"]) < np.count_nonzero(arrays["V"]):
            raise Conflict(
                f"customer_features: a model has at most {MAX_MODEL_COLUMNS:,} columns, so "
                f"{width:,} customer columns leave no room for the tastes learned so far; "
                "declare fewer, or add ?reset=true to forget what was learned"
            )
        return resized | numbering

    def _usable_visits(self, visits: Visits) -> Visits:
        """What this learner takes of the visits."""
        return visits.as_in_the_paper(np.ones(len(visits.signs), bool))

    def _learned_columns(self, arrays: dict[str, Floats]) -> list[bool]:
        return outer.learned_columns(arrays)

    @abstractmethod
    def _shapes(self, columns: Columns, row_count: int, old: Shapes, remarks: list[str]) -> Shapes:
        """The learner's own arrays. Each keeps its corner when its shape changes."""

    @abstractmethod
    def _sums(
        self, state: ModelState, visits: Visits, views: Views, customers: Floats
    ) -> dict[str, Floats]:
        """The learner's own arrays, with these views added. `customers` has y for each visit."""


def outer_width(columns: Columns, remarks: list[str]) -> int:
    """How many product columns, from the first, are multiplied by the customer's."""
    customer_width = len(columns.customers)
    if not customer_width:
        return 0
    room = MAX_MODEL_COLUMNS // customer_width
    if (length := product_columns.vector_length(columns.products)) > room:
        raise too_many_columns(
            f"{length:,} product features times {customer_width:,} customer columns "
            f"make {length * customer_width:,}"
        )
    if len(columns.products) > room:
        remarks.append(
            f"a model has at most {MAX_MODEL_COLUMNS:,} columns, so tastes are learned for the "
            f"first {room:,} of {len(columns.products):,} product columns; fewer "
            "customer_features leave room for more"
        )
    return min(len(columns.products), room)


def too_many_columns(reason: str) -> InvalidInput:
    return InvalidInput(
        f"customer_features: a model has at most {MAX_MODEL_COLUMNS:,} columns, but {reason}; "
        "use fewer customer_features or shorter product features"
    )


def _resized(array: Floats | None, shape: tuple[int, ...]) -> Floats:
    if array is not None and array.shape == shape:
        return array
    resized = np.zeros(shape)
    if array is not None:
        corner = tuple(slice(min(sizes)) for sizes in zip(array.shape, shape, strict=True))
        resized[corner] = array[corner]
    return resized
