"""The schema. A change here needs a revision in `migrations/`."""

from enum import IntEnum
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    text,
)
from sqlalchemy.types import TypeEngine

metadata = MetaData()

# Keys sort by time, bytewise, whatever the database's locale.
_RankingKey = Text().with_variant(Text(collation="C"), "postgresql")


class Stage(IntEnum):
    FOLDED = 0
    PENDING = 1
    UNMATCHED = 2  # its ranking is overdue; set aside so that folds need not step over it


def _key(name: str, kind: type[TypeEngine[Any]] | TypeEngine[Any]) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _value(
    name: str, kind: type[TypeEngine[Any]] | TypeEngine[Any], default: str | None = None
) -> Column[Any]:
    """`default` is what rows from before the column hold."""
    return Column(name, kind, nullable=False, server_default=default)


def _partial_index(name: str, *columns: str, where: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))


def _totals() -> list[Column[Any]]:
    return [
        _value("rankings", BigInteger),
        _value("unknown", Double),  # sum over rankings of the share of unknown customer values
        _value("answered", BigInteger),
        _value("buyers", BigInteger),
        _value("purchases", BigInteger),
        _value("revenue", Double),
        _value("clicks", BigInteger, "0"),
        _value("carts", BigInteger, "0"),
        _value("unknown_candidates", Double, "0"),  # also a sum of shares
    ]


secrets = Table("secrets", metadata, _key("name", Text), _value("value", LargeBinary))

# A deleted shelf keeps its row, so that its id and its serials are never used for another.
shelves = Table(
    "shelves",
    metadata,
    _key("id", Integer),
    Column("name", Text, nullable=False, unique=True),
    _value("deleted", Boolean),
    _value("revision", BigInteger),
    _value("epoch", Integer),
    _value("next_serial", BigInteger),
    _value("next_number", BigInteger),
    _value("settings", Text),
    _value("layout", Text),
    _value("serials", LargeBinary),  # the catalog, in the shop's order
)

# Every change to a shelf locks this row, and raises its version here or in `shelf_edits`.
models = Table(
    "models",
    metadata,
    _key("shelf_id", Integer),
    _value("version", BigInteger),
    _value("arrays", LargeBinary),
)

# Never edited: a changed product gets a new serial, so a ranking need only list serials.
product_versions = Table(
    "product_versions",
    metadata,
    _key("shelf_id", Integer),
    _key("serial", BigInteger),
    _value("retired_at", BigInteger),  # Unix milliseconds; 0 while in the catalog
    _value("number", BigInteger),
    _value("product", Text),
    _value("feature_columns", LargeBinary),
    _value("feature_values", LargeBinary),
    _partial_index("retired_products", "retired_at", where="retired_at > 0"),
)

# A row outlives its product's place in the catalog, so one that returns finds its counts.
product_numbers = Table(
    "product_numbers",
    metadata,
    _key("shelf_id", Integer),
    _key("product_id", Text),
    _value("number", BigInteger),
    _value("past_views", BigInteger),
    _value("past_purchases", BigInteger),
    sqlite_with_rowid=False,
)

rankings = Table(
    "rankings",
    metadata,
    _key("key", _RankingKey),
    _value("epoch", Integer),
    _value("holdout", SmallInteger),  # the shelf's setting, in ten-thousandths; 0 if uncompared
    _value("arm", SmallInteger),
    _value("bucket", SmallInteger),
    _value("serials", LargeBinary),
    _value("context", LargeBinary),
    _value("trace", LargeBinary),
    _value("lot", SmallInteger, "-1"),  # the visitor's; -1 if uncompared
    _value("visitor", BigInteger, "0"),  # a keyed hash; 0 for none
    _value("page", Text, ""),
)

# All feedback on one ranking, merged, beside the part of it that the model already holds.
outcomes = Table(
    "outcomes",
    metadata,
    _key("key", _RankingKey),
    _value("shelf_id", Integer),
    _value("stage", SmallInteger),
    _value("writes", Integer),  # a writer that finds it changed has lost a race
    _value("received_at", BigInteger),
    _value("reported", Text),
    _value("folded", Text),
    *(
        _partial_index(
            f"{stage.name.lower()}_outcomes", "shelf_id", "key", where=f"stage = {stage:d}"
        )
        for stage in (Stage.PENDING, Stage.UNMATCHED)
    ),
    sqlite_with_rowid=False,
)

