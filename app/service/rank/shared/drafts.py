"""Remembers how shared orders were interleaved, so that a view of a cached page can be credited.

The `shared_id` of a mixed list ends with the number of its coin and a hash of its pairs. The pairs
are stored under that hash, so periods that have the same pairs share one row.
"""

import asyncio
import re
import threading
from hashlib import blake2s
from typing import NamedTuple

import numpy as np

from app.arrays import Ints
from app.clock import today
from app.memory.memo import Memo
from app.service.shelf.catalog import INDEX
from app.service.shelf.registry import Shelf
from app.store import drafts as store
from app.store.database import Database
from app.store.drafts import DraftRow

_ID_ENDING = re.compile(r"[0-9a-f]+-([0-9]{2})-([0-9a-f]{14})")
_Key = tuple[int, int]  # a shelf's id and a draft's


class KnownDraft(NamedTuple):
    coin: int
    pairs: Ints  # rows of product numbers


class Drafts:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._known: Memo[_Key, DraftRow] = Memo(16_000_000)
        self._unsaved: dict[_Key, DraftRow] = {}
        self._changing = threading.Lock()

    def keep(self, shelf: Shelf, coin: int, pairs: Ints) -> str:
        """Returns the end of the list's `shared_id`."""
        packed = pairs.astype(INDEX).tobytes()
        draft_id = _id_of(shelf, packed)
        row, key = DraftRow(shelf.id, draft_id, today(), packed), (shelf.id, draft_id)
        if self._known.get(key) != row:
            with self._changing:
                self._unsaved[key] = self._known.keep(key, row, len(packed))
        return f"-{coin:02d}-{draft_id:014x}"

    async def find(self, shelf: Shelf, shared_id: str) -> KnownDraft | None:
        """None unless the id is that of a mixed list which is still remembered."""
        if not (named := _ID_ENDING.fullmatch(shared_id)):
            return None
        key = shelf.id, int(named[2], 16)
        row = self._known.get(key) or self._unsaved.get(key)
        if row is None and (row := await asyncio.to_thread(self._load, key)) is None:
            return None
        if row.id != _id_of(shelf, row.pairs):
            return None
        pairs = np.frombuffer(row.pairs, INDEX).astype(np.int64)
        return KnownDraft(int(named[1]), pairs.reshape(-1, 2))

    def save(self) -> None:
        if not (rows := self._unsaved.copy()):
            return
        with self._database.writing() as transaction:
            store.save_drafts(transaction, rows.values())
        with self._changing:
            for key, row in rows.items():
                if self._unsaved.get(key) is row:
                    del self._unsaved[key]

    def _load(self, key: _Key) -> DraftRow | None:
        with self._database.transaction() as transaction:
            row = store.read_draft(transaction, *key)
        return row and self._known.keep(key, row, len(row.pairs))


def _id_of(shelf: Shelf, pairs: bytes) -> int:
    """It depends on the epoch, since a reset gives the products' numbers out anew."""
    return int.from_bytes(blake2s(pairs, digest_size=7, salt=shelf.epoch.to_bytes(8)).digest())
