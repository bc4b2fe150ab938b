"""The latest state of each order. Call `sales.lock_ledger` before changing one."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import bindparam, delete, exists, func, literal_column, select

from app.arrays import Floats
from app.store.bulk import BulkInsert, ColumnSelect, NamedSelect
from app.store.database import Transaction
from app.store.tables import orders, rankings


class OrderRow(NamedTuple):
    id: str
    placed_at: int
    updated_at: int
    arrived_at: int
    total: float
    tiebreak: int
    counted: int
    shelves: str
    lot: int
    visitor: int
    awaits: str
    lines: str
    currency: str
    catalog_totals: str
    states: str


# What is erased when an order settles.
SETTLED: dict[str, Any] = {"visitor": 0, "awaits": "", "lines": "", "states": ""}


class ForeignOrder(NamedTuple):
    placed_at: int
    lot: int
    currency: str
    catalog_totals: str


class Placed(NamedTuple):
    """Columns of the orders."""

    placed_at: Floats
    lot: Floats
    total: Floats


# Spelled out, since a bound value would not match the partial indexes.
IS_OPEN = orders.c.lines != literal_column("''")
_WAITS = orders.c.awaits > literal_column("''")
_HAS_VISITOR = orders.c.visitor > literal_column("0")
_ranking_key = select(rankings.c.key).where(rankings.c.key == orders.c.awaits).correlate(orders)
_HAS_RANKING = _ranking_key.scalar_subquery().is_not(None)
_IS_FOR_SHELF = (orders.c.shelves == "") | orders.c.shelves.like(bindparam("shelf"))

_save = BulkInsert(
    orders,
    "ON CONFLICT (id) DO UPDATE SET "
    + ", ".join(f"{name} = excluded.{name}" for name in OrderRow._fields[1:]),
)
read_orders = NamedSelect(OrderRow, lambda among: select(orders).where(among(orders.c.id)))
read_orders_of = NamedSelect(
    OrderRow,
    lambda among: select(orders).where(
        _HAS_VISITOR, among(orders.c.visitor), orders.c.placed_at >= bindparam("since")
    ),
)
read_done_waiting = NamedSelect(OrderRow, lambda _: select(orders).where(_WAITS, _HAS_RANKING))
_IS_REPORTED = (
    orders.c.placed_at.between(bindparam("since"), bindparam("until"))
    & (orders.c.counted == 1)
    & _IS_FOR_SHELF
)
_IS_FOREIGN = (orders.c.currency != "") & (orders.c.currency != bindparam("currency"))
_placed = ColumnSelect(select(*orders.c[Placed._fields]).where(_IS_REPORTED, ~_IS_FOREIGN))
_foreign = NamedSelect(
    ForeignOrder, lambda _: select(*orders.c[ForeignOrder._fields]).where(_IS_REPORTED, _IS_FOREIGN)
)


def pack_shelves(shelf_ids: Collection[int]) -> str:
    return f",{','.join(map(str, sorted(shelf_ids)))}," if shelf_ids else ""


def unpack_shelves(packed: str) -> frozenset[int]:
    return frozenset(map(int, packed.split(",")[1:-1]))


def _pattern_for(shelf_id: int) -> str:
    """Matches the packed shelves that include this one."""
    return f"%{pack_shelves([shelf_id])}%"


def save_orders(transaction: Transaction, rows: Collection[OrderRow]) -> None:
    _save(transaction, sorted(rows))


def read_orders_naming(transaction: Transaction, visitor: int) -> list[OrderRow]:
    """Hers, and those where only a state that no longer holds has her hash."""
    in_states = select(orders).where(IS_OPEN, orders.c.states.contains(f",{visitor},"))
    rows = {row.id: OrderRow(*row) for row in transaction.connection.execute(in_states)}
    rows |= {row.id: row for row in read_orders_of(transaction, [visitor], since=0)}
    return list(rows.values())


def any_waiting(transaction: Transaction, after_key: str, before_key: str) -> bool:
    """Whether an order names one of these rankings, and it is not stored yet."""
    named = (orders.c.awaits >= after_key) & (orders.c.awaits < before_key)
    query = select(exists().where(_WAITS, named, ~_HAS_RANKING))
    return bool(transaction.connection.scalar(query))


def read_placed(
    transaction: Transaction, shelf_id: int, currency: str, since: int, until: int
) -> tuple[Placed, list[ForeignOrder]]:
    """The orders that count for this shelf's store, both times included.

    First come those in its currency or in none, and then the others.
    """
    which = {"shelf": _pattern_for(shelf_id), "currency": currency, "since": since, "until": until}
    return Placed(*_placed(transaction, **which)), _foreign(transaction, (), **which)


def time_of_oldest(transaction: Transaction, before_ms: int, most: int) -> int | None:
    """When the last of the `most` oldest orders was placed, among those placed before then."""
    times = select(orders.c.placed_at).where(orders.c.placed_at < before_ms)
    oldest = times.order_by(orders.c.placed_at).limit(most).subquery()
    time: int | None = transaction.connection.scalar(select(func.max(oldest.c.placed_at)))
    return time


def delete_until(transaction: Transaction, until: int) -> int:
    statement = delete(orders).where(orders.c.placed_at <= until)
    return transaction.connection.execute(statement).rowcount


def busiest_buyer(transaction: Transaction, shelf_id: int) -> tuple[int, int]:
    """The visitor with the most unsettled orders, and how many. Zeros if there are none."""
    query = select(orders.c.visitor, func.count()).where(_HAS_VISITOR, _IS_FOR_SHELF)
    busiest = query.group_by(orders.c.visitor).order_by(func.count().desc()).limit(1)
    found = transaction.connection.execute(busiest, {"shelf": _pattern_for(shelf_id)}).first()
    visitor, count = found or (0, 0)
    return visitor, count


def latest_times(transaction: Transaction, shelf_id: int, most: int) -> list[int]:
    """When the last orders that concern this shelf were placed."""
    query = select(orders.c.placed_at).where(_IS_FOR_SHELF).order_by(orders.c.placed_at.desc())
    return list(
        transaction.connection.scalars(query.limit(most), {"shelf": _pattern_for(shelf_id)})
    )


def count_orders(transaction: Transaction, shelf_id: int) -> tuple[int, int]:
    """How many of the kept orders concern this shelf, and when the last was placed."""
    query = select(func.count(), func.max(orders.c.placed_at)).where(_IS_FOR_SHELF)
    count, latest = transaction.connection.execute(query, {"shelf": _pattern_for(shelf_id)}).one()
    return count, latest or 0
