"""A shelf's collections, and the order that each one is shown in to everyone."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import bindparam, delete, func, select

from app.store.bulk import BulkInsert, BulkSelect
from app.store.database import Transaction
from app.store.tables import collections, shared_orders


class SharedOrder(NamedTuple):
    """The order in which a collection is shown to everyone."""

    shelf_id: int
    page: str
    generation: int  # one more than that of the order which it replaces
    token: int  # a checksum of the order and its period
    started_at: int  # when its period began, in Unix milliseconds
    revision: int  # of the shelf that it was made for
    values_key: int  # checksums of the boosts and of the products that it was made with
    members_key: int
    numbers: (
        bytes  # of the products, from the top, without pinned ones; a mark precedes buried ones
    )


_of_shelf = collections.c.shelf_id == bindparam("shelf_id")
_save_collections = BulkInsert(
    collections,
    "ON CONFLICT (shelf_id, page) DO UPDATE"
    " SET revision = excluded.revision, definition = excluded.definition",
)
_revisions = BulkSelect(lambda _: select(*collections.c["page", "revision"]).where(_of_shelf))
_definitions = BulkSelect(
    lambda among: select(*collections.c["page", "revision", "definition"]).where(
        _of_shelf, among(collections.c.page)
    )
)
_replaced = ", ".join(f"{name} = excluded.{name}" for name in SharedOrder._fields[2:])
_propose_orders = BulkInsert(
    shared_orders,
    f"ON CONFLICT (shelf_id, page) DO UPDATE SET {_replaced}"
    " WHERE shared_orders.generation < excluded.generation",
)
_tokens = BulkSelect(lambda _: select(*shared_orders.c["shelf_id", "page", "token"]))
_orders = BulkSelect(
    lambda among: select(shared_orders).where(
        shared_orders.c.shelf_id == bindparam("shelf_id"), among(shared_orders.c.page)
    )
)


def read_revisions(transaction: Transaction, shelf_id: int) -> dict[str, int]:
    return dict(_revisions(transaction, shelf_id=shelf_id))


def read_definitions(
    transaction: Transaction, shelf_id: int, pages: Collection[str]
) -> list[tuple[str, int, str]]:
    """Rows of a page, a revision, and the collection as JSON."""
    return list(map(tuple, _definitions(transaction, pages, shelf_id=shelf_id)))


def save_collection(
    transaction: Transaction, shelf_id: int, page: str, revision: int, definition: str
) -> None:
    _save_collections(transaction, [(shelf_id, page, revision, definition)])


def delete_collection(transaction: Transaction, shelf_id: int, page: str) -> None:
    for table in (collections, shared_orders):
        statement = delete(table).where(table.c.shelf_id == shelf_id, table.c.page == page)
        transaction.connection.execute(statement)


def forget_collections(transaction: Transaction, shelf_id: int) -> None:
    for table in (collections, shared_orders):
        transaction.connection.execute(delete(table).where(table.c.shelf_id == shelf_id))


def propose_orders(transaction: Transaction, rows: Collection[SharedOrder]) -> None:
    """Of two replicas' proposals for the same generation of an order, the first one holds."""
    _propose_orders(transaction, sorted(rows))


def sum_of_tokens(transaction: Transaction) -> int:
    """Changes with any stored order, and is cheap enough to ask for twice a second."""
    return int(transaction.connection.scalar(select(func.sum(shared_orders.c.token))) or 0)


def read_tokens(transaction: Transaction) -> dict[tuple[int, str], int]:
    """By shelf id and page."""
    return {(shelf_id, page): token for shelf_id, page, token in _tokens(transaction)}


def read_orders(
    transaction: Transaction, shelf_id: int, pages: Collection[str]
) -> list[SharedOrder]:
    return [SharedOrder(*row) for row in _orders(transaction, pages, shelf_id=shelf_id)]
