"""Gives a ranking its id, and its place in the writer's queue."""

from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.clock import now_ms
from app.learning.protocol import GONE, Served
from app.service.shelf.catalog import INDEX, NO_SERIAL, VALUE
from app.service.shelf.registry import Shelf
from app.service.visits.ranking_ids import KEY_END, RankingIds
from app.service.visits.rankings import QueuedRanking
from app.service.visits.visitors import Assignment, VisitorHashes, in_lots
from app.service.visits.writer import Writer
from app.store.totals import NO_HOLDOUT_APPLIES
from app.store.visits import RankingRow


class Viewing(NamedTuple):
    """Who was shown a list, and where.

    Her clicks and carts join the visitor's history, or the account's if there is no visitor: a
    ranking with both would link them. Without `in_history` they serve attribution alone.
    """

    assignment: Assignment
    account: str | None
    in_history: bool
    keyless: bool
    context: Floats
    page: str | None
    unknown_values: float  # shares of the customer's values, and of the products that were named
    unknown_products: float
    teams: str = ""  # of a mixed list


class Recorder:
    def __init__(self, ids: RankingIds, visitors: VisitorHashes, writer: Writer) -> None:
        self._ids = ids
        self._visitors = visitors
        self._writer = writer

    def record(self, shelf: Shelf, viewing: Viewing, served: Served) -> str:
        """Queue the ranking, and return its id."""
        time_ms = now_ms()
        ranking_id = self._ids.issue(time_ms, shelf.id, len(served.shown))
        serials = shelf.catalog.serials[served.shown].tobytes()
        row = self._row(ranking_id[:KEY_END], shelf, viewing, serials, served.trace)
        self._writer.add_ranking(
            QueuedRanking(
                row,
                shelf.id,
                time_ms,
                in_lots(shelf.settings.holdout),
                viewing.unknown_values,
                viewing.unknown_products,
            )
        )
        return ranking_id

    def of_impression(self, shelf: Shelf, viewing: Viewing, served: Served) -> QueuedRanking:
        """For the writer to store, if it is the impression's first report."""
        time_ms, is_known = now_ms(), served.shown != GONE
        serials = np.full(len(is_known), NO_SERIAL, INDEX)
        serials[is_known] = shelf.catalog.serials[served.shown[is_known]]
        row = self._row(self._ids.new_key(time_ms), shelf, viewing, serials.tobytes(), served.trace)
        return QueuedRanking(
            row,
            shelf.id,
            time_ms,
            NO_HOLDOUT_APPLIES,
            viewing.unknown_values,
            viewing.unknown_products,
        )

    def _row(
        self, key: str, shelf: Shelf, viewing: Viewing, serials: bytes, trace: Floats
    ) -> RankingRow:
        assignment, account, in_history, keyless, context, page, _, _, teams = viewing
        visitor, (holdout, interleaved, arm, bucket), lot, _ = assignment
        return RankingRow(
            key,
            shelf.epoch,
            holdout,
            arm,
            bucket,
            serials,
            context.astype(VALUE, copy=False).tobytes(),
            trace.astype(VALUE, copy=False).tobytes(),
            lot,
            self._visitors.of_account(account) if visitor is None else self._visitors.of(visitor),
            page or "",
            int(in_history),
            int(keyless),
            interleaved,
            teams,
        )
