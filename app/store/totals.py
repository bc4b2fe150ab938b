"""Sums by shelf, day, holdout, arm and visitor bucket. They outlive the rankings they count."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from sqlalchemy import func, select

from app.store.bulk import BulkInsert
from app.store.database import Transaction
from app.store.tables import daily_totals

TotalsKey = tuple[int, int, int, int, int]  # shelf id, day, holdout, arm, bucket


class Arm(IntEnum):
    UNCOMPARED = 0  # the learned order, with no visitor id or no holdout to compare with
    LEARNED = 1
    HOLDOUT = 2


class Totals(NamedTuple):
    rankings: int = 0
    unknown: float = 0.0
    answered: int = 0
    buyers: int = 0
    purchases: int = 0
    revenue: float = 0.0


_add = BulkInsert(
    daily_totals,
    "ON CONFLICT (shelf_id, day, holdout, arm, bucket) DO UPDATE SET "
    + ", ".join(f"{name} = daily_totals.{name} + excluded.{name}" for name in Totals._fields),
)


def add_totals(transaction: Transaction, additions: Mapping[TotalsKey, Totals]) -> None:
    _add(transaction, [key + totals for key, totals in sorted(additions.items())])


def read_totals(
    transaction: Transaction, shelf_id: int, by: Sequence[str]
) -> dict[tuple[int, ...], Totals]:
    """Grouped and ordered by some of day, holdout, arm and bucket."""
    groups = [daily_totals.c[name] for name in by]
    sums = [
        func.sum(daily_totals.c[name]).cast(daily_totals.c[name].type) for name in Totals._fields
    ]
    query = select(*groups, *sums).where(daily_totals.c.shelf_id == shelf_id)
    rows = transaction.connection.execute(query.group_by(*groups).order_by(*groups))
    return {tuple(row[: len(by)]): Totals(*row[len(by) :]) for row in rows}
