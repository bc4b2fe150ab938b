"""Gives a visitor her arm, and a ranking its id and its place in the writer's queue."""

from hashlib import blake2s
from typing import NamedTuple

from app.arrays import Floats
from app.clock import now_ms
from app.learning.protocol import Served
from app.service.shelf.catalog import VALUE
from app.service.shelf.registry import Shelf
from app.service.visits.ranking_ids import KEY_END, RankingIds
from app.service.visits.writer import Writer
from app.store.totals import Arm

BUCKETS = 100
_UNCOMPARED, _LEARNED, _HOLDOUT = (int(arm) for arm in Arm)


class Assignment(NamedTuple):
    visitor: str | None
    holdout: int  # the shelf's setting, in ten-thousandths; 0 if uncompared
    arm: int
    bucket: int

    @property
    def gets_shop_order(self) -> bool:
        return self.arm == _HOLDOUT


def assign(visitor: str | None, holdout: float) -> Assignment:
    """Arm and bucket come from independent parts of one hash."""
    if visitor is None or not holdout:
        return Assignment(visitor, 0, _UNCOMPARED, 0)
    digest = int.from_bytes(blake2s(visitor.encode(), digest_size=8).digest())
    arm = _HOLDOUT if digest >> 32 < holdout * 2**32 else _LEARNED
    return Assignment(visitor, round(holdout * 10_000), arm, (digest & 0xFFFFFFFF) % BUCKETS)


class Recorder:
    def __init__(self, ids: RankingIds, writer: Writer) -> None:
        self._ids = ids
        self._writer = writer

    def record(
        self,
        shelf: Shelf,
        assignment: Assignment,
        context: Floats,
        served: Served,
        unknown_share: float,
        page: str | None = None,
        unknown_candidates: float = 0.0,
    ) -> str:
        """Queue the ranking, and return its id."""
        time_ms = now_ms()
        ranking_id = self._ids.issue(time_ms, shelf.id, len(served.shown))
        row = (
            ranking_id[:KEY_END],
            shelf.epoch,
            assignment.holdout,
            assignment.arm,
            assignment.bucket,
            shelf.catalog.serials[served.shown].tobytes(),
            context.astype(VALUE, copy=False).tobytes(),
            served.trace.astype(VALUE, copy=False).tobytes(),
        )
        self._writer.add_ranking((row, shelf.id, time_ms, unknown_share))
        return ranking_id
