"""Finds products by id or alias, thousands at a time.

A shop sends a whole collection with every rank. Making a Python string of each name and looking it
up in a dict costs more than ranking does, so names stay bytes, and compiled code looks them up.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.arrays import Ints
from app.catalog.product import Product
from app.ranking.jit import kernel
from app.service.shelf.splice import Splice


class Names(NamedTuple):
    """Name k is `text[spans[k, 0]:spans[k, 1]]`, in UTF-8."""

    text: bytes
    spans: Ints

    @classmethod
    def of(cls, names: Sequence[str]) -> Self:
        text = "\0".join([*names, ""]).encode()  # no id holds a NUL
        return cls(text, _split(text, len(names)))

    def pick(self, which: Ints) -> list[str]:
        return _join(self.text, self.spans, which).tobytes().decode().split("\0")[:-1]


class Found(NamedTuple):
    indexes: Ints  # into the catalog; each product once, in the order first named
    sent_as: Ints  # for each of those, which name it was
    unknown: Ints  # which names no product has
    has_aliases: bool


class NameTable:
    """An id wins over an alias, and an earlier product's alias over a later one's."""

    def __init__(self, text: bytes, ids: Ints, aliases: Ints) -> None:
        """A row holds a name's span in `text`, and its product's index."""
        self._text, self._products = text, len(ids)
        self._rows = np.concatenate([ids, aliases])
        self._slots = _fill(text, self._rows)

    @classmethod
    def of(cls, products: Sequence[Product]) -> Self:
        return cls(*_rows_of(products, np.arange(len(products)), 0))

    def edited(self, splice: Splice, fresh: Sequence[Product]) -> "NameTable":
        text, ids, aliases = _rows_of(fresh, splice.fresh, len(self._text))
        ids = splice.array(self._rows[: self._products], ids)
        ids[:, 2] = np.arange(len(ids))
        old = self._rows[self._products :].copy()
        old[:, 2] = splice.moved_to[old[:, 2]]
        aliases = np.concatenate([old[old[:, 2] >= 0], aliases])
        return NameTable(self._text + text, ids, aliases[aliases[:, 2].argsort(kind="stable")])

    def ids(self, indexes: Ints) -> list[str]:
        return Names(self._text, self._rows).pick(indexes)

    def find_one(self, name: str) -> int | None:
        text = name.encode(errors="surrogatepass")
        indexes = self.find(Names(text, np.array([[0, len(text)]]))).indexes
        return int(indexes[0]) if len(indexes) else None

    def find(self, names: Names) -> Found:
        table = self._text, self._rows, self._slots, self._products
        results, found, unknown, has_aliases = _find(*table, *names)
        return Found(results[0, :found], results[1, :found], results[2, :unknown], has_aliases)


def _rows_of(products: Sequence[Product], indexes: Ints, offset: int) -> tuple[bytes, Ints, Ints]:
    aliases = [alias for product in products for alias in product.aliases]
    counts = np.array([len(product.aliases) for product in products], np.int64)
    text, spans = Names.of([product.id for product in products] + aliases)
    rows = np.column_stack([spans + offset, np.concatenate([indexes, indexes.repeat(counts)])])
    return text, rows[: len(products)], rows[len(products) :]


@kernel()
def _split(text: bytes, count: int) -> Ints:
    spans = np.empty((count, 2), np.int64)
    start = k = 0
    for end in range(len(text)):
        if text[end] == 0 and k < count:
            spans[k, 0], spans[k, 1] = start, end
            start, k = end + 1, k + 1
    return spans


@kernel()
def _join(text: bytes, spans: Ints, which: Ints) -> NDArray[np.uint8]:
    size = 0
    for k in which:
        size += spans[k, 1] - spans[k, 0] + 1
    joined, end = np.zeros(size, np.uint8), 0
    for k in which:
        for at in range(spans[k, 0], spans[k, 1]):
            joined[end] = text[at]
            end += 1
        end += 1
    return joined


@kernel()
def _hash(text: bytes, start: int, end: int) -> int:
    digest = np.uint64(0)
    for at in range(np.uint64(start), np.uint64(end)):
        digest = digest * np.uint64(129) + np.uint64(text[at])
    return int(np.int64((digest * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(33)))


@kernel(release_gil=True)
def _fill(text: bytes, rows: Ints) -> NDArray[np.int32]:
    """Open addressing, at most a quarter full. A search meets an earlier row before a later one."""
    size = 1
    while size <= 4 * len(rows):
        size *= 2
    slots = np.full(size, -1, np.int32)
    for row in range(len(rows)):
        slot = _hash(text, rows[row, 0], rows[row, 1]) & (size - 1)
        while slots[slot] >= 0 and not _same(text, rows[slots[slot]], rows[row]):
            slot = (slot + 1) & (size - 1)
        if slots[slot] < 0:
            slots[slot] = row
    return slots


@kernel()
def _same(text: bytes, span: Ints, other: Ints) -> bool:
    if span[1] - span[0] != other[1] - other[0]:
        return False
    differs = 0
    for k in range(span[1] - span[0]):
        differs |= text[span[0] + k] ^ text[other[0] + k]
    return not differs


@kernel()
def _find(
    known: bytes, rows: Ints, slots: NDArray[np.int32], products: int, text: bytes, spans: Ints
) -> tuple[Ints, int, int, bool]:
    results, seen = np.empty((3, len(spans)), np.int64), np.zeros(products, np.bool_)
    found, unknown, has_aliases, last = 0, 0, False, len(slots) - 1
    for k in range(len(spans)):
        start, length = spans[k, 0], spans[k, 1] - spans[k, 0]
        slot = _hash(text, start, start + length) & last
        row = slots[np.uint64(slot)]
        while row >= 0:
            if rows[row, 1] - rows[row, 0] == length:
                differs, first = 0, rows[row, 0]
                for at in range(length):
                    differs |= known[np.uint64(first + at)] ^ text[np.uint64(start + at)]
                if not differs:
                    break
            slot = (slot + 1) & last
            row = slots[np.uint64(slot)]
        if row < 0:
            results[2, unknown] = k
            unknown += 1
        elif not seen[rows[row, 2]]:
            index = rows[row, 2]
            seen[index], results[0, found], results[1, found] = True, index, k
            found += 1
            has_aliases |= row >= products
    return results, found, unknown, has_aliases
