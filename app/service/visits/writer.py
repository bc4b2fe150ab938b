"""The thread that stores rankings behind their answers, and feedback ahead of its answers.

Whatever arrives during one commit shares the next, so one flush to disk serves many requests.
"""

import asyncio
import logging
import threading
from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from app import metrics
from app.clock import DAY_MS, now_ms
from app.errors import Unavailable
from app.service.repeater import FailureLog
from app.service.shelf.registry import Shelves
from app.service.visits.events import CheckedEvent, ShownProducts, Verdict, store_events
from app.service.visits.ranking_ids import key_at
from app.store import visits as store
from app.store.database import LostRace, Transaction
from app.store.totals import Totals, TotalsKey, add_totals

# A ranking's row, its shelf id, its time, and the share of unknown customer values.
QueuedRanking = tuple[store.RankingRow, int, int, float]

RANKING_DUE_MS = 1000  # by then a healthy replica has stored what it served
_TICK_SECONDS = 0.04
_ANSWER_SECONDS = 5
_STOP_SECONDS = 15
_MAX_WAITING_EVENTS = 100_000
_ATTEMPTS = 20

log = logging.getLogger(__name__)


class _Submission(NamedTuple):
    events: Sequence[CheckedEvent]
    answer: asyncio.Future[list[Verdict]]


_Result = tuple[_Submission, list[Verdict] | None]  # None: not stored


class Writer:
    def __init__(self, shelves: Shelves, queue_size: int) -> None:
        self._shelves = shelves
        self._queue_size = queue_size
        self._rankings: deque[QueuedRanking] = deque()
        self._unsaved: list[QueuedRanking] = []  # taken from the queue, not known to be committed
        self._submissions: deque[_Submission] = deque()
        self._waiting_events = 0  # only the event loop touches this
        self._flushing = threading.Lock()
        self._wake = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="writer", daemon=True)

    def start(self) -> None:
        metrics.DATABASE_UP.set(1)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        self._thread.join(_STOP_SECONDS)
        if self.queue_depth:
            log.error("stopping with %d rankings that could not be stored", self.queue_depth)

    @property
    def queue_depth(self) -> int:
        return len(self._rankings) + len(self._unsaved)

    def add_ranking(self, ranking: QueuedRanking) -> None:
        if self.queue_depth < self._queue_size:
            self._rankings.append(ranking)
        else:
            metrics.DROPPED_RANKINGS.inc()

    async def commit(self, events: Sequence[CheckedEvent]) -> list[Verdict]:
        """Returns once the events are on disk."""
        if self._waiting_events >= _MAX_WAITING_EVENTS:
            raise Unavailable("too much feedback is waiting for the database; try again shortly")
        loop = asyncio.get_running_loop()
        answer: asyncio.Future[list[Verdict]] = loop.create_future()
        self._waiting_events += len(events)
        self._submissions.append(_Submission(events, answer))
        if not self._wake.is_set():
            self._wake.set()
        timer = loop.call_later(_ANSWER_SECONDS, _refuse, answer)
        try:
            return await answer
        finally:
            timer.cancel()

    def flush(self) -> None:
        """Store what is queued now. Any thread may call this."""
        with self._flushing:
            in_doubt = [row[0] for row, *_ in self._unsaved]
            submissions = [self._submissions.popleft() for _ in range(len(self._submissions))]
            self._unsaved.extend(self._rankings.popleft() for _ in range(len(self._rankings)))
            if not (submissions or self._unsaved):
                return
            results: list[_Result] = [(submission, None) for submission in submissions]
            try:
                results = self._write_retrying(submissions, in_doubt)
                self._unsaved = []
                metrics.DATABASE_UP.set(1)
            except Unavailable:
                metrics.DATABASE_UP.set(0)
                raise
            finally:
                if results:
                    with suppress(RuntimeError):  # the loop has closed, so nobody is waiting
                        results[0][0].answer.get_loop().call_soon_threadsafe(self._answer, results)

    def _run(self) -> None:
        failures = FailureLog("writer")
        while not self._stopping.is_set():
            self._wake.wait(_TICK_SECONDS)
            self._wake.clear()
            if (self._submissions or self.queue_depth) and not failures.attempt(self.flush):
                self._stopping.wait(2 * _TICK_SECONDS)
        failures.attempt(self.flush)

    def _write_retrying(self, submissions: list[_Submission], in_doubt: list[str]) -> list[_Result]:
        for _ in range(_ATTEMPTS - 1):
            with suppress(LostRace):
                return self._write(submissions, in_doubt)
        return self._write(submissions, in_doubt)

    def _write(self, submissions: list[_Submission], in_doubt: list[str]) -> list[_Result]:
        with self._shelves.database.writing() as transaction:
            totals = _store_rankings(transaction, self._unsaved, in_doubt)
            events = [event for submission in submissions for event in submission.events]
            shown = ShownProducts(transaction, self._shelves, events)
            # An event that names a product waits a moment for another replica to store its ranking.
            just_served = key_at(now_ms() - RANKING_DUE_MS)
            awaited = {key for key in shown.missing if key > just_served}
            early: list[_Submission] = []
            ready = submissions
            if awaited:
                ready = []
                for submission in submissions:
                    waits = any(event[0] in awaited for event in submission.events)
                    (early if waits and not submission.answer.done() else ready).append(submission)
                events = [event for submission in ready for event in submission.events]
            verdicts = iter(store_events(transaction, events, shown))
            add_totals(transaction, totals)
        self._submissions.extend(early)
        return [(each, [next(verdicts) for _ in each.events]) for each in ready]

    def _answer(self, results: list[_Result]) -> None:
        for (events, answer), verdicts in results:
            self._waiting_events -= len(events)
            if verdicts is None:
                _refuse(answer)
            elif not answer.done():
                answer.set_result(verdicts)


def _refuse(answer: asyncio.Future[list[Verdict]]) -> None:
    if not answer.done():
        metrics.DATABASE_UP.set(0)
        answer.set_exception(
            Unavailable("the database did not confirm this feedback; send it again shortly")
        )


def _store_rankings(
    transaction: Transaction, rankings: Sequence[QueuedRanking], in_doubt: list[str]
) -> dict[TotalsKey, Totals]:
    if in_doubt:  # a commit that failed for us may have gone through
        stored = store.stored_rankings(transaction, in_doubt)
        rankings = [ranking for ranking in rankings if ranking[0][0] not in stored]
    store.add_rankings(transaction, [ranking[0] for ranking in rankings])
    unknown_shares: defaultdict[TotalsKey, list[float]] = defaultdict(list)
    for row, shelf_id, time_ms, unknown_share in rankings:
        unknown_shares[shelf_id, time_ms // DAY_MS, *row[2:5]].append(unknown_share)
    return {key: Totals(len(shares), sum(shares)) for key, shares in unknown_shares.items()}
