"""What a sale of each product is worth to a ranking.

A unit is worth its price, unless the shop says otherwise. A snapshot multiplies that by the units
that it expects a purchase to take.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from app.arrays import Floats, Ints
from app.ranking.jit import kernel

# While a shelf follows the shop's order, a boost or a margin moves a product within that order,
# as if what a product earns fell with its place to this power. Doubling goes up from 16th to 1st.
_FALL = 0.25


class SaleValues:
    """For each product of a catalog. Best-x reads products in `order`, by falling value."""

    def __init__(self, values: Floats, previous: "SaleValues | None" = None) -> None:
        """`previous` only saves work, if its order is nearly right."""
        self.values = values
        self.order: Ints
        if previous is None or len(previous.order) != len(values):
            self.order = np.argsort(-values, kind="stable")
        else:
            self.order = previous.order[np.argsort(-values[previous.order], kind="stable")]
        self.places = np.empty_like(self.order)
        self.places[self.order] = np.arange(len(values))


class PatchedValues(NamedTuple):
    """Sale values that differ from `base` for a few products, without arrays as long as its."""

    base: SaleValues
    indexes: Ints
    patch: Floats

    @property
    def values(self) -> Floats:
        values = self.base.values.copy()
        values[self.indexes] = self.patch
        return values


AnySaleValues = SaleValues | PatchedValues


def overrides_values(order_weights: Floats) -> bool:
    """Whether the weights of the shop's order are so steep that they would drown out a boost."""
    return len(order_weights) > 1 and bool(order_weights[1] <= 2**-_FALL)


def boosted_order(offered: Ints, values: Floats, prices: Floats) -> Ints:
    """The shop's order, moved by sale value over price."""
    return offered[_boosted_places(offered, values, prices).argsort(kind="stable")]


@kernel()
def _boosted_places(offered: Ints, values: Floats, prices: Floats) -> Floats:
    places = np.empty(len(offered))
    for k, index in enumerate(offered):
        ratio = prices[index] / values[index] if values[index] else np.inf
        places[k] = np.sqrt(np.sqrt(k + 1.0)) * ratio  # to the power _FALL
    return places


@kernel()
def by_sale_value(
    offered: Ints, ranks: Ints, values: Floats, places: Ints, order_weights: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """The offered products by rising rank, with their places, values, and weights if any.

    Setting a bit for each rank, and reading the bits in order, sorts them in one pass.
    """
    bits, sent_at = np.zeros(len(ranks) // 64 + 1, np.uint64), np.empty(len(ranks), np.uint32)
    for k in range(len(offered)):
        rank = np.uint64(ranks[np.uint64(offered[k])])
        bits[rank >> np.uint64(6)] |= np.uint64(1) << (rank & np.uint64(63))
        sent_at[rank] = k
    indexes, found = np.empty(len(offered), np.int64), np.empty(len(offered), np.int64)
    sorted_values = np.empty(len(offered))
    weights = np.empty(len(offered) if len(order_weights) else 0)
    count = np.uint64(0)
    for word in range(len(bits)):
        left = bits[word]
        while left:
            at = sent_at[np.uint64(64 * word) + np.uint64(trailing_zeros(left))]
            index = np.uint64(offered[at])
            indexes[count], found[count], sorted_values[count] = index, places[index], values[index]
            if len(order_weights):
                weights[count] = order_weights[min(at, len(order_weights) - 1)]
            count += np.uint64(1)
            left &= left - np.uint64(1)
    return indexes, found, sorted_values, weights
