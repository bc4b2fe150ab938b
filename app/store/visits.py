"""Rankings and their outcomes.

Writers take impressions, then outcomes, then totals, each in key order, so they cannot deadlock.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, bindparam, exists, func, literal_column, select, update

from app.store.bulk import BulkInsert, BulkSelect, NamedSelect
from app.store.database import LostRace, Transaction
from app.store.tables import Stage, impressions, models, outcomes, rankings
from app.store.totals import Group


class RankingRow(NamedTuple):
    key: str
    epoch: int
    holdout: int
    arm: int
    bucket: int
    serials: bytes
    context: bytes
    trace: bytes
    lot: int
    visitor: int
    page: str
    in_history: int
    keyless: int
    interleaved: int
    teams: str

    @property
    def group(self) -> Group:
        return Group(self.holdout, self.interleaved, self.arm, self.bucket)


class ImpressionRow(NamedTuple):
    id_hash: int
    key: str  # of its ranking
    first_position: int
    length: int


class NamedRanking(NamedTuple):
    """One that has a visitor."""

    key: str
    epoch: int
    serials: bytes
    visitor: int
    in_history: int


class ShownRow(NamedTuple):
    key: str
    epoch: int
    serials: bytes


class ReportedRow(NamedTuple):
    key: str
    shelf_id: int
    writes: int  # when it was read; 0 for a new one
    reported: str


class PendingRow(NamedTuple):
    """An outcome with its ranking."""

    key: str
    writes: int
    received_at: int
    reported: str
    folded: str
    epoch: int
    holdout: int
    arm: int
    bucket: int
    serials: bytes
    context: bytes
    trace: bytes
    lot: int
    visitor: int
    page: str
    in_history: int
    keyless: int
    interleaved: int
    teams: str

    @property
    def group(self) -> Group:
        return Group(self.holdout, self.interleaved, self.arm, self.bucket)


class FoldedRow(NamedTuple):
    key: str
    writes: int  # when it was read
    folded: str


def at_stage(stage: Stage) -> ColumnElement[bool]:
    """Spelled out in the SQL, since a bound value would not match the partial index."""
    return outcomes.c.stage == literal_column(f"{stage:d}")


# Not EXISTS, which a planner may turn into a scan of all rankings: this is a lookup by key.
_ranking_key = select(rankings.c.key).where(rankings.c.key == outcomes.c.key).correlate(outcomes)
_HAS_RANKING = _ranking_key.scalar_subquery().is_not(None)

add_rankings = BulkInsert(rankings)
_add_impressions = BulkInsert(impressions, "ON CONFLICT DO NOTHING")
_impressions = NamedSelect(
    ImpressionRow, lambda among: select(impressions).where(among(impressions.c.id_hash))
)
_stored_keys = BulkSelect(lambda among: select(rankings.c.key).where(among(rankings.c.key)))
read_shown = NamedSelect(
    ShownRow, lambda among: select(*rankings.c[ShownRow._fields]).where(among(rankings.c.key))
)
read_named = NamedSelect(
    NamedRanking,
    lambda among: select(*rankings.c[NamedRanking._fields]).where(
        among(rankings.c.key), rankings.c.visitor != 0
    ),
)
_reported = NamedSelect(
    ReportedRow, lambda among: select(*outcomes.c[ReportedRow._fields]).where(among(outcomes.c.key))
)
_save_reported = BulkInsert(
    outcomes,
    "ON CONFLICT (key) DO UPDATE SET stage = excluded.stage, writes = excluded.writes,"
    " received_at = excluded.received_at, reported = excluded.reported"
    " WHERE outcomes.writes = excluded.writes - 1",
)
_save_folded = BulkInsert(
    outcomes,
    "ON CONFLICT (key) DO UPDATE SET folded = excluded.folded, stage = CASE"
    " WHEN outcomes.writes = excluded.writes THEN excluded.stage ELSE outcomes.stage END",
)
_pending = NamedSelect(
    PendingRow,
    lambda _: (
        select(
            *outcomes.c["key", "writes", "received_at", "reported", "folded"],
            *rankings.c[RankingRow._fields[1:]],
        )
        .join_from(outcomes, rankings, outcomes.c.key == rankings.c.key)
        .where(
            at_stage(Stage.PENDING),
            outcomes.c.shelf_id == bindparam("shelf_id"),
            outcomes.c.key > bindparam("after"),
        )
        .order_by(outcomes.c.key)
        .limit(bindparam("limit"))
    ),
)
_shelves_to_fold = BulkSelect(
    lambda _: select(models.c.shelf_id).where(
        exists().where(at_stage(Stage.PENDING), outcomes.c.shelf_id == models.c.shelf_id)
    )
)


def stored_rankings(transaction: Transaction, keys: Collection[str]) -> set[str]:
    return {key for (key,) in _stored_keys(transaction, keys)}


def read_impressions(
    transaction: Transaction, id_hashes: Collection[int]
) -> dict[int, ImpressionRow]:
    return {row.id_hash: row for row in _impressions(transaction, id_hashes)}


def add_impressions(transaction: Transaction, rows: Collection[ImpressionRow]) -> None:
    """Raises LostRace if one has been added since it was looked for."""
    if _add_impressions(transaction, sorted(rows)) != len(rows):
        raise LostRace


def read_reported(transaction: Transaction, keys: Collection[str]) -> dict[str, ReportedRow]:
    return {row.key: row for row in _reported(transaction, keys)}


def save_reported(transaction: Transaction, changes: Collection[ReportedRow], now_ms: int) -> None:
    """Raises LostRace if one has been written since it was read."""
    stage = int(Stage.PENDING)
    rows = [
        (key, shelf_id, stage, writes + 1, now_ms, reported, "")
        for key, shelf_id, writes, reported in sorted(changes)
    ]
    if _save_reported(transaction, rows) != len(rows):
        raise LostRace


def fold_again(transaction: Transaction, keys: Collection[str]) -> None:
    if keys:
        statement = update(outcomes).where(outcomes.c.key.in_(sorted(keys)))
        transaction.connection.execute(statement.values(stage=int(Stage.PENDING)))


def shelves_to_fold(transaction: Transaction) -> list[int]:
    return [shelf_id for (shelf_id,) in _shelves_to_fold(transaction)]


def read_pending(
    transaction: Transaction, shelf_id: int, after: str, limit: int
) -> list[PendingRow]:
    """The next outcomes that can be folded, in key order."""
    return sorted(_pending(transaction, shelf_id=shelf_id, after=after, limit=limit))


def save_folded(transaction: Transaction, shelf_id: int, marks: Sequence[FoldedRow]) -> None:
    """One that has been written since it was read stays pending."""
    stage = int(Stage.FOLDED)
    rows = [(key, shelf_id, stage, writes, 0, "", folded) for key, writes, folded in marks]
    _save_folded(transaction, rows)


def count_without_ranking(transaction: Transaction, shelf_id: int, after: str, before: str) -> int:
    query = select(func.count()).where(
        outcomes.c.shelf_id == shelf_id,
        outcomes.c.key >= after,
        outcomes.c.key < before,
        ~_HAS_RANKING,
    )
    return sum(
        transaction.connection.execute(query.where(at_stage(stage))).scalar_one()
        for stage in (Stage.PENDING, Stage.UNMATCHED)
    )


def sort_unmatched(transaction: Transaction, overdue_before: str) -> None:
    """Set aside outcomes whose ranking is overdue, and bring back those whose ranking came."""
    overdue = at_stage(Stage.PENDING) & (outcomes.c.key < overdue_before) & ~_HAS_RANKING
    arrived = at_stage(Stage.UNMATCHED) & _HAS_RANKING
    for condition, stage in ((overdue, Stage.UNMATCHED), (arrived, Stage.PENDING)):
        condition &= outcomes.c.shelf_id.in_(select(models.c.shelf_id))  # leads to the index
        if transaction.connection.scalar(select(exists().where(condition))):
            transaction.start_writing()
            transaction.connection.execute(
                update(outcomes).where(condition).values(stage=int(stage))
            )
