"""Gives each page a slot, under which its sums are kept. Slot 0 is for all that have none.

The table has a row for each slot: the page's key, its visits, and the day of its latest one.
"""

from functools import lru_cache
from hashlib import blake2s

import numpy as np

from app.arrays import Floats, Ints
from app.learning.lift.cells import PAGE_SLOTS

NO_PAGE = 1.0
COLUMNS = 3
_KEPT = 1000  # the busiest; the other slots let newcomers prove themselves
_HALF_LIFE_DAYS = 30


@lru_cache(maxsize=4096)
def page_key(page: str | None) -> float:
    """A hash that a float holds exactly."""
    if page is None:
        return NO_PAGE
    return 2.0 + int.from_bytes(blake2s(page.encode(errors="replace"), digest_size=6).digest())


def slots_by_key(table: Floats) -> dict[float, int]:
    return {key: slot for slot, key in enumerate(table[:, 0].tolist()) if key}


def count_visits(
    table: Floats, keys: Floats, signs: Floats, today: int
) -> tuple[Floats, Ints, Ints]:
    """Returns the new table, each visit's slot, and the slots that lost their pages."""
    table = table.copy() if len(table) else np.array([[NO_PAGE, 0.0, 0.0]])
    distinct, which = np.unique(keys, return_inverse=True)
    visits = np.bincount(which, signs)
    slots = slots_by_key(table)
    new = [k for k in np.argsort(-visits, kind="stable") if distinct[k] not in slots]
    dropped = np.zeros(0, np.int64)
    if len(slots) + len(new) > PAGE_SLOTS:
        busy = table[1:, 1] * 0.5 ** ((today - table[1:, 2]) / _HALF_LIFE_DAYS)
        dropped = 1 + np.argsort(-busy, kind="stable")[_KEPT:]
        table[dropped] = 0
        slots = slots_by_key(table)
        new = [k for k in np.argsort(-visits, kind="stable") if distinct[k] not in slots]
    room = min(len(slots) + len(new), PAGE_SLOTS) - len(table)
    table = np.concatenate([table, np.zeros((max(room, 0), COLUMNS))])
    for k, slot in zip(new, np.flatnonzero(table[:, 0] == 0).tolist(), strict=False):
        table[slot, 0], slots[distinct[k]] = distinct[k], slot
    found = np.array([slots.get(key, 0) for key in distinct.tolist()], np.int64)
    table[found, 1] *= 0.5 ** ((today - table[found, 2]) / _HALF_LIFE_DAYS)
    table[found, 1] += visits
    table[found, 2] = today
    return table, found[which], dropped
