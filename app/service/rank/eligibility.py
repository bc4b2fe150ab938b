"""Which products a request may be shown, and which are pinned, after its filters and the rules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Ints
from app.ranking.jit import kernel
from app.service.rank.request import Selection
from app.service.shelf.catalog import Catalog
from app.service.shelf.rulebook import ActiveRules, Rulebook, Visibility, join_words

_NORMAL, _BURIED, _UNAVAILABLE, _HIDDEN, _TAKEN = map(int, Visibility)
_NONE = np.zeros(0, np.int64)
_IS_HIDDEN = "product '{}' is hidden by a rule"
REQUEST = -1  # in place of a rule's number, for a pin that the request sent


class Eligible(NamedTuple):
    """The three lists are in the shop's order, and hold no pinned or hidden product."""

    normal: Ints
    buried: Ints
    unavailable: Ints
    pins: Ints | None  # rows of position, product and rule, from the top
    refused_pins: Sequence[tuple[int, str]]  # a product of the request's, and why
    applied: int  # the rules that had a product to act on
    recurs: bool = False  # whether it is cached, and so will be ranked again


def find_eligible(
    catalog: Catalog, rulebook: Rulebook, active: ActiveRules, selection: Selection
) -> Eligible:
    in_order = selection.candidates
    if selection.where:
        matches = catalog.facets.matching(selection.where)
        in_order = matches.indexes if in_order is None else in_order[matches.flags[in_order]]
    elif in_order is None:
        if not (active.rules or selection.excluded or selection.pins):
            return Eligible(catalog.available_in_order, _NONE, _NONE, None, (), 0)
        in_order = catalog.in_order

    # The request's own pins come before those of the rules.
    visibility, pins, refused = _exclude_and_pin(catalog, active.visibility, selection)
    if len(active.pins):
        positions = np.array([position for position, _, _ in pins], np.int64)
        rule_pins, visibility = _pin_by_rules(
            in_order, visibility, active.pins, active.pinned, positions, selection.slots
        )
        pins = sorted(pins + rule_pins.tolist(), key=lambda pin: pin[0])

    lists, normal, buried, unavailable = _split_by_visibility(in_order, visibility)
    applied = 0
    if active.rules:
        applied = _applied(rulebook, active.rules, in_order, visibility, pins, refused)
    return Eligible(
        normal=lists[0, :normal],
        buried=lists[1, :buried] if buried else _NONE,
        unavailable=_NONE if selection.candidates is None else lists[2, :unavailable],
        pins=np.array(pins, np.int64) if pins else None,
        refused_pins=refused,
        applied=applied & active.rules,
    )


def _exclude_and_pin(
    catalog: Catalog, visibility: NDArray[np.uint8], selection: Selection
) -> tuple[NDArray[np.uint8], list[list[int]], list[tuple[int, str]]]:
    """The visibility after a request's `exclude` and `pins`, its pins, and the refused ones."""
    pins: list[list[int]] = []
    refused: list[tuple[int, str]] = []
    if selection.excluded or selection.pins:
        visibility = visibility.copy()
        visibility[list(selection.excluded)] = _TAKEN
    for position, index in selection.pins:
        if reason := _refusal(catalog, visibility, index, selection.slots - len(pins)):
            refused.append((index, reason))
        else:
            pins.append([position, index, REQUEST])
            visibility[index] = _TAKEN
    return visibility, pins, refused


