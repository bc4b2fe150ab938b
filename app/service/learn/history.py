"""Learns from lists that the shop ranked itself."""

from collections.abc import Iterable, Iterator
from functools import reduce

import numpy as np
from pydantic import BaseModel, Field

from app.arrays import Ints
from app.clock import DAY_MS, now_ms, today
from app.errors import InvalidInput
from app.learning.protocol import GONE, Snapshot, Visits
from app.learning.visits import RankedList, Visit, build_visits
from app.limits import MEGABYTE
from app.service.learn.past_visits import PastVisit, PastVisits
from app.service.shelf.catalog import Catalog
from app.service.shelf.registry import Shelf, Shelves, no_such_shelf, save_state
from app.store import history as store
from app.store.database import Transaction

# History has no moment of ranking, so the model is refreshed as it is replayed: often at
# first, while it changes fast.
_FIRST_CHUNK = 500
_BATCH = 1000  # visits in one set of arrays, whose rows are as wide as the widest
_MOST_PLANNED_BYTES = 64 * MEGABYTE
_REMARKS = 20


class HistoryResponse(BaseModel):
    learned: int
    skipped: int
    ignored: list[str] = Field(
        default=[],
        exclude_if=lambda remarks: not remarks,
        description="The first unknown products and customer values, if there are any.",
    )


def learn_history(shelves: Shelves, name: str, body: bytes) -> HistoryResponse:
    """All of it or nothing. Blocks."""
    visits = PastVisits(body)
    # Replayed before the shelf is locked, so that live feedback keeps being folded meanwhile.
    planned = shelves.latest(name).shelf
    planned_remarks = _check_all(planned, visits)
    with shelves.database.transaction() as reading:
        planned_fresh = _not_yet_learned(reading, planned, visits)
    plan = _kept_if_small(_replay(planned, visits, planned_fresh))

    def learn(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, HistoryResponse]:
        if shelf.deleted:
            raise no_such_shelf(name)
        fresh = _not_yet_learned(transaction, shelf, visits)
        unchanged = shelf.revision == planned.revision and len(fresh) == len(planned_fresh)
        remarks = planned_remarks if unchanged else _check_all(shelf, visits)
        batches = plan if unchanged and plan is not None else _replay(shelf, visits, fresh)
        shelf = save_state(transaction, shelf, reduce(shelf.learner.fold, batches, shelf.state))
        ids = [visit_id for visit_id in visits.ids if visit_id is not None]
        store.add_history(transaction, shelf.id, ids, now_ms())
        skipped = len(visits) - len(fresh)
        return shelf, HistoryResponse(learned=len(fresh), skipped=skipped, ignored=remarks)

    return shelves.change(planned.id, learn)


def _replay(shelf: Shelf, visits: PastVisits, fresh: Ints) -> Iterator[Visits]:
    """The visits in batches, each assessed by a model that has learned the earlier ones."""
    state, catalog = shelf.state, shelf.catalog
    snapshot, start = None, 0
    while start < len(fresh):
        snapshot = shelf.learner.snapshot(state, catalog.encoded, snapshot)
        end = min(max(2 * start, _FIRST_CHUNK), len(fresh))
        for first in range(start, end, _BATCH):
            indexes = fresh[first : min(first + _BATCH, end)]
            batch = build_visits(
                catalog.encoded, [_as_visit(visits[index], catalog, snapshot) for index in indexes]
            )
            yield batch
            if end < len(fresh):
                state = shelf.learner.fold(state, batch)
        start = end


def _kept_if_small(batches: Iterable[Visits]) -> list[Visits] | None:
    """None if they take too much memory. They are then replayed while the shelf is locked."""
    kept, size = [], 0
    for batch in batches:
        kept.append(batch)
        size += sum(each.nbytes for each in vars(batch).values() if isinstance(each, np.ndarray))
        if size > _MOST_PLANNED_BYTES:
            return None
    return kept


def _check_all(shelf: Shelf, visits: PastVisits) -> list[str]:
    """Returns the first remarks on unknown products and customer values."""
    catalog = shelf.catalog
    if len(visits) and not catalog.products:
        raise InvalidInput("visits: the shelf has no products to learn about; load them first")
    snapshot = shelf.learner.snapshot(shelf.state, catalog.encoded)
    ignored: dict[str, None] = {}
    for index, visit in enumerate(visits):
        remarks = _check(visit, snapshot, f"visits[{index}]")
        if len(ignored) < _REMARKS:
            unknown = (name for name in visit.shown if catalog.find(name) is None)
            remarks += [f"shown: no product '{name}'" for name in unknown]
            ignored |= dict.fromkeys(remarks)
    return list(ignored)[:_REMARKS]


def _check(visit: PastVisit, snapshot: Snapshot, path: str) -> list[str]:
    """Returns remarks on the customer."""
    try:
        visit.check_positions()
        if visit.time and visit.time.timestamp() * 1000 > now_ms() + DAY_MS:
            raise InvalidInput("time: that is in the future")
        return snapshot.read_customer(visit.customer)[1]
    except InvalidInput as error:
        raise InvalidInput(f"{path}.{error}") from None


def _not_yet_learned(transaction: Transaction, shelf: Shelf, visits: PastVisits) -> Ints:
    """Their indexes, in the canonical order."""
    ids = [visit_id for visit_id in visits.ids if visit_id is not None]
    seen = store.known_history(transaction, shelf.id, ids)
    # A visit from before this time may be one whose id has been forgotten.
    horizon = store.read_horizon(transaction, shelf.id)
    too_old = visits.times * 1000 <= (-np.inf if horizon is None else horizon + DAY_MS)
    is_fresh = np.ones(len(visits), bool)
    for place, index in enumerate(visits.canonical_order):
        if (visit_id := visits.ids[index]) is not None:
            is_fresh[place] = not (visit_id in seen or too_old[index])
            seen.add(visit_id)
    return visits.canonical_order[is_fresh]


def _as_visit(past: PastVisit, catalog: Catalog, snapshot: Snapshot) -> Visit:
    context, _ = snapshot.read_customer(past.customer)
    found = map(catalog.find, past.shown)
    shown = np.array([GONE if index is None else index for index in found], np.int64)
    day = int(past.time.timestamp() * 1000 // DAY_MS) if past.time else today()
    trace = snapshot.assess(context, shown, past.page).trace
    return Visit(RankedList(min(max(day, 0), today()), context, shown, trace), past.signals())
