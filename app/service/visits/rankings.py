"""Stores the rankings that were served, and counts them in the totals."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from app.clock import DAY_MS
from app.store import visits as store
from app.store.database import Transaction
from app.store.totals import Group, Tally, Totals


class QueuedRanking(NamedTuple):
    row: store.RankingRow
    shelf_id: int
    time_ms: int
    holdout: int  # the shelf's setting, compared or not; for an impression, NO_HOLDOUT_APPLIES
    unknown_values: float  # shares of the customer's values, and of the candidates
    unknown_candidates: float


def store_rankings(
    transaction: Transaction, rankings: Sequence[QueuedRanking], tally: Tally
) -> None:
    store.add_rankings(transaction, [ranking.row for ranking in rankings])
    alike = Counter(
        (
            shelf_id,
            time_ms // DAY_MS,
            (row.holdout, row.interleaved, row.arm, row.bucket),  # quicker than `row.group`
            row.page,
            values,
            candidates,
        )
        for row, shelf_id, time_ms, _, values, candidates in rankings
    )
    for (shelf_id, day, group, page, values, candidates), count in alike.items():
        tally.add(shelf_id, day, Group(*group), page, _totals(count, values, candidates))
    for shelf_id, time_ms, setting in {(r.shelf_id, r.time_ms, r.holdout) for r in rankings}:
        tally.add_time(shelf_id, time_ms // DAY_MS, setting, time_ms)


@lru_cache(maxsize=256)
def _totals(count: int, unknown_values: float, unknown_candidates: float) -> Totals:
    return Totals(count, count * unknown_values, unknown_candidates=count * unknown_candidates)
