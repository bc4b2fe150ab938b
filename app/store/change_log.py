"""The log of changes to a shelf's rules and settings, and of its imports."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, delete, func, insert, select, update

from app.store.database import Transaction
from app.store.tables import shelf_changes

_columns = shelf_changes.c


class ChangeRow(NamedTuple):
    id: int
    made_at: int
    kind: str
    undoes: int  # the id of another entry, or 0
    undone_by: int
    details: str


def add_change(transaction: Transaction, shelf_id: int, row: ChangeRow, serials: bytes) -> None:
    """After `shelves.start_version`."""
    size = len(row.details.encode()) + len(serials)
    values = {"shelf_id": shelf_id, "size": size, "serials": serials, **row._asdict()}
    transaction.connection.execute(insert(shelf_changes), values)
    if row.undoes:
        undone = update(shelf_changes).where(_one(shelf_id, row.undoes))
        transaction.connection.execute(undone.values(undone_by=row.id))


def read_change(transaction: Transaction, shelf_id: int, change_id: int) -> ChangeRow | None:
    query = select(*_columns[ChangeRow._fields]).where(_one(shelf_id, change_id))
    row = transaction.connection.execute(query).first()
    return ChangeRow(*row) if row else None


def read_changes(
    transaction: Transaction, shelf_id: int, limit: int, before: int | None
) -> list[ChangeRow]:
    """The newest first."""
    query = select(*_columns[ChangeRow._fields]).where(_columns.shelf_id == shelf_id)
    if before is not None:
        query = query.where(_columns.id < before)
    rows = transaction.connection.execute(query.order_by(_columns.id.desc()).limit(limit))
    return [ChangeRow(*row) for row in rows]


def read_later(
    transaction: Transaction, shelf_id: int, kind: str, after: int
) -> list[tuple[int, int]]:
    """The id of each later entry of this kind, with the id that it undoes. The newest first."""
    query = select(_columns.id, _columns.undoes).where(
        _columns.shelf_id == shelf_id, _columns.kind == kind, _columns.id > after
    )
    rows = transaction.connection.execute(query.order_by(_columns.id.desc()))
    return [(change_id, undoes) for change_id, undoes in rows]


def read_serials(transaction: Transaction, shelf_id: int, change_id: int) -> bytes:
    query = select(_columns.serials).where(_one(shelf_id, change_id))
    return bytes(transaction.connection.execute(query).scalar_one())


def drop_oldest(
    transaction: Transaction, shelf_id: int, kind: str, most_entries: int, most_bytes: int
) -> None:
    """Of one kind. The newest entry stays, however large it is."""
    of_kind = (_columns.shelf_id == shelf_id) & (_columns.kind == kind)
    newest_first = _columns.id.desc()
    ranked = (
        select(
            _columns.id,
            func.row_number().over(order_by=newest_first).label("place"),
            func.sum(_columns.size).over(order_by=newest_first).label("bytes"),
        )
        .where(of_kind)
        .subquery()
    )
    too_many = (ranked.c.place > most_entries) | (ranked.c.bytes > most_bytes)
    dropped = select(ranked.c.id).where(too_many, ranked.c.place > 1)
    transaction.connection.execute(delete(shelf_changes).where(of_kind, _columns.id.in_(dropped)))


def forget_old_changes(transaction: Transaction, before_ms: int) -> int:
    old = _columns.made_at < before_ms
    if transaction.connection.scalar(select(_columns.id).where(old).limit(1)) is None:
        return 0
    transaction.start_writing()
    return transaction.connection.execute(delete(shelf_changes).where(old)).rowcount


def forget_changes(transaction: Transaction, shelf_id: int) -> None:
    transaction.connection.execute(delete(shelf_changes).where(_columns.shelf_id == shelf_id))


def _one(shelf_id: int, change_id: int) -> ColumnElement[bool]:
    return (_columns.shelf_id == shelf_id) & (_columns.id == change_id)
