"""The shelves that this process serves, and the one way in which a shelf changes."""

import json
import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from app.errors import NotFound
from app.learning.learners import learner_for
from app.learning.protocol import Learner, ModelState, Snapshot
from app.service.shelf.catalog import Catalog, unpack_serials
from app.service.shelf.settings import ShelfSettings
from app.store import shelves as store
from app.store.database import Database, LostRace, Transaction
from app.store.packing import pack_arrays, unpack_arrays

T = TypeVar("T")
_ATTEMPTS = 5


@dataclass(frozen=True, slots=True)
class Shelf:
    """One version of a shelf. A deleted one has no products and an empty model."""

    id: int
    name: str
    deleted: bool
    version: int  # rises with every change
    revision: int  # rises with the settings and the catalog
    epoch: int  # rises when what was learned is dropped
    next_serial: int
    next_number: int
    settings: ShelfSettings
    catalog: Catalog
    learner: Learner
    state: ModelState


class LiveShelf(NamedTuple):
    shelf: Shelf
    snapshot: Snapshot


# Gets the current shelf under its lock. Returns the shelf it saved (or the same), and a result.
Change = Callable[[Transaction, Shelf], tuple[Shelf, T]]


class Shelves:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._live: dict[str, LiveShelf] = {}
        self._by_id: dict[int, LiveShelf] = {}
        self._publishing = threading.Lock()
        self._changing: defaultdict[int, threading.Lock] = defaultdict(threading.Lock)

    def get(self, name: str) -> LiveShelf:
        """From memory."""
        try:
            return self._live[name]
        except KeyError:
            raise no_such_shelf(name) from None

    def all(self) -> list[LiveShelf]:
        return [live for _, live in sorted(self._live.copy().items())]

    def catalog_of(self, shelf_id: int) -> Catalog:
        live = self._by_id.get(shelf_id)
        return live.shelf.catalog if live else Catalog()

    def id_of(self, name: str, *, reserve: bool = False) -> int:
        with self.database.writing() if reserve else self.database.transaction() as transaction:
            shelf_id = (store.reserve_id if reserve else store.find_id)(transaction, name)
        if shelf_id is None:
            raise no_such_shelf(name)
        return shelf_id

    def latest(self, name: str) -> LiveShelf:
        """With everything that other replicas have done."""
        self._reload(self.id_of(name))
        return self.get(name)

    def refresh(self) -> None:
        with self.database.transaction() as transaction:
            versions = store.model_versions(transaction)
        for shelf_id, version in versions.items():
            live = self._by_id.get(shelf_id)
            if live is not None and live.shelf.version >= version:
                continue
            # A change under way in this process publishes its own result.
            if (lock := self._changing[shelf_id]).acquire(blocking=False):
                try:
                    self._reload(shelf_id)
                finally:
                    lock.release()

    def change(self, shelf_id: int, change: Change[T], *, wait: bool = True) -> T:
        """Run `change` in one transaction, alone among all replicas, and serve its result.

        Without `wait`, raises LostRace when the shelf is busy.
        """
        lock = self._changing[shelf_id]
        if not lock.acquire(blocking=wait):
            raise LostRace
        try:
            for attempt in range(_ATTEMPTS - 1 if wait else 0):
                try:
                    return self._attempt(shelf_id, change, wait=True, exclusive=attempt > 0)
                except LostRace:
                    continue
            return self._attempt(shelf_id, change, wait=wait, exclusive=wait)
        finally:
            lock.release()

    def _attempt(self, shelf_id: int, change: Change[T], *, wait: bool, exclusive: bool) -> T:
        with self.database.transaction() as transaction:
            if exclusive:
                transaction.start_writing()
            if not store.lock_model(transaction, shelf_id, wait=wait):
                raise LostRace
            shelf, result = change(transaction, self._read(transaction, shelf_id))
        self._publish(shelf)
        return result

    def _reload(self, shelf_id: int) -> None:
        with self.database.transaction(snapshot=True) as transaction:
            shelf = self._read(transaction, shelf_id)
        self._publish(shelf)

    def _read(self, transaction: Transaction, shelf_id: int) -> Shelf:
        """Reads only what differs from the version in memory."""
        live = self._by_id.get(shelf_id)
        known = live.shelf if live else None
        version = store.model_version(transaction, shelf_id)
        if known and known.version == version:
            return known
        packed = store.read_model(transaction, shelf_id)
        arrays = unpack_arrays(packed) if packed else {}
        if known and known.revision == store.shelf_revision(transaction, shelf_id):
            return replace(known, version=version, state=ModelState(known.state.layout, arrays))

        row = store.read_shelf(transaction, shelf_id)
        settings = ShelfSettings.model_validate_json(row.settings or "{}")
        learner = learner_for(settings.model_spec())
        serials = unpack_serials(row.serials)
        versions = (known.catalog if known else Catalog()).versions(transaction, shelf_id, serials)
        state = ModelState(json.loads(row.layout), arrays) if packed else None
        return Shelf(
            id=row.id,
            name=row.name,
            deleted=row.deleted,
            version=version,
            revision=row.revision,
            epoch=row.epoch,
            next_serial=row.next_serial,
            next_number=row.next_number,
            settings=settings,
            catalog=Catalog([versions[serial] for serial in serials]),
            learner=learner,
            state=state or learner.adapt(None, [], 0)[0],
        )

    def _publish(self, shelf: Shelf) -> None:
        before = self._by_id.get(shelf.id)
        if before and before.shelf.version >= shelf.version:
            return
        previous = before.snapshot if before and before.shelf.revision == shelf.revision else None
        live = LiveShelf(
            shelf, shelf.learner.snapshot(shelf.state, shelf.catalog.encoded, previous)
        )
        with self._publishing:
            if self._by_id.get(shelf.id, live).shelf.version > shelf.version:
                return
            self._by_id[shelf.id] = live
            if shelf.deleted:
                self._live.pop(shelf.name, None)
            else:
                self._live[shelf.name] = live


def save_state(transaction: Transaction, shelf: Shelf, state: ModelState) -> Shelf:
    store.save_model(transaction, shelf.id, shelf.version + 1, pack_arrays(state.arrays))
    return replace(shelf, version=shelf.version + 1, state=state)


def no_such_shelf(name: str) -> NotFound:
    return NotFound(
        f"shelf: there is no shelf '{name}'; create it with PUT /v1/shelves/{name}", "no_such_shelf"
    )
