"""Learns from lists that the shop ranked itself."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from hashlib import blake2s
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from app.arrays import Floats
from app.clock import DAY_MS, now_ms, today
from app.errors import InvalidInput
from app.learning.protocol import GONE, Snapshot, Visits
from app.limits import MAX_SLOTS
from app.service.learn.lessons import flags_at
from app.service.shelf.catalog import Catalog
from app.service.shelf.registry import Shelf, Shelves, no_such_shelf, save_state
from app.service.visits.events import clicks_within
from app.service.visits.fields import CustomerValues, Page, Position, Positions, Purchased
from app.store import visits as store
from app.store.database import Transaction
from app.validation import Id, Moment, StrictModel

# History has no moment of ranking, so the model is refreshed as it is replayed: often at
# first, while it changes fast.
_FIRST_CHUNK = 500
_REMARKS = 20


class PastVisit(StrictModel):
    id: Id | None = None
    customer: CustomerValues | None = None
    shown: Annotated[list[Id], Field(min_length=1, max_length=MAX_SLOTS, fail_fast=True)]
    purchased: Purchased
    position: Position | None = Field(
        default=None, description="Of the purchase, or else the last one seen, if that is known."
    )
    clicked: Positions | None = None
    carted: Positions | None = None
    page: Page | None = None
    time: Moment | None = None


class HistoryRequest(StrictModel):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "visits": [
                        {"id": "v1", "shown": ["mug", "jug"], "purchased": True, "position": 2}
                    ]
                }
            ]
        }
    )

    visits: Annotated[list[PastVisit], Field(fail_fast=True)]


class HistoryResponse(BaseModel):
    learned: int
    skipped: int
    ignored: list[str] = Field(
        default=[],
        exclude_if=lambda remarks: not remarks,
        description="The first unknown products and customer values, if there are any.",
    )


class _Replay(NamedTuple):
    chunks: list[Visits]
    summary: HistoryResponse


def learn_history(shelves: Shelves, name: str, visits: Sequence[PastVisit]) -> HistoryResponse:
    """All of it or nothing. Blocks."""
    ordered = _in_canonical_order(visits)
    # Replayed before the shelf is locked, so that live feedback keeps being folded meanwhile.
    planned = shelves.latest(name).shelf
    with shelves.database.transaction() as reading:
        planned_fresh = _not_yet_learned(reading, planned, ordered)
    plan = _replay(planned, visits, planned_fresh)

    def learn(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, HistoryResponse]:
        if shelf.deleted:
            raise no_such_shelf(name)
        fresh = _not_yet_learned(transaction, shelf, ordered)
        unchanged = shelf.revision == planned.revision and len(fresh) == len(planned_fresh)
        chunks, summary = plan if unchanged else _replay(shelf, visits, fresh)
        shelf = save_state(transaction, shelf, reduce(shelf.learner.fold, chunks, shelf.state))
        store.add_history(transaction, shelf.id, [v.id for v in fresh if v.id is not None])
        return shelf, summary

    return shelves.change(planned.id, learn)


def _replay(shelf: Shelf, visits: Sequence[PastVisit], fresh: Sequence[PastVisit]) -> _Replay:
    state, catalog = shelf.state, shelf.catalog
    if visits and not catalog.products:
        raise InvalidInput("visits: the shelf has no products to learn about; load them first")
    snapshot = shelf.learner.snapshot(state, catalog.encoded)
    ignored: dict[str, None] = {}
    for index, visit in enumerate(visits):
        remarks = _check(visit, snapshot, f"visits[{index}]")
        if len(ignored) < _REMARKS:
            unknown = (name for name in visit.shown if catalog.find(name) is None)
            remarks += [f"shown: no product '{name}'" for name in unknown]
            ignored |= dict.fromkeys(remarks)

    chunks: list[Visits] = []
    start = 0
    while start < len(fresh):
        if chunks:
            state = shelf.learner.fold(state, chunks[-1])
            snapshot = shelf.learner.snapshot(state, catalog.encoded, snapshot)
        end = max(2 * start, _FIRST_CHUNK)
        chunks.append(_as_visits(catalog, snapshot, fresh[start:end]))
        start = end
    summary = HistoryResponse(
        learned=len(fresh), skipped=len(visits) - len(fresh), ignored=list(ignored)[:_REMARKS]
    )
    return _Replay(chunks, summary)


def _check(visit: PastVisit, snapshot: Snapshot, path: str) -> list[str]:
    """Returns remarks on the customer."""
    length = len(visit.shown)
    try:
        if visit.position is None and visit.purchased:
            raise InvalidInput("position: a purchase needs its position")
        if visit.position is not None and not 1 <= visit.position <= length:
            raise InvalidInput(
                f"position: positions count from 1, and this list has {length} items"
            )
        if visit.time and visit.time.timestamp() * 1000 > now_ms() + DAY_MS:
            raise InvalidInput("time: that is in the future")
        clicks_within(length, visit.clicked, visit.carted)
        return snapshot.read_customer(visit.customer)[1]
    except InvalidInput as error:
        raise InvalidInput(f"{path}.{error}") from None


def _in_canonical_order(visits: Sequence[PastVisit]) -> list[PastVisit]:
    """By time, then by a hash, so that the order sent makes no difference and like visits mix."""
    copies: Counter[str] = Counter()

    def place(visit: PastVisit) -> tuple[float, bytes]:
        content = visit.model_dump_json()
        copies[content] += 1
        time = visit.time.timestamp() if visit.time else math.inf
        return time, blake2s(f"{copies[content]}{content}".encode(), digest_size=8).digest()

    return sorted(visits, key=place)


def _not_yet_learned(
    transaction: Transaction, shelf: Shelf, visits: Sequence[PastVisit]
) -> list[PastVisit]:
    seen = store.known_history(transaction, shelf.id, [v.id for v in visits if v.id is not None])
    fresh = []
    for visit in visits:
        if visit.id not in seen:
            fresh.append(visit)
        if visit.id is not None:
            seen.add(visit.id)
    return fresh


def _as_visits(catalog: Catalog, snapshot: Snapshot, visits: Sequence[PastVisit]) -> Visits:
    contexts = [snapshot.read_customer(visit.customer)[0] for visit in visits]
    found = ([catalog.find(name) for name in visit.shown] for visit in visits)
    lists = [np.array([GONE if at is None else at for at in each], np.int64) for each in found]
    traces = [
        snapshot.assess(context, shown, visit.page).trace
        for context, shown, visit in zip(contexts, lists, visits, strict=True)
    ]
    width, latest = max(map(len, lists)), today()
    days = [v.time.timestamp() * 1000 // DAY_MS if v.time else latest for v in visits]
    carted = flags_at([visit.carted or () for visit in visits], width)
    return Visits(
        products=catalog.encoded,
        contexts=_stacked(contexts),
        shown=_stacked(lists).astype(np.int64),
        traces=_stacked(traces),
        lengths=np.array([len(shown) for shown in lists], np.int64),
        days=np.array(days, np.int64).clip(0, latest),
        depths=np.array([0 if v.purchased else v.position or 0 for v in visits], np.int64),
        clicked=flags_at([visit.clicked or () for visit in visits], width) | carted,
        carted=carted,
        bought=flags_at(
            [[v.position] if v.purchased and v.position else () for v in visits], width
        ),
        signs=np.ones(len(visits)),
    )


def _stacked(rows: Sequence[NDArray[np.number]]) -> Floats:
    table = np.zeros((len(rows), max(map(len, rows))))
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table
