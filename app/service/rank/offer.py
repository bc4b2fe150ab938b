"""Sorts the products that a request offers by what the rules and its own pins do to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Ints
from app.ranking.jit import kernel
from app.service.rank.request import Wanted
from app.service.shelf.catalog import Catalog
from app.service.shelf.rulebook import Rulebook, Standing, Steering, as_set

_OPEN, _BURIED, _UNAVAILABLE, _HIDDEN, _TAKEN = map(int, Standing)
_NONE = np.zeros(0, np.int64)
_IS_HIDDEN = "product '{}' is hidden by a rule"
REQUEST = -1  # in place of a rule, for a pin


class Offer(NamedTuple):
    """The three lists are in the shop's order, and hold no pinned product."""

    open: Ints
    buried: Ints
    unavailable: Ints
    pins: Ints | None  # rows of position, product and rule, from the top
    refused_pins: Sequence[tuple[int, str]]  # a product of the request's, and why
    applied: int  # the rules that had a product to act on
    recurs: bool = False  # it is kept, and will be ranked again


def sort_offer(catalog: Catalog, book: Rulebook, steering: Steering, wanted: Wanted) -> Offer:
    order = wanted.candidates
    if wanted.where:
        matches = catalog.facets.matching(wanted.where)
        order = matches.indexes if order is None else order[matches.flags[order]]
    elif order is None:
        if not (steering.rules or wanted.excluded or wanted.pins):
            return Offer(catalog.available_in_order, _NONE, _NONE, None, (), 0)
        order = catalog.in_order

    standing, taken = steering.standing, _NONE
    pins: list[list[int]] = []
    refused: list[tuple[int, str]] = []
    applied = 0
    if wanted.excluded or wanted.pins:
        standing = standing.copy()
        standing[list(wanted.excluded)] = _TAKEN
        for position, index in wanted.pins:
            if reason := _refusal(catalog, standing, index, wanted.slots - len(pins)):
                refused.append((index, reason))
                if reason == _IS_HIDDEN:
                    applied |= book.touching(index) & book.having["hide"]
            else:
                pins.append([position, index, REQUEST])
                standing[index] = _TAKEN
        taken = np.array([position for position, *_ in pins if position <= wanted.slots], np.int64)

    if len(steering.pins):
        room = wanted.slots - len(pins)
        stored, standing = _pin(
            order, standing, steering.pins, steering.pinned, taken, wanted.slots, room
        )
        pins += stored.tolist()
        pins.sort(key=lambda pin: pin[0])
        for _, _, rule in pins:
            applied |= 0 if rule == REQUEST else 1 << rule
    lists, opened, buried, unavailable, touched = _sift(order, standing, book.marks)
    if steering.rules:
        shown, hidden = touched.tolist()
        applied |= as_set(shown) & ~book.having["pin"] | as_set(hidden) & book.having["hide"]
    return Offer(
        lists[0, :opened],
        lists[1, :buried] if buried else _NONE,
        lists[2, :unavailable] if unavailable and wanted.candidates is not None else _NONE,
        np.array(pins, np.int64) if pins else None,
        refused,
        applied & steering.rules,
    )


def _refusal(catalog: Catalog, standing: NDArray[np.uint8], index: int, room: int) -> str | None:
    if not catalog.available[index]:
        return "product '{}' is unavailable"
    if standing[index] == _HIDDEN:
        return _IS_HIDDEN
    if standing[index] == _TAKEN:
        return "product '{}' is excluded"
    return "no slot is left for product '{}'" if not room else None


@kernel()
def _pin(
    order: Ints,
    standing: NDArray[np.uint8],
    rules: Ints,
    products: Ints,
    taken: Ints,
    slots: int,
    room: int,
) -> tuple[Ints, NDArray[np.uint8]]:
    """Rows of position, product and rule for the stored pins, and the standings after them."""
    standing, offered = standing.copy(), np.zeros(len(standing), np.bool_)
    for index in order:
        offered[np.uint64(index)] = True
    free = np.ones(slots + 1, np.bool_)
    for position in taken:
        free[position] = False
    pins, count = np.empty((room, 3), np.int64), 0
    for row in rules:
        position, first = row[1], count
        for index in products[row[2] : row[3]]:
            while position <= slots and not free[position]:
                position += 1
            # A pin past the end goes last, but may not push a whole run of products in above it.
            if count == room or (position > slots and (row[1] <= slots or count > first)):
                break
            if offered[index] and standing[index] <= _BURIED:
                pins[count, 0], pins[count, 1], pins[count, 2] = position, index, row[0]
                standing[index], count = _TAKEN, count + 1
                if position <= slots:
                    free[position] = False
    return pins[:count], standing


@kernel()
def _sift(
    order: Ints, standing: NDArray[np.uint8], marks: Ints
) -> tuple[Ints, int, int, int, Ints]:
    """The three lists and their lengths, and the rules on shown and on hidden products."""
    lists, touched = np.empty((3, len(order)), np.int64), np.zeros((2, marks.shape[1]), np.int64)
    opened = buried = unavailable = 0
    for index in order:
        state = standing[np.uint64(index)]
        if state == _OPEN:
            lists[0, opened], opened = index, opened + 1
        elif state == _BURIED:
            lists[1, buried], buried = index, buried + 1
        elif state == _UNAVAILABLE:
            lists[2, unavailable], unavailable = index, unavailable + 1
    for word in range(marks.shape[1]):
        shown = hidden = 0
        for index in order:
            state, rules = standing[np.uint64(index)], marks[np.uint64(index), word]
            shown |= rules if state <= _BURIED else 0
            hidden |= rules if state == _HIDDEN else 0
        touched[0, word], touched[1, word] = shown, hidden
    return lists, opened, buried, unavailable, touched
