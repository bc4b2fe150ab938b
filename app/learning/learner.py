"""What every learner does alike: keep its columns, and count what visits reveal."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.errors import Conflict, InvalidInput
from app.learning import customer_columns, hazards, moments, outer, product_columns
from app.learning.protocol import (
    GONE,
    DescribedProduct,
    ModelSpec,
    ModelState,
    Sales,
    SparseRows,
    Visits,
)
from app.limits import MAX_MODEL_COLUMNS

Shapes = dict[str, tuple[int, ...]]


class Columns(NamedTuple):
    products: list[product_columns.Column]
    customers: list[customer_columns.Column]

    @classmethod
    def of(cls, state: ModelState) -> "Columns":
        return cls(
            [product_columns.Column(*column) for column in state.layout["products"]],
            [customer_columns.Column(*column) for column in state.layout["customers"]],
        )

    def outer_labels(self, product_width: int) -> list[str]:
        products = self.products[:product_width]
        return [f"{s.label} × {y.label}" for s in products for y in self.customers]


class Views(NamedTuple):
    """One entry for each product that a customer saw, visit by visit."""

    visit: Ints
    position: Ints  # from 0
    product: Ints  # index into the visits' products
    number: Ints
    sign: Floats
    bought: Floats  # Z

    @classmethod
    def of(cls, visits: Visits) -> "Views":
        reached = np.arange(visits.shown.shape[1]) < (visits.reached * (visits.signs != 0))[:, None]
        seen = np.flatnonzero(reached & (visits.shown != GONE))
        visit, position = np.divmod(seen, max(visits.shown.shape[1], 1))
        product = visits.shown.ravel()[seen]
        bought = visits.bought[visit, position]
        number = visits.products.numbers[product]
        return cls(visit, position, product, number, visits.signs[visit], bought.astype(np.float64))


class BaseLearner(ABC):
    """The stored arrays are plain sums over visits; priors are added when a snapshot is built."""

    # Whether vectors and customers are centred and scaled, or used as given.
    standardises: ClassVar[bool]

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
        arrays, visits = state.arrays, self._lessons(visits)
        contexts = _resized(visits.contexts, (len(visits.signs), 2 * arrays["magnitudes"].shape[2]))
        views = Views.of(visits)
        at_risk, left = hazards.count_hazards(visits)
        numbers = len(arrays["views"])
        added = {
            "observations": visits.signs.sum(),
            "at_risk": at_risk,
            "left": left,
            "magnitudes": moments.sum_by_magnitude(contexts[:, 1::2], visits.signs),
            "views": np.bincount(views.number, views.sign, numbers),
            "purchases": np.bincount(views.number, views.sign * views.bought, numbers),
        }
        counts = {name: arrays[name] + change for name, change in added.items()}
        customers = np.array(contexts[:, ::2], order="C")
        return ModelState(
            state.layout, arrays | self._sums(state, visits, views, customers) | counts
        )

    def fold_sales(self, state: ModelState, sales: Sales) -> ModelState:
        return state

    def restock(self, state: ModelState, on_sale: Ints, day: int) -> ModelState:
        return state

    def _resize(
        self, arrays: dict[str, Floats], columns: Columns, numbers: int, remarks: list[str]
    ) -> dict[str, Floats]:
        width = len(columns.customers)
        if width > MAX_MODEL_COLUMNS:
            raise too_many_columns(f"{width:,} customer columns are declared")
        numbers = max(numbers, len(arrays.get("views", ())))
        old = {name: array.shape for name, array in arrays.items()}
        shapes: Shapes = {
            "observations": (1,),
            "at_risk": (hazards.POSITIONS,),
            "left": (hazards.POSITIONS,),
            "magnitudes": (3, moments.MAGNITUDES, width),
            "views": (numbers,),
            "purchases": (numbers,),
            **self._shapes(columns, numbers, old, remarks),
        }
        resized = {name: _resized(arrays.get(name), shape) for name, shape in shapes.items()}
        if arrays and np.count_nonzero(resized["V"]) < np.count_nonzero(arrays["V"]):
            raise Conflict(
                f"customer_features: a model has at most {MAX_MODEL_COLUMNS:,} columns, so "
                f"{width:,} customer columns leave no room for the tastes learned so far; "
                "declare fewer, or add ?reset=true to forget what was learned"
            )
        return resized

    def _lessons(self, visits: Visits) -> Visits:
        """What this learner takes of the visits."""
        return visits.as_in_the_paper(np.ones(len(visits.signs), bool))

    def _learned_columns(self, arrays: dict[str, Floats]) -> list[bool]:
        return outer.learned_columns(arrays)

    @abstractmethod
    def _shapes(self, columns: Columns, numbers: int, old: Shapes, remarks: list[str]) -> Shapes:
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
