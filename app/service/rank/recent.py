"""The latest visits of each shelf, as they were asked for, so that a rule can be tried on them.

A stored ranking will not do: it holds neither the eligible products nor who the customer was.
"""

import json
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic_core import to_json

from app.arrays import Ints
from app.clock import now_ms
from app.learning.protocol import Customer
from app.learning.rows import NumberIndex
from app.service.rank.lookup import members_of
from app.service.rank.request import Query, Selection
from app.service.shelf.catalog import INDEX
from app.service.shelf.conditions import as_text
from app.service.shelf.registry import Shelf, Shelves
from app.store import shelf_rules as store

KEPT = 500
_KEYS_A_MILLISECOND = 1000
_MOST_BYTES = 4_000_000  # in one save of one shelf
_LARGE_BYTES = 16_000
_OF_COLLECTION = "collection"

_Noted = tuple[int, Ints, Query]  # with the shelf's epoch and product numbers at the time


class RecentVisits:
    def __init__(self, shelves: Shelves, window_ms: int) -> None:
        self._shelves = shelves
        self._window_ms = window_ms
        self._unsaved: defaultdict[str, deque[_Noted]] = defaultdict(lambda: deque(maxlen=KEPT))
        self._large_bytes: Counter[str] = Counter()
        self._saving = threading.Lock()

    def note(self, shelf: Shelf, query: Query, sent_bytes: int = 0) -> None:
        """Of large requests, only as many are held in memory as one save can take."""
        if sent_bytes > _LARGE_BYTES:
            if self._large_bytes[shelf.name] + sent_bytes > _MOST_BYTES:
                return
            self._large_bytes[shelf.name] += sent_bytes
        self._unsaved[shelf.name].append((shelf.epoch, shelf.catalog.encoded.numbers, query))

    def save(self) -> None:
        """Share what this replica has noted, and delete what is past the feedback window."""
        with self._saving:
            shelves = {live.shelf.id: live.shelf for live in self._shelves.all()}
            self._shelves.failures.for_each("recent", shelves, lambda at: self._save(shelves[at]))
            for deleted in self._unsaved.copy().keys() - {shelf.name for shelf in shelves.values()}:
                del self._unsaved[deleted]
        with self._shelves.database.transaction() as transaction:
            expired = (now_ms() - self._window_ms) * _KEYS_A_MILLISECOND
            store.delete_visits_before(transaction, expired)

    def of(self, shelf: Shelf) -> list[Query]:
        """On today's catalog, from all replicas. Equal visits are one object."""
        self.save()
        with self._shelves.database.transaction() as transaction:
            rows = store.read_visits(transaction, shelf.id)
        indexes = NumberIndex(shelf.catalog.encoded.numbers)
        sent = [(row.request, row.candidates) for row in rows if row.epoch == shelf.epoch]
        queries = {each: _as_query(*each, indexes, shelf) for each in set(sent)}
        return [queries[each] for each in sent]

    def customers_of(self, shelf: Shelf) -> list[tuple[str | None, Customer]]:
        """The page and the customer of each visit, from all replicas."""
        with self._saving:
            self._save(shelf)
        with self._shelves.database.transaction() as transaction:
            requests = map(json.loads, store.read_visit_requests(transaction, shelf.id))
        return [(fields["page"], fields["customer"]) for fields in requests]

    def _save(self, shelf: Shelf) -> None:
        if rows := list(self._take_rows(shelf)):
            with self._shelves.database.writing() as transaction:
                store.add_visits(transaction, shelf.id, rows, keep=KEPT)

    def _take_rows(self, shelf: Shelf) -> Iterator[store.VisitRow]:
        noted = self._unsaved[shelf.name]
        visits = [noted.popleft() for _ in range(len(noted))]
        self._large_bytes[shelf.name] = 0
        names, size = _customer_names(shelf), 0
        key = now_ms() * _KEYS_A_MILLISECOND
        for age, (epoch, numbers, query) in enumerate(reversed(visits)):
            request, candidates = _as_stored(query, numbers, names)
            if (size := size + len(request) + len(candidates)) > _MOST_BYTES:
                return
            yield store.VisitRow(key - age, epoch, request, candidates)


def _customer_names(shelf: Shelf) -> set[str]:
    """Of a customer, only what the model or a rule asks about is stored."""
    declared = shelf.settings.customer_features
    names = [*(declared if isinstance(declared, dict) else ())]
    names += [name for rule in shelf.rules.by_name.values() for name in rule.customer or ()]
    return set(map(as_text, names))


def _as_stored(query: Query, numbers: Ints, names: set[str]) -> tuple[str, bytes]:
    selection = query.selection
    fields = {
        "customer": query.customer,
        "page": query.page,
        "holdout": query.holdout,
    } | selection._asdict()
    if isinstance(query.customer, dict):
        known = {name: each for name, each in query.customer.items() if as_text(name) in names}
        fields["customer"] = known or None
    # A collection can be far larger than any request, so only its page is stored.
    offered = None if query.of_collection else selection.candidates
    fields["candidates"] = _OF_COLLECTION if query.of_collection else offered is not None
    fields["excluded"] = [int(numbers[index]) for index in selection.excluded]
    fields["pins"] = [(position, int(numbers[index])) for position, index in selection.pins]
    candidates = b"" if offered is None else numbers[offered].astype(INDEX).tobytes()
    return to_json(fields).decode(), candidates


def _as_query(request: str, candidates: bytes, indexes: NumberIndex, shelf: Shelf) -> Query:
    """`indexes` finds products in today's catalog. Those that are gone are left out."""

    def present(numbers: Any) -> Ints:
        found = indexes.find(np.asarray(numbers, np.int64))
        return found[found >= 0]

    fields = json.loads(request)
    fields["slots"] = min(fields["slots"], shelf.settings.slots)
    offered, of_collection = None, fields["candidates"] == _OF_COLLECTION
    if fields["candidates"] is True:
        offered = present(np.frombuffer(candidates, INDEX))
    elif of_collection and fields["page"] in shelf.collections:
        collection = shelf.collections[fields["page"]]
        offered = members_of(collection, shelf.catalog, shelf.rules.now()).indexes
    fields["candidates"] = offered
    fields["excluded"] = present(fields["excluded"]).tolist()
    fields["pins"] = [
        (position, int(index)) for position, number in fields["pins"] for index in present([number])
    ]
    customer, page, holdout = map(fields.pop, ("customer", "page", "holdout"))
    return Query(customer, page, holdout, Selection(**fields), of_collection)
