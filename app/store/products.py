"""Versions of products, and the numbers that their counts are kept under."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import bindparam, select, update

from app.store.bulk import BulkInsert, BulkSelect
from app.store.database import Transaction
from app.store.tables import product_numbers, product_versions

_ROWS_AT_ONCE = 5000

PastCounts = Mapping[str, tuple[int, int]]
"""Past views and purchases by product id, for the products that have any."""
NO_PAST = (0, 0)


class VersionRow(NamedTuple):
    serial: int
    number: int
    product: str
    feature_columns: bytes
    feature_values: bytes


_insert_versions = BulkInsert(product_versions)
_save_numbers = BulkInsert(
    product_numbers,
    "ON CONFLICT (shelf_id, product_id) DO UPDATE "
    "SET past_views = excluded.past_views, past_purchases = excluded.past_purchases",
)
_versions = BulkSelect(
    lambda among: select(*(product_versions.c[name] for name in VersionRow._fields)).where(
        product_versions.c.shelf_id == bindparam("shelf_id"), among(product_versions.c.serial)
    )
)
_numbers = BulkSelect(
    lambda among: select(product_numbers.c.product_id, product_numbers.c.number).where(
        product_numbers.c.shelf_id == bindparam("shelf_id"), among(product_numbers.c.product_id)
    )
)
_with_past = select(*product_numbers.c["product_id", "past_views", "past_purchases"]).where(
    product_numbers.c.shelf_id == bindparam("shelf_id"), product_numbers.c.past_views > 0
)
_all_past = BulkSelect(lambda _: _with_past)
_some_past = BulkSelect(lambda among: _with_past.where(among(product_numbers.c.product_id)))


def read_versions(
    transaction: Transaction, shelf_id: int, serials: Sequence[int]
) -> list[VersionRow]:
    return [
        VersionRow(*row)
        for start in range(0, len(serials), _ROWS_AT_ONCE)
        for row in _versions(transaction, serials[start : start + _ROWS_AT_ONCE], shelf_id=shelf_id)
    ]


def add_versions(transaction: Transaction, shelf_id: int, rows: Iterable[VersionRow]) -> None:
    _insert_versions(transaction, ((shelf_id, row.serial, 0, *row[1:]) for row in rows))


def retire_versions(
    transaction: Transaction, shelf_id: int, serials: Sequence[int], now_ms: int
) -> None:
    statement = update(product_versions).where(product_versions.c.shelf_id == shelf_id)
    for start in range(0, len(serials), _ROWS_AT_ONCE):
        chosen = product_versions.c.serial.in_(serials[start : start + _ROWS_AT_ONCE])
        transaction.connection.execute(statement.where(chosen).values(retired_at=now_ms))


def read_numbers(
    transaction: Transaction, shelf_id: int, product_ids: Collection[str]
) -> dict[str, int]:
    return dict(_numbers(transaction, product_ids, shelf_id=shelf_id))


def read_past(
    transaction: Transaction, shelf_id: int, product_ids: Collection[str] | None = None
) -> PastCounts:
    if product_ids is None:
        rows = _all_past(transaction, shelf_id=shelf_id)
    else:
        rows = _some_past(transaction, product_ids, shelf_id=shelf_id)
    return {product_id: (views, purchases) for product_id, views, purchases in rows}


def save_numbers(
    transaction: Transaction, shelf_id: int, numbers: Mapping[str, int], past: PastCounts
) -> None:
    """A product that has a number keeps it, and takes the new past counts."""
    rows = ((shelf_id, name, numbers[name], *past.get(name, NO_PAST)) for name in sorted(numbers))
    _save_numbers(transaction, rows)
