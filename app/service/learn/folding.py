"""Turns pending outcomes into the model and the totals, each exactly once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from time import sleep
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app import metrics
from app.clock import DAY_MS, now_ms
from app.learning.protocol import GONE, Visits
from app.service.shelf.catalog import INDEX, VALUE, Entry, encode_entries, unpack_serials
from app.service.shelf.registry import Shelf, Shelves, save_state
from app.service.visits.outcome import NOTHING, Outcome, dump_outcome, load_outcome
from app.service.visits.ranking_ids import key_at, time_of
from app.service.visits.writer import RANKING_DUE_MS, Writer
from app.store import visits as store
from app.store.database import LostRace, Transaction
from app.store.totals import Totals, TotalsKey, add_totals

_BATCH = 2000
_CLOCK_SKEW_MS = 1000


class _Lesson(NamedTuple):
    serials: bytes
    context: bytes
    trace: bytes
    day: int
    position: int
    purchased: bool
    sign: float


class _Progress(NamedTuple):
    folded: int
    last_key: str
    oldest_received_ms: int


class Folder:
    def __init__(self, shelves: Shelves, writer: Writer) -> None:
        self._shelves = shelves
        self._writer = writer

    def fold_pending(self) -> bool:
        """Fold one batch of each shelf that no other replica is folding. True if more waits."""
        with self._shelves.database.transaction() as transaction:
            shelf_ids = store.shelves_to_fold(transaction)
        lag_ms, behind = 0, False
        for shelf_id in shelf_ids:
            with suppress(LostRace):
                progress = self._shelves.change(shelf_id, partial(_fold, after=""), wait=False)
                metrics.FOLDED.inc(progress.folded)
                behind |= progress.folded == _BATCH
                if progress.folded:
                    lag_ms = max(lag_ms, now_ms() - progress.oldest_received_ms)
        metrics.FOLD_LAG.set(lag_ms / 1000)
        return behind

    def catch_up(self, shelf_id: int) -> None:
        """Fold every event that any replica has acknowledged so far."""
        started = now_ms()
        self._writer.flush()
        self._await_rankings(shelf_id, started)
        self.sort_unmatched()
        after, end = "", key_at(started + _CLOCK_SKEW_MS)
        while after < end:
            progress = self._shelves.change(shelf_id, partial(_fold, after=after))
            metrics.FOLDED.inc(progress.folded)
            after = progress.last_key if progress.folded == _BATCH else end

    def sort_unmatched(self) -> None:
        with suppress(LostRace), self._shelves.database.transaction() as transaction:
            store.sort_unmatched(transaction, key_at(now_ms() - 5 * RANKING_DUE_MS))

    def _await_rankings(self, shelf_id: int, served_by_ms: int) -> None:
        """Feedback can be stored ahead of a ranking that is still in another replica's queue."""
        while (due := now_ms() - RANKING_DUE_MS) < served_by_ms:
            with self._shelves.database.transaction() as transaction:
                recent = key_at(due), key_at(served_by_ms + 1)
                if not store.count_without_ranking(transaction, shelf_id, *recent):
                    return
            sleep(0.02)


def _fold(transaction: Transaction, shelf: Shelf, after: str) -> tuple[Shelf, _Progress]:
    rows = store.read_pending(transaction, shelf.id, after, _BATCH)
    if not rows:
        return shelf, _Progress(0, after, 0)
    shown = np.unique(np.frombuffer(b"".join([row[9] for row in rows]), INDEX))
    versions = shelf.catalog.versions(transaction, shelf.id, shown.tolist())

    lessons: list[_Lesson] = []
    marks: list[tuple[str, int, str]] = []
    sums: defaultdict[TotalsKey, list[Any]] = defaultdict(lambda: [0, 0, 0, 0.0])
    for row in rows:
        key, revision, _, reported, folded, epoch, holdout, arm, bucket = row[:9]
        serials, context, trace = row[9:]
        old, new = load_outcome(folded), load_outcome(reported)
        if new.claims:
            find = partial(
                shelf.catalog.position_of, serials=unpack_serials(serials), versions=versions
            )
            new = old.merge(new.settled(find))
            reported = dump_outcome(new)
        marks.append((key, revision, reported))
        if new == old:
            continue

        day = time_of(key) // DAY_MS
        total = sums[shelf.id, day, holdout, arm, bucket]
        total[0] += old == NOTHING
        if new.purchases:
            total[1] += not old.purchases
            total[2] += len(new.purchases) - len(old.purchases)
            total[3] += _revenue(new, serials, versions) - _revenue(old, serials, versions)

        # Taking an older epoch's contribution back from a fresh model would break it for good.
        if epoch == shelf.epoch:
            if old != NOTHING:
                lessons.append(
                    _Lesson(serials, context, trace, day, old.position, bool(old.purchases), -1)
                )
            lessons.append(
                _Lesson(serials, context, trace, day, new.position, bool(new.purchases), 1)
            )

    state = (
        shelf.learner.fold(shelf.state, _as_visits(lessons, versions)) if lessons else shelf.state
    )
    shelf = save_state(transaction, shelf, state)
    store.save_folded(transaction, shelf.id, marks)
    add_totals(transaction, {key: Totals(0, 0.0, *total) for key, total in sums.items()})
    return shelf, _Progress(len(rows), rows[-1][0], min(row[2] for row in rows))


def _revenue(outcome: Outcome, packed_serials: bytes, versions: Mapping[int, Entry]) -> float:
    serials = unpack_serials(packed_serials)
    sold = ((versions.get(serials[position - 1]), count) for position, count in outcome.purchases)
    return sum(entry.product.price * count for entry, count in sold if entry)


def _as_visits(lessons: Sequence[_Lesson], versions: Mapping[int, Entry]) -> Visits:
    serials, contexts, traces, days, positions, purchased, signs = zip(*lessons, strict=True)
    known = sorted(versions)
    shown = _padded(serials, INDEX)
    bought = np.array(purchased)[:, None] & (
        np.arange(shown.shape[1]) + 1 == np.array(positions)[:, None]
    )
    return Visits(
        products=encode_entries([versions[serial] for serial in known]),
        contexts=_padded(contexts, VALUE).astype(np.float64),
        shown=np.where(np.isin(shown, known), np.searchsorted(known, shown), GONE),
        traces=_padded(traces, VALUE).astype(np.float64),
        lengths=np.array([len(each) for each in serials], np.int64) // INDEX.itemsize,
        days=np.array(days, np.int64),
        depths=np.array(positions, np.int64),
        clicked=np.zeros_like(bought),
        carted=np.zeros_like(bought),
        bought=bought,
        signs=np.array(signs, np.float64),
    )


def _padded(rows: Sequence[bytes], dtype: np.dtype[Any]) -> NDArray[Any]:
    width = max(map(len, rows))
    joined = b"".join([row.ljust(width, b"\0") for row in rows])
    return np.frombuffer(joined, dtype).reshape(len(rows), width // dtype.itemsize)
