"""Shelves and their models."""

from typing import NamedTuple

from sqlalchemy import bindparam, case, delete, func, select, update

from app.clock import now_ms
from app.store.bulk import BulkInsert, BulkSelect
from app.store.database import LostRace, Transaction
from app.store.tables import (
    daily_totals,
    drafts,
    history_horizons,
    history_visits,
    holdout_days,
    lot_revenue,
    metadata,
    models,
    page_totals,
    platform_products,
    product_numbers,
    shelf_edits,
    shelves,
    team_revenue,
)


class ShelfRow(NamedTuple):
    id: int
    name: str
    deleted: bool
    revision: int
    epoch: int
    next_serial: int
    next_number: int
    settings: str
    layout: str
    serials: bytes
    used_at: int


_insert_shelves = BulkInsert(shelves, "ON CONFLICT DO NOTHING")
_insert_models = BulkInsert(models)
# An edit leaves the model's row alone, since SQLite would read and write all of it.
_edited = (
    select(shelf_edits.c.version)
    .where(shelf_edits.c.shelf_id == models.c.shelf_id)
    .order_by(shelf_edits.c.revision.desc())
    .limit(1)
    .scalar_subquery()
)
_version = case((_edited > models.c.version, _edited), else_=models.c.version).label("version")
_versions = BulkSelect(lambda _: select(models.c.shelf_id, _version))
_version_of = select(_version).where(models.c.shelf_id == bindparam("shelf_id"))
_revisions = BulkSelect(
    lambda _: select(shelves.c.name, shelves.c.revision).where(~shelves.c.deleted)
)


def find_id(transaction: Transaction, name: str) -> int | None:
    query = select(shelves.c.id).where(shelves.c.name == name)
    shelf_id: int | None = transaction.connection.scalar(query)
    return shelf_id


def read_name(transaction: Transaction, shelf_id: int) -> str:
    query = select(shelves.c.name).where(shelves.c.id == shelf_id)
    return str(transaction.connection.scalar(query))


def reserve_id(transaction: Transaction, name: str) -> int:
    """The id for this name. A new one starts out as a deleted shelf."""
    # Or a shelf that was deleted long ago might be forgotten just as it is made again.
    deleted = update(shelves).where(shelves.c.name == name, shelves.c.deleted)
    transaction.connection.execute(deleted.values(used_at=now_ms()))
    while (shelf_id := find_id(transaction, name)) is None:
        candidate = (transaction.connection.scalar(select(func.max(shelves.c.id))) or 0) + 1
        row = ShelfRow(candidate, name, True, 0, 0, 0, 0, "", "", b"", now_ms())
        if _insert_shelves(transaction, [row]):
            _insert_models(transaction, [(candidate, 0, b"")])
    return shelf_id


def model_versions(transaction: Transaction) -> dict[int, int]:
    return dict(_versions(transaction))


def shelf_revisions(transaction: Transaction) -> dict[str, int]:
    """By name, of the shelves that are not deleted."""
    return dict(_revisions(transaction))


def model_version(transaction: Transaction, shelf_id: int) -> int:
    return int(transaction.connection.execute(_version_of, {"shelf_id": shelf_id}).scalar_one())


def lock_model(transaction: Transaction, shelf_id: int, *, wait: bool) -> bool:
    """False if another replica holds the lock. SQLite has none; `start_version` checks instead."""
    query = select(models.c.shelf_id).where(models.c.shelf_id == shelf_id)
    return transaction.connection.scalar(query.with_for_update(skip_locked=not wait)) is not None


def read_model(transaction: Transaction, shelf_id: int) -> bytes:
    query = select(models.c.arrays).where(models.c.shelf_id == shelf_id)
    return bytes(transaction.connection.execute(query).scalar_one())


def start_version(transaction: Transaction, shelf_id: int, version: int) -> None:
    """Before a change's first write, under `lock_model`: `version` must follow the stored one."""
    transaction.start_writing()
    if model_version(transaction, shelf_id) != version - 1:
        raise LostRace


def save_model(transaction: Transaction, shelf_id: int, version: int, arrays: bytes) -> None:
    start_version(transaction, shelf_id, version)
    statement = update(models).where(models.c.shelf_id == shelf_id)
    transaction.connection.execute(statement.values(version=version, arrays=arrays))


def read_shelf(transaction: Transaction, shelf_id: int) -> ShelfRow:
    query = select(shelves).where(shelves.c.id == shelf_id)
    return ShelfRow(*transaction.connection.execute(query).one())


def save_shelf(transaction: Transaction, row: ShelfRow) -> None:
    transaction.connection.execute(update(shelves).where(shelves.c.id == row.id), row._asdict())


def forget_learning(transaction: Transaction, shelf_id: int) -> None:
    for table in (product_numbers, history_visits, history_horizons):
        transaction.connection.execute(delete(table).where(table.c.shelf_id == shelf_id))


def forget_totals(transaction: Transaction, shelf_id: int) -> None:
    totals = daily_totals, page_totals, lot_revenue, team_revenue, holdout_days
    for table in (*totals, drafts, platform_products):
        transaction.connection.execute(delete(table).where(table.c.shelf_id == shelf_id))


def forget_deleted_shelves(transaction: Transaction, before_ms: int) -> int:
    """Deletes all that is left of them, and returns how many they were.

    The shelf with the highest id stays, so that no id is given out twice.
    """
    highest = select(func.max(shelves.c.id)).correlate(None).scalar_subquery()
    due = shelves.c.deleted & (shelves.c.used_at < before_ms) & (shelves.c.id < highest)
    connection = transaction.connection
    if connection.scalar(select(shelves.c.id).where(due).limit(1)) is None:
        return 0
    transaction.start_writing()
    ids = connection.scalars(delete(shelves).where(due).returning(shelves.c.id)).all()
    for table in metadata.sorted_tables:
        if "shelf_id" in table.primary_key.columns:
            connection.execute(delete(table).where(table.c.shelf_id.in_(ids)))
    return len(ids)