daily_totals = Table(
    "daily_totals",
    metadata,
    _key("shelf_id", Integer),
    _key("day", Integer),  # UTC days since 1970, of the ranking
    _key("holdout", SmallInteger),
    _key("arm", SmallInteger),
    _key("bucket", SmallInteger),
    *_totals(),
    sqlite_with_rowid=False,
)

page_totals = Table(
    "page_totals",
    metadata,
    _key("shelf_id", Integer),
    _key("page", Text),
    _key("day", Integer),
    *_totals(),
    sqlite_with_rowid=False,
)

# The compared part of the revenue again, finely enough to tell one bulk buyer from the rest.
lot_revenue = Table(
    "lot_revenue",
    metadata,
    _key("shelf_id", Integer),
    _key("day", Integer),
    _key("holdout", SmallInteger),
    _key("arm", SmallInteger),
    _key("lot", SmallInteger),
    _value("revenue", Double),
    sqlite_with_rowid=False,
)

# The times of a day's first and last ranking under each setting, which give an order its arm.
holdout_days = Table(
    "holdout_days",
    metadata,
    _key("shelf_id", Integer),
    _key("day", Integer),
    _key("holdout", SmallInteger),
    _value("first_at", BigInteger),
    _value("last_at", BigInteger),
    sqlite_with_rowid=False,
)

history_visits = Table(
    "history_visits",
    metadata,
    _key("shelf_id", Integer),
    _key("visit_id", Text),
    sqlite_with_rowid=False,
)

# What known visitors clicked or bought. Only these rankings need an index on the visitor.
clicks = Table(
    "clicks",
    metadata,
    _key("key", _RankingKey),
    _key("position", SmallInteger),
    _value("visitor", BigInteger),
    _value("shelf_id", Integer),
    _value("product_id", Text),
    _value("fresh", SmallInteger),  # 1 until the visitor's orders have been matched with it
    Index("clicks_of_visitors", "visitor"),
    _partial_index("fresh_clicks", "key", where="fresh = 1"),
    sqlite_with_rowid=False,
)

# The latest state of each order. Its visitor and lines are erased when it settles.
orders = Table(
    "orders",
    metadata,
    _key("id", Text),
    _value("placed_at", BigInteger),
    _value("updated_at", BigInteger),
    _value("arrived_at", BigInteger),
    _value("total", Double),
    _value("tiebreak", BigInteger),
    _value("counted", SmallInteger),  # 1 if it is part of the store's totals
    _value("shelves", Text),  # the ids that it is limited to, between commas; empty for all
    _value("lot", SmallInteger),
    _value("visitor", BigInteger),
    _value("awaits", _RankingKey),  # a ranking that it names and that is not stored yet
    _value("lines", Text),
    Index(
        "orders_by_time", "placed_at", "counted", "shelves", "lot", "total"
    ),  # all a report reads
    _partial_index("orders_of_visitors", "visitor", where="visitor > 0"),
    _partial_index("waiting_orders", "awaits", where="awaits > ''"),
    _partial_index("open_orders", "arrived_at", where="lines <> ''"),
)

# A ledger of order lines, only ever added to. Each shelf reads it at its own pace.
sales = Table(
    "sales",
    metadata,
    _key("entry", BigInteger),
    _value("label", Text),
    _value("day", Integer),
    _value("shelf_id", Integer),  # 0 for every shelf
    _value("epoch", Integer),  # -1 for every epoch
    _value("count", Integer),
    sqlite_with_rowid=False,
)

# One row. Whoever writes orders locks it, so entries are committed in the order of their numbers.
sales_end = Table("sales_end", metadata, _key("id", Integer), _value("entry", BigInteger))

sales_labels = Table("sales_labels", metadata, _key("label", Text), sqlite_with_rowid=False)

# How far a shelf's model has read the ledger, and with which catalog.
sales_cursors = Table(
    "sales_cursors",
    metadata,
    _key("shelf_id", Integer),
    _value("epoch", Integer),
    _value("revision", BigInteger),
    _value("entry", BigInteger),
)

# The product that holds a label's entries up to the shelf's cursor.
label_numbers = Table(
    "label_numbers",
    metadata,
    _key("shelf_id", Integer),
    _key("label", Text),
    _value("number", BigInteger),
    sqlite_with_rowid=False,
)

# The latest state of each product that a platform's webhook has told of.
platform_products = Table(
    "platform_products",
    metadata,
    _key("shelf_id", Integer),
    _key("platform_id", Text),
    _value("updated_at", BigInteger),
    _value("tiebreak", BigInteger),
    _value("handle", Text),
    sqlite_with_rowid=False,
)
