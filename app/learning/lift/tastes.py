"""Which kinds of product appeal to which customers: θ = V⁻¹B, under a prior fitted to the shop."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.learning import outer
from app.learning.cholesky import inverse_root, invert
from app.learning.learner import Columns

_PRIOR_WEIGHT = 2.0  # γ counts as much as this many well-measured entries of θ


class Tastes(NamedTuple):
    V: Floats
    inverse: Floats
    theta: Floats


def estimate_tastes(arrays: dict[str, Floats], columns: Columns, gamma: float) -> Tastes:
    """V starts at γI. Each (attribute, customer column) pair then gets a precision of its own.

    Brand may matter a lot by region and not at all by device. MacKay's update finds that out:
    precision = (well-measured entries of the block) / |θ of the block|².
    """
    b, (product_width, customer_width) = arrays["B"].ravel(), arrays["B"].shape
    curvature = outer.full_matrix(arrays["V"], product_width, customer_width)
    attributes = numbered(column.family for column in columns.products[:product_width])
    names = numbered(column.family for column in columns.customers)
    block = np.add.outer(attributes * customer_width, names).ravel()

    root = inverse_root(curvature + gamma * np.eye(len(b)), gamma)
    measured = np.bincount(block, np.clip(1 - gamma * (root**2).sum(axis=0), 0, 1))
    size = np.bincount(block, (root.T @ (root @ b)) ** 2)
    precision = ((measured + _PRIOR_WEIGHT) / (size + _PRIOR_WEIGHT / gamma))[block]
    v = curvature + np.diag(precision)
    inverse = invert(v, precision.min(initial=gamma))
    return Tastes(v, inverse, inverse @ b)


def numbered(labels: Iterable[Hashable]) -> Ints:
    """Equal labels get equal numbers, from 0."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int64)
