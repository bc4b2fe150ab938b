"""Deletes what no feedback can refer to any more. The daily totals already count it."""

from sqlalchemy import delete, func, literal_column, select, tuple_

from app.store.database import Transaction
from app.store.tables import Stage, models, outcomes, product_versions, rankings
from app.store.visits import at_stage

_ROWS_AT_ONCE = 5000


def delete_expired(transaction: Transaction, before_key: str, retired_before_ms: int) -> int:
    """Delete one batch, and return its size. Nothing that a pending outcome needs is touched."""
    connection = transaction.connection
    oldest_pending = connection.scalar(
        select(func.min(outcomes.c.key)).where(
            at_stage(Stage.PENDING),
            outcomes.c.shelf_id.in_(select(models.c.shelf_id)),
            outcomes.c.key < before_key,
        )
    )
    if oldest_pending is not None:
        return 0
    retired_at = product_versions.c.retired_at
    deleted = 0
    for table, expired in (
        (outcomes, outcomes.c.key < before_key),
        (rankings, rankings.c.key < before_key),
        (product_versions, (retired_at > literal_column("0")) & (retired_at < retired_before_ms)),
    ):
        batch = select(*table.primary_key).where(expired).limit(_ROWS_AT_ONCE)
        if connection.execute(batch.limit(1)).first() is not None:
            transaction.start_writing()
            statement = delete(table).where(tuple_(*table.primary_key).in_(batch))
            deleted += connection.execute(statement).rowcount
    return deleted
