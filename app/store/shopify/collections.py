"""A connected shop's collections. A write needs the lock of the connection's row."""

import zlib
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from pydantic_core import from_json, to_json
from sqlalchemy import delete, select, update

from app.store.bulk import BulkInsert, BulkSelect, NamedSelect
from app.store.database import Transaction
from app.store.shopify.connection import raise_version
from app.store.tables import shopify_collections

Mode = Literal["off", "sorted", "paused", "restoring"]
Value = str | int | Sequence[str]


class CollectionRow(NamedTuple):
    """All but its lists of products, which can be long."""

    number: str
    handle: str
    title: str
    size: int
    sort_order: str
    mode: Mode = "off"
    problem: str = ""
    due_at: int = 0
    read_at: int = 0
    sorted_at: int = 0
    saved_at: int = 0
    saved_sort: str = ""
    hidden: int = 0
    unlisted: int = 0
    ranking_hash: int = 0
    shown_hash: int = 0
    mixed_id: str = ""


class KeptOrders(NamedTuple):
    """The table's declaration explains each."""

    own_order: list[str]
    saved_order: list[str]
    expected: list[str]
    moving: list[str]


_columns = shopify_collections.c
_rows = select(*(_columns[name] for name in CollectionRow._fields))
_all = NamedSelect(CollectionRow, lambda _: _rows)
_shown = BulkSelect(
    lambda among: select(_columns.number, _columns.shown).where(among(_columns.number))
)
_add = BulkInsert(shopify_collections, "ON CONFLICT (number) DO NOTHING")
_NO_LISTS = ("[]",) * (len(KeptOrders._fields) + 1)


def read_collections(transaction: Transaction) -> list[CollectionRow]:
    return sorted(_all(transaction), key=lambda row: row.handle)


def read_collection(transaction: Transaction, number: str) -> CollectionRow | None:
    row = transaction.connection.execute(_rows.where(_columns.number == number)).one_or_none()
    return CollectionRow(*row) if row else None


def read_next_due(transaction: Transaction, now_ms: int, modes: Sequence[Mode]) -> str | None:
    """The number of the collection that has waited longest."""
    due = select(_columns.number).where(_columns.due_at <= now_ms, _columns.mode.in_(modes))
    number: str | None = transaction.connection.scalar(
        due.order_by(_columns.due_at, _columns.number).limit(1)
    )
    return number


def read_kept_orders(transaction: Transaction, number: str) -> KeptOrders:
    query = select(*(_columns[name] for name in KeptOrders._fields))
    row = transaction.connection.execute(query.where(_columns.number == number)).one()
    return KeptOrders(*map(from_json, row))


def read_shown(transaction: Transaction, numbers: Collection[str]) -> dict[str, list[str]]:
    return {number: from_json(shown) for number, shown in _shown(transaction, numbers)}


def add_collections(transaction: Transaction, rows: Iterable[CollectionRow]) -> None:
    """One that is there already stays as it is."""
    _add(transaction, [(*row[:-1], *_NO_LISTS, row.mixed_id) for row in rows])


def update_collection(transaction: Transaction, number: str, **values: Value) -> None:
    stored = {
        name: each if isinstance(each, str | int) else to_json(each).decode()
        for name, each in values.items()
    }
    if "shown" in values:
        stored["shown_hash"] = hash_of(values["shown"])
    statement = update(shopify_collections).where(_columns.number == number)
    transaction.connection.execute(statement.values(stored))
    if values.keys() & {"shown", "handle", "mixed_id"}:
        raise_version(transaction)


def delete_collection(transaction: Transaction, number: str) -> None:
    transaction.connection.execute(delete(shopify_collections).where(_columns.number == number))
    raise_version(transaction)


def hash_of(value: object) -> int:
    """Never 0, which stands for a collection that has not been read."""
    return zlib.crc32(to_json(value)) + 1
