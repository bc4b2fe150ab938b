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


def _value(name: str, kind: type[TypeEngine[Any]]) -> Column[Any]:
    return Column(name, kind, nullable=False)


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

# Every change to a shelf locks this row and raises its version.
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
    Index(
        "retired_products",
        "retired_at",
        sqlite_where=text("retired_at > 0"),
        postgresql_where=text("retired_at > 0"),
    ),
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
)

# All feedback on one ranking, merged, beside the part of it that the model already holds.
outcomes = Table(
    "outcomes",
    metadata,
    _key("key", _RankingKey),
    _value("shelf_id", Integer),
    _value("stage", SmallInteger),
    _value("revision", Integer),
    _value("received_at", BigInteger),
    _value("reported", Text),
    _value("folded", Text),
    *(
        Index(
            f"{stage.name.lower()}_outcomes",
            "shelf_id",
            "key",
            sqlite_where=text(f"stage = {stage:d}"),
            postgresql_where=text(f"stage = {stage:d}"),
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
    _value("rankings", BigInteger),
    _value("unknown", Double),  # sum over rankings of the share of unknown customer values
    _value("answered", BigInteger),
    _value("buyers", BigInteger),
    _value("purchases", BigInteger),
    _value("revenue", Double),
    sqlite_with_rowid=False,
)

history_visits = Table(
    "history_visits",
    metadata,
    _key("shelf_id", Integer),
    _key("visit_id", Text),
    sqlite_with_rowid=False,
)
