"""Learns from lists that the shop ranked itself."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from app.arrays import Floats
from app.clock import today
from app.errors import InvalidInput
from app.learning.protocol import GONE, EncodedProducts, Snapshot, Visits
from app.limits import MAX_SLOTS
from app.service.shelf.registry import Shelf, Shelves, no_such_shelf, save_state
from app.service.visits.fields import CustomerValues, Position, Purchased
from app.store import visits as store
from app.store.database import Transaction
from app.validation import Id, StrictModel

# History has no moment of ranking, so the model is refreshed as it is replayed.
_CHUNK = 1000
_REMARKS = 20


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
    # Replayed before the shelf is locked, so that live feedback keeps being folded meanwhile.
    planned = shelves.latest(name).shelf
    with shelves.database.transaction() as reading:
        planned_fresh = _not_yet_learned(reading, planned, visits)
    plan = _replay(planned, visits, planned_fresh)

    def learn(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, HistoryResponse]:
        if shelf.deleted:
            raise no_such_shelf(name)
        fresh = _not_yet_learned(transaction, shelf, visits)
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
    aliases = {alias: i for i, product in enumerate(catalog.products) for alias in product.aliases}
    index = aliases | catalog.index
    snapshot = shelf.learner.snapshot(state, catalog.encoded)
    ignored: dict[str, None] = {}
    for number, visit in enumerate(visits):
        remarks = _check(visit, snapshot, f"visits[{number}]")
        if len(ignored) < _REMARKS:
            remarks += [f"shown: no product '{name}'" for name in visit.shown if name not in index]
            ignored |= dict.fromkeys(remarks)

    chunks = []
    for start in range(0, len(fresh), _CHUNK):
        chunks.append(_as_visits(catalog.encoded, index, snapshot, fresh[start : start + _CHUNK]))
        state = shelf.learner.fold(state, chunks[-1])
        snapshot = shelf.learner.snapshot(state, catalog.encoded, snapshot)
    summary = HistoryResponse(
        learned=len(fresh), skipped=len(visits) - len(fresh), ignored=list(ignored)[:_REMARKS]
    )
    return _Replay(chunks, summary)


def _check(visit: PastVisit, snapshot: Snapshot, path: str) -> list[str]:
    """Returns remarks on the customer."""
    if not 1 <= visit.position <= len(visit.shown):
        raise InvalidInput(
            f"{path}.position: positions count from 1, and this list has {len(visit.shown)} items"
        )
    try:
        return snapshot.read_customer(visit.customer)[1]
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


def _as_visits(
    products: EncodedProducts,
    index: Mapping[str, int],
    snapshot: Snapshot,
    visits: Sequence[PastVisit],
) -> Visits:
    contexts = [snapshot.read_customer(visit.customer)[0] for visit in visits]
    lists = [np.array([index.get(name, GONE) for name in v.shown], np.int64) for v in visits]
    traces = [snapshot.assess(*pair).trace for pair in zip(contexts, lists, strict=True)]
    bought = (
        _stacked([(np.arange(len(v.shown)) + 1 == v.position) * v.purchased for v in visits]) > 0
    )
    return Visits(
        products=products,
        contexts=_stacked(contexts),
        shown=_stacked(lists).astype(np.int64),
        traces=_stacked(traces),
        lengths=np.array([len(shown) for shown in lists], np.int64),
        days=np.full(len(visits), today()),
        depths=np.array([0 if v.purchased else v.position for v in visits], np.int64),
        clicked=np.zeros_like(bought),
        carted=np.zeros_like(bought),
        bought=bought,
        signs=np.ones(len(visits)),
    )


def _stacked(rows: Sequence[NDArray[np.number]]) -> Floats:
    table = np.zeros((len(rows), max(map(len, rows))))
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table
