"""The pairs of interleaved shared orders. An impression's `shared_id` names them."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import select

from app.store.bulk import BulkInsert
from app.store.database import Transaction
from app.store.tables import drafts


class DraftRow(NamedTuple):
    shelf_id: int
    id: int
    used_on: int
    pairs: bytes


_save = BulkInsert(drafts, "ON CONFLICT (shelf_id, id) DO UPDATE SET used_on = excluded.used_on")


def save_drafts(transaction: Transaction, rows: Collection[DraftRow]) -> None:
    _save(transaction, sorted(rows))


def read_draft(transaction: Transaction, shelf_id: int, draft_id: int) -> DraftRow | None:
    query = select(drafts).where(drafts.c.shelf_id == shelf_id, drafts.c.id == draft_id)
    row = transaction.connection.execute(query).one_or_none()
    return DraftRow(*row) if row else None
