"""The sums that reports read."""

from typing import Any

from sqlalchemy import BigInteger, Column, Double, Integer, SmallInteger, Table, Text

from app.store.tables.columns import key, metadata, value


def _totals() -> list[Column[Any]]:
    return [
        value("rankings", BigInteger),
        value("unknown", Double),  # sum over rankings of the share of unknown customer values
        value("answered", BigInteger),
        value("buyers", BigInteger),
        value("purchases", BigInteger),
        value("revenue", Double),
        value("clicks", BigInteger, "0"),
        value("carts", BigInteger, "0"),
        value("unknown_candidates", Double, "0"),  # also a sum of shares
    ]


def _interleaved() -> Column[int]:
    return Column("interleaved", SmallInteger, primary_key=True, server_default="0")


daily_totals = Table(
    "daily_totals",
    metadata,
    key("shelf_id", Integer),
    key("day", Integer),  # UTC days since 1970, of the ranking
    key("holdout", SmallInteger),  # this and the next are the shelf's settings, in lots
    _interleaved(),
    key("arm", SmallInteger),
    key("bucket", SmallInteger),
    *_totals(),
    sqlite_with_rowid=False,
)

page_totals = Table(
    "page_totals",
    metadata,
    key("shelf_id", Integer),
    key("page", Text),
    key("day", Integer),
    *_totals(),
    sqlite_with_rowid=False,
)

# The compared part of the revenue again, finely enough to tell one bulk buyer from the rest.
lot_revenue = Table(
    "lot_revenue",
    metadata,
    key("shelf_id", Integer),
    key("day", Integer),
    key("holdout", SmallInteger),
    _interleaved(),
    key("arm", SmallInteger),
    key("lot", SmallInteger),
    value("revenue", Double),
    sqlite_with_rowid=False,
)

# The revenue of mixed lists, by the sort that put each product there.
team_revenue = Table(
    "team_revenue",
    metadata,
    key("shelf_id", Integer),
    key("day", Integer),
    key("lot", SmallInteger),
    key("coin", SmallInteger),  # lists that one coin mixed have the same one of 100 numbers
    value("learned", Double),
    value("own", Double),
    sqlite_with_rowid=False,
)

# The orders that were too old to change again, as each shelf's report counts them.
daily_order_totals = Table(
    "daily_order_totals",
    metadata,
    key("shelf_id", Integer),
    key("day", Integer),
    key("holdout", SmallInteger),
    _interleaved(),
    key("lot", SmallInteger),  # -1 for orders without a visitor
    value("orders", BigInteger),
    value("revenue", Double),
    sqlite_with_rowid=False,
)

# The times of a day's first and last ranking under each setting. They give an order its arm
# where it is older than all of the shelf's `holdout_changes`. Impressions have the setting −1.
holdout_days = Table(
    "holdout_days",
    metadata,
    key("shelf_id", Integer),
    key("day", Integer),
    key("holdout", SmallInteger),
    value("first_at", BigInteger),
    value("last_at", BigInteger),
    sqlite_with_rowid=False,
)

holdout_changes = Table(
    "holdout_changes",
    metadata,
    key("shelf_id", Integer),
    key("changed_at", BigInteger),
    value("holdout", SmallInteger),
    value("interleaved", SmallInteger, "0"),
    sqlite_with_rowid=False,
)

# When a shelf's totals were last deleted, with the shelf.
shelf_deletions = Table(
    "shelf_deletions",
    metadata,
    key("shelf_id", Integer),
    value("deleted_at", BigInteger),
    sqlite_with_rowid=False,
)
