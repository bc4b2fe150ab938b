"""What every replica knows of the connector from memory, for calls that cannot wait."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from app.limits import MAX_ID_LENGTH
from app.store.database import Database, Transaction
from app.store.shopify.collections import read_collections, read_shown
from app.store.shopify.connection import Connection, read_connection


class _Shown(NamedTuple):
    hash: int
    ids: Sequence[str]
    mixed_id: str


class _Known(NamedTuple):
    connection: Connection | None
    pages: dict[str, _Shown]


def page_of(handle: str) -> str:
    """The name of a collection's page, as the drop-in and the pixel give it."""
    return f"collection/{handle}"[:MAX_ID_LENGTH]


class ConnectorView:
    """Only `refresh` blocks."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._known = _Known(None, {})
        self._refreshing = threading.Lock()

    @property
    def connection(self) -> Connection | None:
        return self._known.connection

    def is_connected(self, shelf_id: int) -> bool:
        connection = self._known.connection
        return connection is not None and connection.shelf_id == shelf_id

    def last_written(self, shelf_id: int, page: str) -> Sequence[str] | None:
        """The shelf's ids in the order that the shop shows, whether we sorted it or the shop did.

        Drafts are left out, since shoppers do not see them. None if the page has not been read.
        """
        shown = self._shown(shelf_id, page)
        return shown.ids if shown else None

    def mixed_id(self, shelf_id: int, page: str) -> str | None:
        """The `shared_id` of that order, if it is an interleaved one."""
        shown = self._shown(shelf_id, page)
        return (shown.mixed_id or None) if shown else None

    def refresh(self) -> None:
        with self._refreshing, self._database.transaction(snapshot=True) as transaction:
            connection, pages = read_connection(transaction), self._known.pages
            if _version(connection) != _version(self._known.connection):
                pages = self._read_pages(transaction)
            self._known = _Known(connection, pages)

    def _shown(self, shelf_id: int, page: str) -> _Shown | None:
        return self._known.pages.get(page) if self.is_connected(shelf_id) else None

    def _read_pages(self, transaction: Transaction) -> dict[str, _Shown]:
        """Only the lists that have changed are read again."""
        rows = {page_of(row.handle): row for row in read_collections(transaction) if row.shown_hash}
        pages = {
            page: shown._replace(mixed_id=rows[page].mixed_id)
            for page, shown in self._known.pages.items()
            if page in rows and rows[page].shown_hash == shown.hash
        }
        changed = {row.number: page for page, row in rows.items() if page not in pages}
        for number, ids in read_shown(transaction, changed).items():
            page = changed[number]
            pages[page] = _Shown(rows[page].shown_hash, tuple(ids), rows[page].mixed_id)
        return pages


def _version(connection: Connection | None) -> tuple[int, int] | None:
    return (connection.connected_at, connection.version) if connection else None
