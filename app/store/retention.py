"""Deletes what nothing can refer to any more. The totals already count it.

Each call deletes one batch from each of its tables, and returns how many rows that was.
"""

from collections.abc import Mapping, Sequence

from sqlalchemy import (
    ColumnElement,
    Table,
    delete,
    exists,
    func,
    literal_column,
    select,
    tuple_,
    update,
)

from app.clock import DAY_MS
from app.store.checkouts import AWAITS_ORDER
from app.store.database import Transaction
from app.store.orders import IS_OPEN, SETTLED
from app.store.sales import delete_unused_labels, lock_ledger
from app.store.tables import (
    Stage,
    checkouts,
    drafts,
    erased_orders,
    erasures,
    event_removals,
    impressions,
    orders,
    outcomes,
    product_versions,
    rankings,
    sales,
    shelves,
    visitor_events,
    visitor_log,
)
from app.store.visitor_log import IN_HISTORY, ON_LIST, events, lock_log, note_removals
from app.store.visits import at_stage

_ROWS_AT_ONCE = 5000
# The shelf stays, to tell that the event came from one of our lists.
_OFF_LIST = {"key": "", "position": 0, "epoch": 0, "product_id": "", "fresh": 0}


def delete_expired(transaction: Transaction, before_key: str, retired_before_ms: int) -> int:
    """An outcome that waits to be folded stays, with its ranking and its shelf's old products.

    Only a deleted shelf's outcomes are not waited for.
    """
    existing = select(shelves.c.id).where(~shelves.c.deleted)
    waiting = at_stage(Stage.PENDING) & outcomes.c.shelf_id.in_(existing)
    overdue = exists().where(
        at_stage(Stage.PENDING), outcomes.c.shelf_id == shelves.c.id, outcomes.c.key < before_key
    )
    behind = transaction.connection.scalars(existing.where(overdue)).all()

    retired_at = product_versions.c.retired_at
    retired = (retired_at > literal_column("0")) & (retired_at < retired_before_ms)
    expired = {table: table.c.key < before_key for table in (impressions, outcomes, rankings)}
    if behind:
        retired &= product_versions.c.shelf_id.not_in(behind)
        expired[outcomes] &= ~waiting
        expired[rankings] &= ~exists().where(waiting, outcomes.c.key == rankings.c.key)
    return _delete(transaction, product_versions, retired) + sum(
        _delete_visits(transaction, table, condition) for table, condition in expired.items()
    )


def _delete_visits(transaction: Transaction, table: Table, expired: ColumnElement[bool]) -> int:
    """Finds its batch before it takes the write lock, since many rows may have to stay."""
    batch = select(table.c.key).where(expired).order_by(table.c.key).limit(_ROWS_AT_ONCE).subquery()
    bounds = select(func.min(batch.c.key), func.max(batch.c.key))
    first, last = transaction.connection.execute(bounds).one()
    if first is None:
        return 0
    transaction.start_writing()
    statement = delete(table).where(table.c.key >= first, table.c.key <= last, expired)
    return transaction.connection.execute(statement).rowcount


def settle_orders(transaction: Transaction, arrived_before_ms: int) -> int:
    """Erases their visitors and lines."""
    due = IS_OPEN & (orders.c.arrived_at < arrived_before_ms)
    if not _any(transaction, orders, due):
        return 0
    lock_ledger(transaction)
    batch = select(orders.c.id).where(due).limit(_ROWS_AT_ONCE)
    statement = update(orders).where(orders.c.id.in_(batch)).values(SETTLED)
    return transaction.connection.execute(statement).rowcount


