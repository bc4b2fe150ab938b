"""How recent a shelf's knowledge of each of a platform's products is."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from sqlalchemy import bindparam, select

from app.clock import now_ms
from app.store.bulk import BulkInsert, BulkSelect, NamedSelect
from app.store.database import Transaction
from app.store.tables import platform_products


class Followed(NamedTuple):
    platform_id: str
    updated_at: int
    tiebreak: int
    handle: str  # blank if all we have heard is that it was deleted
    availability: str = ""  # its variants' prices and stock, as JSON

    @property
    def stamp(self) -> tuple[int, int]:
        return self.updated_at, self.tiebreak


_columns = platform_products.c
_read = NamedSelect(
    Followed,
    lambda among: select(*(_columns[name] for name in Followed._fields)).where(
        _columns.shelf_id == bindparam("shelf_id"), among(_columns.platform_id)
    ),
)
_ids_before = BulkSelect(
    lambda _: select(_columns.platform_id).where(
        _columns.shelf_id == bindparam("shelf_id"), _columns.updated_at < bindparam("before")
    )
)
_save = BulkInsert(
    platform_products,
    "ON CONFLICT (shelf_id, platform_id) DO UPDATE SET updated_at = excluded.updated_at,"
    " tiebreak = excluded.tiebreak, handle = excluded.handle,"
    " availability = excluded.availability, heard_at = excluded.heard_at"
    " WHERE (excluded.updated_at, excluded.tiebreak)"
    " >= (platform_products.updated_at, platform_products.tiebreak)",
)


def read_followed(
    transaction: Transaction, shelf_id: int, platform_ids: Collection[str]
) -> list[Followed]:
    return _read(transaction, platform_ids, shelf_id=shelf_id)


def read_followed_ids(transaction: Transaction, shelf_id: int, updated_before: int) -> list[str]:
    return [row[0] for row in _ids_before(transaction, shelf_id=shelf_id, before=updated_before)]


def read_names_stamped(
    transaction: Transaction, shelf_id: int, updated_at: int, heard_since: int
) -> set[str]:
    """The ids and handles of the products whose latest news has this stamp."""
    query = select(_columns.platform_id, _columns.handle).where(
        _columns.shelf_id == shelf_id,
        _columns.updated_at == updated_at,
        _columns.heard_at >= heard_since,
    )
    return {name for row in transaction.connection.execute(query) for name in row}


def save_followed(transaction: Transaction, shelf_id: int, rows: Iterable[Followed]) -> None:
    """A row never replaces a later one."""
    transaction.start_writing()
    _save(transaction, [(shelf_id, *followed, now_ms()) for followed in rows])
