"""A catalog laid out for scoring: dearest first, with its common columns ready for SIMD."""

import numpy as np
from numpy.typing import NDArray

from app.arrays import Floats, Ints
from app.learning.protocol import EncodedProducts, SparseRows
from app.ranking.jit import kernel

_BLOCK = 256  # products scored together, so that their columns stay in the first-level cache
_COMMON = 1 / 6  # a column that this share of products have is cheaper stored densely

ColumnIndexes = NDArray[np.uint16]


def entry_rows(rows: SparseRows) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(len(rows.starts) - 1), np.diff(rows.starts))


def squared_norms(rows: SparseRows) -> Floats:
    return np.bincount(entry_rows(rows), rows.values**2, len(rows.starts) - 1).astype(np.float64)


class ProductTable:
    """The first `width` columns of a catalog. A product's *place* is its rank by price."""

    def __init__(self, products: EncodedProducts, width: int) -> None:
        self.products, self.width = products, width
        self.order = np.argsort(-products.prices, kind="stable")
        self.places = np.argsort(self.order)
        self.prices = products.prices[self.order]
        self.numbers = products.numbers[self.order]
        self.squared_norms = squared_norms(products.rows)[self.order]

        size = len(self.order)
        kept = (products.rows.columns < width) & (products.rows.values != 0)
        place = self.places[entry_rows(products.rows)[kept]]
        columns, values = products.rows.columns[kept], products.rows.values[kept]
        is_common = np.bincount(columns, minlength=width) > _COMMON * size
        common = is_common[columns]

        self._common = np.flatnonzero(is_common)
        self._blocks = np.zeros((-(-size // _BLOCK), len(self._common), _BLOCK))
        slot = np.searchsorted(self._common, columns[common])
        self._blocks[place[common] // _BLOCK, slot, place[common] % _BLOCK] = values[common]

        # Each row lists its rare entries first; bounds 2j, 2j + 1 and 2j + 2 delimit the two parts.
        part = 2 * place + common
        by_part = np.argsort(part, kind="stable")
        self._bounds = np.searchsorted(part[by_part], np.arange(2 * size + 1)).astype(np.uint32)
        self._columns, self._values = columns[by_part].astype(np.uint16), values[by_part]
        self._with_rare = np.unique(place[~common]).astype(np.uint32)

    def moments(self, context: Floats, theta: Floats, form: Floats, places: Ints | None) -> Floats:
        """Rows xᵀθ, xᵀV⁻¹x and a spare one, for x = s ⊗ y of all products or those at `places`.

        `theta` is d_c × d_p, and `form` is V⁻¹ as `outer.quadratic_form` packs it.
        """
        if places is not None:
            return _moments_at(
                context, theta, form, self._bounds, self._columns, self._values, places
            )
        return _all_moments(
            context,
            theta,
            form,
            self._bounds,
            self._columns,
            self._values,
            self._with_rare,
            self._common,
            self._blocks,
        )


@kernel(reorder=True)
def _contract(context: Floats, theta: Floats, form: Floats) -> tuple[Floats, Floats]:
    """w and A (by pairs) such that xᵀθ = sᵀw and xᵀV⁻¹x = sᵀAs for this customer."""
    w, a = np.zeros(theta.shape[1]), np.zeros(form.shape[1])
    for c in range(len(theta)):
        y = context[2 * c]
        for i in range(len(w)):
            w[i] += y * theta[c, i]
        for e in range(c + 1):
            weight, row = y * context[2 * e], c * (c + 1) // 2 + e
            if weight != 0:
                for pair in range(len(a)):
                    a[pair] += weight * form[row, pair]
    return w, a


@kernel(reorder=True)
def _row_moments(
    w: Floats, a: Floats, columns: ColumnIndexes, values: Floats, first: int, stop: int, end: int
) -> tuple[float, float]:
    """The terms of sᵀw and sᵀAs that involve entries `first` to `stop` of a row up to `end`."""
    mean = variance = 0.0
    entry = first
    while entry < stop:  # `while` keeps these few steps from being vectorised
        i = columns[entry]
        mean += w[i] * values[entry]
        other = entry
        while other < end:
            high, low = max(i, columns[other]), min(i, columns[other])
            pair = np.uint32((high * (high + 1) >> 1) + low)
            variance += a[pair] * values[other] * values[entry]
            other = np.uint32(other + 1)
        entry = np.uint32(entry + 1)
    return mean, variance


@kernel(reorder=True)
def _moments_at(
    context: Floats,
    theta: Floats,
    form: Floats,
    bounds: NDArray[np.uint32],
    columns: ColumnIndexes,
    values: Floats,
    places: Ints,
) -> Floats:
    w, a = _contract(context, theta, form)
    moments = np.zeros((3, len(places)))
    for k in range(len(places)):
        first, end = bounds[2 * places[k]], bounds[2 * places[k] + 2]
        moments[0, k], moments[1, k] = _row_moments(w, a, columns, values, first, end, end)
    return moments


@kernel(reorder=True)
def _all_moments(
    context: Floats,
    theta: Floats,
    form: Floats,
    bounds: NDArray[np.uint32],
    columns: ColumnIndexes,
    values: Floats,
    with_rare: NDArray[np.uint32],
    common: Ints,
    blocks: Floats,
) -> Floats:
    w, a = _contract(context, theta, form)
    size = len(bounds) // 2
    moments = np.empty((3, size))
    mean, variance, partial = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for block in range(len(blocks)):
        for j in range(_BLOCK):
            mean[j] = variance[j] = partial[j] = 0.0
        for p in range(len(common)):
            i = common[p]
            row = i * (i + 1) // 2
            for q in range(p):
                weight = a[row + common[q]]
                for j in range(_BLOCK):
                    partial[j] += weight * blocks[block, q, j]
            slope, square = w[i], a[row + i]
            for j in range(_BLOCK):
                s = blocks[block, p, j]
                mean[j] += slope * s
                variance[j] += (partial[j] + square * s) * s
                partial[j] = 0.0
        means, variances = moments[0, block * _BLOCK :], moments[1, block * _BLOCK :]
        for j in range(min(_BLOCK, len(means))):
            means[j], variances[j] = mean[j], variance[j]
    for place in with_rare:
        first, stop, end = bounds[2 * place], bounds[2 * place + 1], bounds[2 * place + 2]
        rare_mean, rare_variance = _row_moments(w, a, columns, values, first, stop, end)
        moments[0, place] += rare_mean
        moments[1, place] += rare_variance
    return moments