def forget_checkouts(transaction: Transaction, before_ms: int, most_waiting: int) -> int:
    """The expired, and the oldest claims without an order if there are too many of those."""
    waiting = select(checkouts.c.seen_at).where(AWAITS_ORDER).order_by(checkouts.c.seen_at.desc())
    too_old = transaction.connection.scalar(waiting.offset(most_waiting).limit(1))
    due = checkouts.c.seen_at < before_ms
    if too_old is not None:
        due |= AWAITS_ORDER & (checkouts.c.seen_at <= too_old)
    if not _any(transaction, checkouts, due):
        return 0
    lock_ledger(transaction)
    return _delete(transaction, checkouts, due)


def close_list_events(transaction: Transaction, before_key: str) -> int:
    """Events on these rankings lose their place on the list, or go if no history has them."""
    due = ON_LIST & (events.key < before_key)
    if not _any(transaction, visitor_events, due):
        return 0
    lock_log(transaction)
    return len(_update_or_delete(transaction, due, events.in_history != 0, _OFF_LIST))


def forget_old_events(transaction: Transaction, before_seconds: int) -> int:
    """Takes them out of the histories. Attribution keeps those whose list still takes feedback."""
    before_seconds -= before_seconds % 60  # each removal makes every replica scan its memory
    due = IN_HISTORY & (events.happened_at < before_seconds)
    if not _any(transaction, visitor_events, due):
        return 0
    lock_log(transaction)
    entries = _update_or_delete(transaction, due, events.key != "", {"in_history": 0})
    note_removals(transaction, entries)
    return len(entries)


def _update_or_delete(
    transaction: Transaction,
    due: ColumnElement[bool],
    stays: ColumnElement[bool],
    values: Mapping[str, object],
) -> Sequence[int]:
    """Of one batch of `due` events, those that stay get the values. Returns the batch's entries."""
    execute = transaction.connection.execute
    batch = execute(select(events.entry).where(due).limit(_ROWS_AT_ONCE)).scalars().all()
    execute(delete(visitor_events).where(events.entry.in_(batch), ~stays))
    execute(update(visitor_events).where(events.entry.in_(batch)).values(values))
    return batch


def delete_old_removals(transaction: Transaction, before_ms: int) -> int:
    """The notes that tell replicas of removed events and of erasures."""
    deleted = _delete(transaction, erasures, erasures.c.erased_at < before_ms)
    first = select(event_removals).order_by(event_removals.c.entry).limit(_ROWS_AT_ONCE).subquery()
    execute = transaction.connection.execute
    last = execute(select(func.max(first.c.entry)).where(first.c.removed_at < before_ms)).scalar()
    if last is None:
        return deleted
    last = max(last, lock_log(transaction).last_lost_removal)
    execute(update(visitor_log).values(last_lost_removal=last))
    return deleted + execute(delete(event_removals).where(event_removals.c.entry <= last)).rowcount


def forget_erased_orders(transaction: Transaction, before_ms: int) -> int:
    return _delete(transaction, erased_orders, erased_orders.c.erased_on < before_ms // DAY_MS)


def forget_drafts(transaction: Transaction, before_ms: int) -> int:
    return _delete(transaction, drafts, drafts.c.used_on < before_ms // DAY_MS)


def delete_old_sales(transaction: Transaction, before_ms: int) -> int:
    old = sales.c.day < before_ms // DAY_MS
    if not _any(transaction, sales, old):
        return 0
    lock_ledger(transaction)
    deleted = _delete(transaction, sales, old)
    if not _any(transaction, sales, old):
        delete_unused_labels(transaction)
    return deleted


def _any(transaction: Transaction, table: Table, condition: ColumnElement[bool]) -> bool:
    query = select(*table.primary_key).where(condition).limit(1)
    return transaction.connection.execute(query).first() is not None


def _delete(transaction: Transaction, table: Table, expired: ColumnElement[bool]) -> int:
    if not _any(transaction, table, expired):
        return 0
    transaction.start_writing()
    batch = select(*table.primary_key).where(expired).limit(_ROWS_AT_ONCE)
    statement = delete(table).where(tuple_(*table.primary_key).in_(batch))
    return transaction.connection.execute(statement).rowcount
