"""Learns from lists that the shop ranked itself."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field

from app.arrays import Floats
from app.errors import InvalidInput
from app.learning.protocol import GONE, Snapshot, Visits
from app.limits import MAX_SLOTS
from app.service.events import Position, Purchased
from app.service.ranker import CustomerValues
from app.service.shelves import Shelf, Shelves, no_such_shelf, save_state
from app.store import visits as store
from app.store.database import Transaction
from app.validation import Id, StrictModel

# History has no moment of ranking, so the model is refreshed as it is replayed.
_CHUNK = 1000


class PastVisit(StrictModel):
    id: Id | None = None
    customer: CustomerValues | None = None
    shown: Annotated[list[Id], Field(min_length=1, max_length=MAX_SLOTS, fail_fast=True)]
    purchased: Purchased
    position: Position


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


class Replayed(NamedTuple):
    learned: int
    skipped: int


def learn_history(shelves: Shelves, name: str, visits: Sequence[PastVisit]) -> Replayed:
    """All of it or nothing. Blocks."""

    def replay(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, Replayed]:
        if shelf.deleted:
            raise no_such_shelf(name)
        if visits and not shelf.catalog.products:
            raise InvalidInput("visits: the shelf has no products to learn about; load them first")
        state, products = shelf.state, shelf.catalog.encoded
        snapshot = shelf.learner.snapshot(state, products)
        for index, visit in enumerate(visits):
            _check(visit, snapshot, f"visits[{index}]")
        fresh = _not_yet_learned(transaction, shelf, visits)
        for start in range(0, len(fresh), _CHUNK):
            state = shelf.learner.fold(
                state, _as_visits(shelf, snapshot, fresh[start : start + _CHUNK])
            )
            snapshot = shelf.learner.snapshot(state, products, snapshot)
        shelf = save_state(transaction, shelf, state)
        store.add_history(transaction, shelf.id, [v.id for v in fresh if v.id is not None])
        return shelf, Replayed(len(fresh), len(visits) - len(fresh))

    return shelves.change(shelves.id_of(name), replay)


def _check(visit: PastVisit, snapshot: Snapshot, path: str) -> None:
    if not 1 <= visit.position <= len(visit.shown):
        raise InvalidInput(
            f"{path}.position: positions count from 1, and this list has {len(visit.shown)} items"
        )
    try:
        snapshot.read_customer(visit.customer)
    except InvalidInput as error:
        raise InvalidInput(f"{path}.{error}") from None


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


def _as_visits(shelf: Shelf, snapshot: Snapshot, visits: Sequence[PastVisit]) -> Visits:
    index = shelf.catalog.index
    contexts = [snapshot.read_customer(visit.customer)[0] for visit in visits]
    lists = [np.array([index.get(name, GONE) for name in v.shown], np.int64) for v in visits]
    traces = [snapshot.assess(*pair).trace for pair in zip(contexts, lists, strict=True)]
    return Visits(
        products=shelf.catalog.encoded,
        contexts=_stacked(contexts),
        shown=_stacked(lists).astype(np.int64),
        traces=_stacked(traces),
        lengths=np.array([len(shown) for shown in lists], np.int64),
        positions=np.array([visit.position for visit in visits], np.int64),
        purchased=np.array([visit.purchased for visit in visits], bool),
        signs=np.ones(len(visits)),
    )


def _stacked(rows: Sequence[NDArray[np.number]]) -> Floats:
    table = np.zeros((len(rows), max(map(len, rows))))
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table
