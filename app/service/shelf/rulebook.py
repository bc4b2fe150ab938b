"""A shelf's rules, worked out for its catalog, so that a rank only has to look them up.

Sets of rules are integers, as `rule_index` explains. There can be thousands of page rules, so each
is worked out only when its page is first asked for, and they have no place in `rule_bits`.
"""

import math
from collections.abc import Hashable, Iterator, Mapping
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Floats, Ints
from app.clock import DAY_MS, now_ms
from app.learning.sale_values import AnySaleValues, PatchedValues, SaleValues
from app.memory.memo import Memo, room_for
from app.service.shelf.catalog import Catalog
from app.service.shelf.names import Names
from app.service.shelf.profits import profits
from app.service.shelf.rule import Rule
from app.service.shelf.rule_index import RuleIndex
from app.service.shelf.settings import Objective

RULES_PER_WORD = 63  # In an array, a set of rules is split into words of type int64.
MAX_BOOST = 1e100


class Visibility(IntEnum):
    NORMAL = 0
    BURIED = 1
    UNAVAILABLE = 2
    HIDDEN = 3
    TAKEN = 4  # excluded or pinned by one request


class ActiveRules(NamedTuple):
    """The rules that are in force and admit a visit, and what they do to each product."""

    rules: int
    visibility: NDArray[np.uint8]
    sale_values: AnySaleValues | None  # price or profit, times the boosts; None for plain prices
    # A row for each pin: rule, position, its start and end in `pinned`, and 1 if it may go last.
    pins: Ints
    pinned: Ints  # the products that the pins match


class Rulebook:
    """What the rules match and which are in force, from `start_ms` until `end_ms`.

    At those moments a rule starts or ends, or a product grows too old for `newer_than_days`.
    """

    def __init__(
        self, catalog: Catalog, index: RuleIndex, objective: Objective, time_ms: int
    ) -> None:
        self.names, self.rules = index.names, index.rules
        self.by_action, self.page_rules = index.by_action, index.page_rules
        self.for_page, self.for_visit = index.for_page, index.for_visit
        self.objective = objective
        self.worth = profits(catalog) if objective == "profit" else catalog.encoded.prices
        self._catalog = catalog
        self.start_ms, self.end_ms = -math.inf, math.inf
        self._time_ms = time_ms
        self._matches: dict[int, Ints] = {}
        # For each product, the set of rules that match it, without the page rules.
        self.rule_bits = np.zeros(
            (len(self.worth), math.ceil(index.first_page_rule / RULES_PER_WORD)), np.int64
        )
        for k in range(index.first_page_rule):
            word, bit_in_word = divmod(k, RULES_PER_WORD)
            self.rule_bits[self.matches(k), word] |= 1 << bit_in_word
        self._narrow_period(index.spans_ms, time_ms)
        self.in_force = index.in_force(time_ms)
        room = room_for(len(self.worth))
        self.look_ups: Memo[Hashable, Any] = Memo(2 * room)  # for rank to keep its own in
        self._active_rules: Memo[int, ActiveRules] = Memo(2 * room)
        self._names: Memo[int, list[str]] = Memo(room)
        self.active_rules(self.in_force & self.for_visit(None, None, False))

    def active_rules(self, rules: int) -> ActiveRules:
        if (active := self._active_rules.get(rules)) is None:
            active = self._active_rules.keep(rules, *self._work_out(rules))
        return active

    def names_of(self, rules: int) -> list[str]:
        if (names := self._names.get(rules)) is None:
            names = self._names.keep(rules, sorted(self.names[k] for k in rule_numbers(rules)))
        return names

    def matches(self, number: int) -> Ints:
        """The products that this rule matches."""
        if number not in self._matches:
            self._matches[number] = self._matching(self.rules[number], self._time_ms)
        return self._matches[number]

    def rules_matching(self, indexes: Ints, among: int) -> int:
        """Those of the rules `among` that match any of these products."""
        words = np.bitwise_or.reduce(self.rule_bits[indexes], axis=0)
        return join_words(words.tolist()) & among | self.page_rules_matching(indexes, among)

    def page_rules_matching(self, indexes: Ints, among: int) -> int:
        """The same for the page rules alone."""
        if not (among := among & self.page_rules):
            return 0
        is_given = np.zeros(len(self.worth), bool)
        is_given[indexes] = True
        return sum(1 << k for k in rule_numbers(among) if is_given[self.matches(k)].any())

    def _matching(self, rule: Rule, time_ms: int) -> Ints:
        """In the order of the rule's `products`, else of the catalog."""
        catalog = self._catalog
        if rule.products is None:
            indexes = np.arange(len(catalog.products))
        else:
            indexes = catalog.names.find(Names.of(rule.products)).indexes
        if rule.where:
            indexes = indexes[catalog.facets.matching(rule.where).flags[indexes]]
        if rule.newer_than_days:
            grown_old = catalog.born_ms[indexes] + rule.newer_than_days * DAY_MS
            self._narrow_period(grown_old, time_ms)
            indexes = indexes[grown_old > time_ms]
        return indexes

    def _narrow_period(self, moments_ms: NDArray[np.float64], time_ms: int) -> None:
        """Shorten the period around `time_ms`, so that none of these moments lies within it."""
        self.start_ms = float(moments_ms[moments_ms <= time_ms].max(initial=self.start_ms))
        self.end_ms = float(moments_ms[moments_ms > time_ms].min(initial=self.end_ms))

    def _work_out(self, rules: int) -> tuple[ActiveRules, int]:
        """Also gives its size. Pages share the large arrays that their own rules leave alone."""
        size = len(self.worth)
        if pinning := rules & self.by_action["pin"]:
            pins, pinned = self._pins(pinning)
            unpinned = self.active_rules(rules & ~pinning)
            active = unpinned._replace(rules=rules, pins=pins, pinned=pinned)
            return active, pins.nbytes + pinned.nbytes
        boosts = rules & self.by_action["boost"]
        if page_boosts := boosts & self.page_rules:
            without = self.active_rules(rules & ~page_boosts)
            indexes = np.concatenate([self.matches(k) for k in rule_numbers(page_boosts)])
            patch = self.worth[indexes] * self._factors(boosts)[indexes]
            base = without.sale_values or self._unboosted
            assert isinstance(base, SaleValues)
            values = PatchedValues(base, indexes, patch)
            return without._replace(rules=rules, sale_values=values), indexes.nbytes + patch.nbytes
        visibility = self._visibility(rules)
        if boosts != rules:
            return self.active_rules(boosts)._replace(rules=rules, visibility=visibility), size
        return ActiveRules(rules, visibility, self._sale_values(boosts), *self._pins(0)), 33 * size

    def _visibility(self, rules: int) -> NDArray[np.uint8]:
        visibility = np.zeros(len(self.worth), np.uint8)
        for k in rule_numbers(rules & self.by_action["bury"]):
            visibility[self.matches(k)] = Visibility.BURIED
        visibility[~self._catalog.available] = Visibility.UNAVAILABLE
        for k in rule_numbers(rules & self.by_action["hide"]):
            visibility[self.matches(k)] = Visibility.HIDDEN
        return visibility

    def _pins(self, rules: int) -> tuple[Ints, Ints]:
        """The `pins` and `pinned` of `ActiveRules`, in the order in which they are placed."""
        pins, pinned, end = [], [np.zeros(0, np.int64)], 0
        for k in sorted(rule_numbers(rules), key=lambda k: pin_turn(self.names[k], self.rules[k])):
            for position, indexes in self.pinned_by(k):
                start, end = end, end + len(indexes)
                pins.append((k, position, start, end, self.rules[k].positions is None))
                pinned.append(indexes)
        return np.array(pins, np.int64).reshape(-1, 5), np.concatenate(pinned)

    def pinned_by(self, number: int) -> list[tuple[int, Ints]]:
        """Each position that a pin rule names, from the top, with the products that start there."""
        rule, matches = self.rules[number], self.matches(number)
        if rule.position:
            return [(rule.position, matches)]
        matching = set(matches.tolist())
        named = zip(rule.positions or (), rule.products or (), strict=True)
        found = ((position, self._catalog.find(name)) for position, name in sorted(named))
        return [(position, np.array([index])) for position, index in found if index in matching]

    def _sale_values(self, boosts: int) -> SaleValues | None:
        if not boosts and self.objective == "revenue":
            return None
        if not boosts:
            return self._unboosted
        return SaleValues(self.worth * self._factors(boosts), self._unboosted)

    @cached_property
    def _unboosted(self) -> SaleValues:
        return SaleValues(self.worth)

    def _factors(self, boosts: int) -> Floats:
        factors = np.ones(len(self.worth))
        for k in rule_numbers(boosts):
            boosted = factors[self.matches(k)] * (self.rules[k].factor or 1)
            factors[self.matches(k)] = boosted.clip(1 / MAX_BOOST, MAX_BOOST)
        return factors