def _applied(
    rulebook: Rulebook,
    rules: int,
    in_order: Ints,
    visibility: NDArray[np.uint8],
    pins: Sequence[list[int]],
    refused: Sequence[tuple[int, str]],
) -> int:
    """Holds those of `rules` that have a product to act on."""
    matches = _rules_by_visibility(in_order, visibility, rulebook.rule_bits)
    on_visible, on_hidden = map(join_words, matches.tolist())
    if page_rules := rules & rulebook.page_rules & ~rulebook.by_action["pin"]:
        states = visibility[in_order]
        on_visible |= rulebook.page_rules_matching(in_order[states <= _BURIED], page_rules)
        on_hidden |= rulebook.page_rules_matching(in_order[states == _HIDDEN], page_rules)
    for index, reason in refused:
        if reason == _IS_HIDDEN:
            on_hidden |= rulebook.rules_matching(np.array([index]), rules)
    hiding = on_hidden & rulebook.by_action["hide"]
    # It is not enough for a pin to match a product: it must have placed one.
    reordering = on_visible & ~rulebook.by_action["pin"]
    pinning = sum({1 << rule for _, _, rule in pins if rule != REQUEST})
    return hiding | reordering | pinning


def _refusal(catalog: Catalog, visibility: NDArray[np.uint8], index: int, room: int) -> str | None:
    if not catalog.available[index]:
        return "product '{}' is unavailable"
    if visibility[index] == _HIDDEN:
        return _IS_HIDDEN
    if visibility[index] == _TAKEN:
        return "product '{}' is excluded"
    return "no slot is left for product '{}'" if not room else None


@kernel()
def _pin_by_rules(
    in_order: Ints,
    visibility: NDArray[np.uint8],
    pin_rules: Ints,
    pinned: Ints,
    request_positions: Ints,
    slots: int,
) -> tuple[Ints, NDArray[np.uint8]]:
    """Rows of position, product and rule for the rules' pins, and the visibility after them.

    A rule's products take the free positions from its own position downwards.
    """
    visibility, is_offered = visibility.copy(), np.zeros(len(visibility), np.bool_)
    for index in in_order:
        is_offered[np.uint64(index)] = True
    is_free = np.ones(slots + 1, np.bool_)
    for position in request_positions:
        if position <= slots:
            is_free[position] = False
    pins, count = np.empty((slots - len(request_positions), 3), np.int64), 0
    for rule, rule_position, start, end, may_go_last in pin_rules:
        position, count_before = rule_position, count
        for index in pinned[start:end]:
            while position <= slots and not is_free[position]:
                position += 1
            # If the rule's own position is past the end, its first product goes last.
            goes_last = may_go_last > 0 and rule_position > slots and count == count_before
            if count == len(pins) or (position > slots and not goes_last):
                break
            if is_offered[index] and visibility[index] <= _BURIED:
                pins[count, 0], pins[count, 1], pins[count, 2] = position, index, rule
                visibility[index], count = _TAKEN, count + 1
                if position <= slots:
                    is_free[position] = False
    return pins[:count], visibility


@kernel()
def _split_by_visibility(
    in_order: Ints, visibility: NDArray[np.uint8]
) -> tuple[Ints, int, int, int]:
    """A row each for the normal, the buried and the unavailable products, and how many each has."""
    lists = np.empty((3, len(in_order)), np.int64)
    normal = buried = unavailable = 0
    for index in in_order:
        state = visibility[np.uint64(index)]
        if state == _NORMAL:
            lists[0, normal], normal = index, normal + 1
        elif state == _BURIED:
            lists[1, buried], buried = index, buried + 1
        elif state == _UNAVAILABLE:
            lists[2, unavailable], unavailable = index, unavailable + 1
    return lists, normal, buried, unavailable


@kernel()
def _rules_by_visibility(in_order: Ints, visibility: NDArray[np.uint8], rule_bits: Ints) -> Ints:
    """The rules that match any visible product, and those that match any hidden one, as words."""
    matches = np.zeros((2, rule_bits.shape[1]), np.int64)
    for word in range(rule_bits.shape[1]):
        on_visible = on_hidden = 0
        for index in in_order:
            state, rules = visibility[np.uint64(index)], rule_bits[np.uint64(index), word]
            on_visible |= rules if state <= _BURIED else 0
            on_hidden |= rules if state == _HIDDEN else 0
        matches[0, word], matches[1, word] = on_visible, on_hidden
    return matches
