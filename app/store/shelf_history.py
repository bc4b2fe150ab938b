"""When a shelf's holdout or interleaving changed, and when the shelf was last deleted."""

from typing import NamedTuple

from sqlalchemy import bindparam, delete, select

from app.store.bulk import BulkInsert, BulkSelect, NamedSelect
from app.store.database import Transaction
from app.store.tables import holdout_changes, shelf_deletions


class HoldoutChange(NamedTuple):
    changed_at: int
    holdout: int  # in lots
    interleaved: int = 0


_add_change = BulkInsert(
    holdout_changes,
    "ON CONFLICT (shelf_id, changed_at) DO UPDATE"
    " SET holdout = excluded.holdout, interleaved = excluded.interleaved",
)
_changes = NamedSelect(
    HoldoutChange,
    lambda _: select(*holdout_changes.c[HoldoutChange._fields]).where(
        holdout_changes.c.shelf_id == bindparam("shelf_id")
    ),
)
_add_deletion = BulkInsert(
    shelf_deletions, "ON CONFLICT (shelf_id) DO UPDATE SET deleted_at = excluded.deleted_at"
)
_deletions = BulkSelect(lambda _: select(shelf_deletions))


def note_holdout(transaction: Transaction, shelf_id: int, change: HoldoutChange) -> None:
    _add_change(transaction, [(shelf_id, *change)])


def read_holdout_changes(transaction: Transaction, shelf_id: int) -> list[HoldoutChange]:
    return sorted(_changes(transaction, shelf_id=shelf_id))


def note_deletion(transaction: Transaction, shelf_id: int, time_ms: int) -> None:
    changes = delete(holdout_changes).where(holdout_changes.c.shelf_id == shelf_id)
    transaction.connection.execute(changes)
    _add_deletion(transaction, [(shelf_id, time_ms)])


def read_deletion_times(transaction: Transaction) -> dict[int, int]:
    """By shelf id."""
    return dict(_deletions(transaction))
