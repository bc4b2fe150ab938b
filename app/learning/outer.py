"""Sums over x = s ⊗ y, the product's row times the customer's.

Σ w·xxᵀ is Σ w·ssᵀ ⊗ yyᵀ, and both factors are symmetric. So it is stored by pairs: entry
[pair(i, k), pair(c, e)] is Σ w·s_i·s_k·y_c·y_e, where pair(a, b) = a(a + 1)/2 + b for b ≤ a.
That is a quarter of the matrix, and a new column of either kind only adds zeros at the end.
"""

import numpy as np

from app.arrays import Floats, Ints
from app.learning.protocol import SparseRows
from app.ranking.jit import kernel


def pair_count(width: int) -> int:
    return width * (width + 1) // 2


def pair_indexes(width: int) -> Ints:
    index = np.arange(width)
    high = np.maximum.outer(index, index)
    pairs: Ints = high * (high + 1) // 2 + np.minimum.outer(index, index)
    return pairs


def shapes(product_width: int, customer_width: int) -> dict[str, tuple[int, ...]]:
    return {
        "V": (pair_count(product_width), pair_count(customer_width)),
        "B": (product_width, customer_width),
    }


def learned_columns(arrays: dict[str, Floats]) -> list[bool]:
    """Which product columns the sums depend on."""
    diagonal = np.diagonal(pair_indexes(len(arrays["B"])))
    return [bool(row.any()) for row in arrays["V"][diagonal]]


def add_views(
    arrays: dict[str, Floats],
    rows: SparseRows,
    customers: Floats,
    seen: tuple[Ints, Ints],
    weights: Floats,
    targets: Floats,
) -> dict[str, Floats]:
    """V += weight·xxᵀ and B += target·x for each (visit, product) `seen`, given visit by visit."""
    v, b = arrays["V"].copy(), arrays["B"].copy()
    _add(v, b, *rows, customers, *seen, weights, targets)
    return {"V": v, "B": b}


def add_cross_terms(
    total: Floats, rows: SparseRows, customers: Floats, seen: tuple[Ints, Ints], weights: Floats
) -> Floats:
    """total + Σ weight·s·yᵀ"""
    total = total.copy()
    _add(np.zeros((0, 0)), total, *rows, customers, *seen, weights, weights)
    return total


def full_matrix(pairs: Floats, product_width: int, customer_width: int) -> Floats:
    """The d × d matrix, in which entry i·d_c + c of x is s_i·y_c."""
    size = product_width * customer_width
    blocks = pairs[pair_indexes(product_width)][:, :, pair_indexes(customer_width)]
    return blocks.transpose(0, 2, 1, 3).reshape(size, size)


def by_customer_pairs(matrix: Floats, product_width: int, customer_width: int) -> Floats:
    """Symmetric A_ce such that xᵀ·matrix·x = Σ y_c·y_e·sᵀA_ce·s over e ≤ c, stacked on axis 2."""
    blocks = matrix.reshape(product_width, customer_width, product_width, customer_width)
    c, e = np.tril_indices(customer_width)
    form = blocks.transpose(0, 2, 1, 3)[:, :, c, e] * np.where(c == e, 0.5, 1.0)
    return np.ascontiguousarray(form + form.transpose(1, 0, 2))


@kernel(release_gil=True, reorder=True)
def _add(
    v: Floats,
    b: Floats,
    starts: Ints,
    columns: Ints,
    values: Floats,
    customers: Floats,
    visit_of: Ints,
    product_of: Ints,
    weights: Floats,
    targets: Floats,
) -> None:
    product_width, customer_width = b.shape
    # One visit's Σ w·ssᵀ, to which yyᵀ is then applied once. It touches the first `leading`
    # pairs, which come from the gapless start of a row, and the `count` listed in `touched`.
    product_pairs, customer_pairs = np.zeros(len(v)), np.zeros(v.shape[1])
    touched, last_touched_by = np.zeros(len(v), np.int64), np.zeros(len(v), np.int64)
    leading = count = 0
    for view in range(len(visit_of)):
        visit, first = visit_of[view], starts[product_of[view]]
        for entry in range(first, starts[product_of[view] + 1]):
            i = columns[entry]
            if i >= product_width:
                break
            for c in range(customer_width):
                b[i, c] += targets[view] * values[entry] * customers[visit, c]
            if not len(v):
                continue
            weight, row = weights[view] * values[entry], i * (i + 1) // 2
            if i == entry - first:
                for k in range(i + 1):
                    product_pairs[np.uint64(row + k)] += weight * values[np.uint64(first + k)]
                leading = max(leading, row + i + 1)
                continue
            for other in range(first, entry + 1):
                pair = np.uint64(row + columns[other])
                product_pairs[pair] += weight * values[other]
                if last_touched_by[pair] != visit + 1:
                    last_touched_by[pair] = visit + 1
                    touched[count] = pair
                    count += 1
        if not leading + count or (view + 1 < len(visit_of) and visit_of[view + 1] == visit):
            continue
        for c in range(customer_width):
            for e in range(c + 1):
                customer_pairs[c * (c + 1) // 2 + e] = customers[visit, c] * customers[visit, e]
        for index in range(leading + count):
            at = index if index < leading else touched[index - leading]
            weight = product_pairs[at]
            for customer_pair in range(len(customer_pairs)):
                v[at, customer_pair] += weight * customer_pairs[customer_pair]
            product_pairs[at] = 0.0
        leading = count = 0
