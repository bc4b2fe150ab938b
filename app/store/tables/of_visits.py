"""Rankings, and the feedback on them."""

from enum import IntEnum

from sqlalchemy import BigInteger, Index, Integer, LargeBinary, SmallInteger, Table, Text

from app.store.tables.columns import RankingKey, key, metadata, partial_index, value


class Stage(IntEnum):
    FOLDED = 0
    PENDING = 1
    UNMATCHED = 2  # its ranking is overdue; set aside so that folds need not step over it


rankings = Table(
    "rankings",
    metadata,
    key("key", RankingKey),
    value("epoch", Integer),
    value("holdout", SmallInteger),  # the shelf's setting, in ten-thousandths; 0 if uncompared
    value("arm", SmallInteger),
    value("bucket", SmallInteger),  # of a mixed list, the number of its coin
    value("serials", LargeBinary),
    value("context", LargeBinary),
    value("trace", LargeBinary),
    value("lot", SmallInteger, "-1"),  # the visitor's; -1 if uncompared
    value("visitor", BigInteger, "0"),  # a keyed hash; 0 for none
    value("page", Text, ""),
    value("in_history", SmallInteger, "0"),  # 1 if its clicks and carts join the visitor's history
    value("keyless", SmallInteger, "0"),  # 1 if a caller without a key chose what it showed
    value("interleaved", SmallInteger, "0"),  # the shelf's setting, in lots; 0 if uncompared
    value("teams", Text, ""),  # of a mixed list, a `Team` for each position
)

# The pairs of the shared orders that were mixed, for as long as a cached page may show one.
drafts = Table(
    "drafts",
    metadata,
    key("shelf_id", Integer),
    key("id", BigInteger),  # a hash of the pairs
    value("used_on", Integer),  # the last day on which it was served
    value("pairs", LargeBinary),  # the products' numbers: shelfrank's, the shop's, and so on
    Index("drafts_by_day", "used_on"),
)

# The ranking that each impression's first report was stored as. Later reports find it here.
impressions = Table(
    "impressions",
    metadata,
    key("id_hash", BigInteger),  # a keyed hash of the shelf and the impression's id
    value("key", RankingKey),
    value("first_position", Integer),
    value("length", SmallInteger),
    Index("impressions_by_key", "key"),
    sqlite_with_rowid=False,
)

# All feedback on one ranking, merged, beside the part of it that the model already holds.
outcomes = Table(
    "outcomes",
    metadata,
    key("key", RankingKey),
    value("shelf_id", Integer),
    value("stage", SmallInteger),
    value("writes", Integer),  # a writer that finds it changed has lost a race
    value("received_at", BigInteger),
    value("reported", Text),
    value("folded", Text),
    *(
        partial_index(
            f"{stage.name.lower()}_outcomes", "shelf_id", "key", where=f"stage = {stage:d}"
        )
        for stage in (Stage.PENDING, Stage.UNMATCHED)
    ),
    sqlite_with_rowid=False,
)

history_visits = Table(
    "history_visits",
    metadata,
    key("shelf_id", Integer),
    key("visit_id", Text),
    value("sent_at", BigInteger, "0"),  # the last time
    Index("history_by_time", "sent_at"),
    sqlite_with_rowid=False,
)

# When the latest of a shelf's forgotten history visits was sent.
history_horizons = Table(
    "history_horizons", metadata, key("shelf_id", Integer), value("sent_at", BigInteger)
)