class ShelfRules:
    """The rules by name, with their rulebook for the present."""

    def __init__(
        self, catalog: Catalog, rules: Mapping[str, Rule] | RuleIndex, objective: Objective
    ) -> None:
        """Given the `index` of earlier ones, a change of the catalog does not sort them again."""
        self.index = rules if isinstance(rules, RuleIndex) else RuleIndex(rules)
        self.by_name = self.index.by_name
        self._catalog, self._objective = catalog, objective
        self._rulebook = Rulebook(catalog, self.index, objective, now_ms())

    def now(self) -> Rulebook:
        rulebook = self._rulebook = self.at(now_ms())
        return rulebook

    def at(self, time_ms: int) -> Rulebook:
        """A rulebook for another time is not kept, or a preview would empty the live caches."""
        rulebook = self._rulebook
        if rulebook.start_ms <= time_ms < rulebook.end_ms:
            return rulebook
        return Rulebook(self._catalog, self.index, self._objective, time_ms)


def pin_turn(name: str, rule: Rule) -> tuple[int, str]:
    """Pin rules are placed in this order, so a product stays where it was put on a page's grid."""
    return 2 if rule.positions is None else 1 if rule.only_page is None else 0, name


def rule_numbers(rules: int) -> Iterator[int]:
    while rules:
        lowest = rules & -rules
        yield lowest.bit_length() - 1
        rules ^= lowest


def join_words(words: list[int]) -> int:
    """The set of rules that a row of `Rulebook.rule_bits` stands for."""
    rules = 0
    for word in reversed(words):
        rules = rules << RULES_PER_WORD | word
    return rules
