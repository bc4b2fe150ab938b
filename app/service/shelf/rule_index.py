"""A shelf's rules, numbered and sorted into sets. Nothing here depends on the catalog.

A set of rules is an integer in which bit k stands for rule k, so `a & b` is the rules in both sets,
and `a & ~b` those of `a` that `b` lacks. Page rules (`Rule.only_page`) have the last numbers.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from app.service.shelf.conditions import as_text, predicates_of
from app.service.shelf.rule import Rule


class RuleIndex:
    def __init__(self, by_name: Mapping[str, Rule]) -> None:
        self.by_name = by_name
        self.names = sorted(by_name, key=lambda name: (by_name[name].only_page is not None, name))
        self.rules = [by_name[name] for name in self.names]
        self.first_page_rule = sum(rule.only_page is None for rule in self.rules)
        self.page_rules = (1 << len(self.rules)) - (1 << self.first_page_rule)
        self.spans_ms = np.array([rule.span_ms for rule in self.rules], float).reshape(-1, 2)
        self._enabled = np.array([rule.enabled for rule in self.rules], bool)
        self._on_every_page = 0
        self._on_page: defaultdict[str | None, int] = defaultdict(int)
        self.by_action: defaultdict[str, int] = defaultdict(int)
        for k, rule in enumerate(self.rules):
            self.by_action[rule.action] |= 1 << k
            if rule.pages is None:
                self._on_every_page |= 1 << k
            for page in rule.pages or ():
                self._on_page[page] |= 1 << k
        self._customer_conditions = [
            (1 << k, predicate)
            for k, rule in enumerate(self.rules)
            for predicate in predicates_of(rule.customer)
        ]

    def in_force(self, time_ms: int) -> int:
        starts, ends = self.spans_ms.T
        flags = self._enabled & (starts <= time_ms) & (time_ms < ends)
        return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")

    def for_page(self, page: str | None) -> int:
        """The rules whose `pages` admit it."""
        return self._on_every_page | self._on_page.get(page, 0)

    def for_visit(self, page: str | None, customer: object, holdout: bool) -> int:
        """The rules whose `pages` and `customer` admit the visit, whether in force or not."""
        rules = self.for_page(page)
        if holdout:
            rules &= ~self.by_action["boost"]
        if self._customer_conditions:
            sent = customer.items() if isinstance(customer, dict) else ()
            values = {as_text(name): value for name, value in sent}
            for bit, predicate in self._customer_conditions:
                if rules & bit and not predicate.admits(values.get(predicate.name)):
                    rules &= ~bit
        return rules
