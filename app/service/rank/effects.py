"""What a rule does to expected revenue: recent visits are ranked again, with it and without."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.errors import InvalidInput
from app.service.rank.eligibility import find_eligible
from app.service.rank.listing import serve
from app.service.rank.lookup import members_of
from app.service.rank.request import Query, Selection
from app.service.shelf.registry import LiveShelf, Shelf
from app.service.shelf.rulebook import Rulebook

# Work is counted in products scored. The budget is for all of a shelf's rules together.
_WORK_BUDGET, _WORK_OF_A_RANKING = 40_000_000, 3000
_FEWEST_VISITS = 10


class Effect(NamedTuple):
    """Shares of the revenue that there would be without the rule: −0.02 costs 2%."""

    overall: float
    where_applied: float  # on the visits that its `pages` and `customer` admit
    visits: int


class _Visit(NamedTuple):
    key: int  # tells visits apart in the cache of revenues
    query: Query
    context: Floats
    rules: int  # that admit it
    weight: int  # how many of the recent visits were just like it


class Replay:
    """Tries rules as if they were in force, beside the others that are."""

    def __init__(self, live: LiveShelf, rulebook: Rulebook, queries: Sequence[Query]) -> None:
        self._live, self._rulebook = live, rulebook
        self._revenues: dict[tuple[int, int], float] = {}
        self._visits = self._as_visits(queries)
        self._as_they_are = [self._revenue(visit, rulebook.in_force) for visit in self._visits]

    def revenue(self) -> float:
        """Expected of all the visits, under the rules that are in force."""
        return sum(self._as_they_are)

    def effect(self, number: int) -> Effect:
        bit, in_force = 1 << number, self._rulebook.in_force
        admitted = [visit for visit in self._visits if visit.rules & bit]
        tried = admitted or [self._stand_in(number)]
        with_it = sum(self._revenue(visit, in_force | bit) for visit in tried)
        without = sum(self._revenue(visit, in_force & ~bit) for visit in tried)
        where_applied = change_between(without, with_it)
        if not self._visits:
            is_for_some = self._rulebook.rules[number].customer
            return Effect(0.0 if is_for_some else where_applied, where_applied, 0)
        visits = zip(self._visits, self._as_they_are, strict=True)
        others = sum(revenue for visit, revenue in visits if not visit.rules & bit)
        return Effect(
            change_between(others + without, others + with_it) if admitted else 0.0,
            where_applied,
            sum(visit.weight for visit in self._visits),
        )

    def _revenue(self, visit: _Visit, in_force: int) -> float:
        (shelf, snapshot), rulebook = self._live, self._rulebook
        rules = visit.rules & in_force
        key = visit.key, rules
        if key not in self._revenues:
            active = rulebook.active_rules(rules)
            eligible = find_eligible(shelf.catalog, rulebook, active, visit.query.selection)
            served = serve(snapshot, visit.context, visit.query, eligible, active.sale_values)
            self._revenues[key] = served.expected_revenue * visit.weight
        return self._revenues[key]

    def _as_visits(self, queries: Sequence[Query]) -> list[_Visit]:
        weights, visits = Counter(map(id, queries)), []
        for key, query in {id(query): query for query in queries}.items():
            with suppress(InvalidInput):  # the shelf's customer columns have changed since
                context, _ = self._live.snapshot.read_customer(query.customer)
                rules = self._rulebook.for_visit(query.page, query.customer, query.holdout)
                visits.append(_Visit(key, query, context, rules, weights[key]))
        return visits

    def _stand_in(self, number: int) -> _Visit:
        """An unknown visitor on the rule's page, to whom it applies."""
        (shelf, snapshot), pages = self._live, self._rulebook.rules[number].pages
        query = unknown_visit(shelf, pages[0] if pages else None)
        rules = self._rulebook.for_visit(query.page, None, False) | 1 << number
        return _Visit(-1 - number, query, snapshot.unknown_customer(), rules, 1)


def unknown_visit(shelf: Shelf, page: str | None) -> Query:
    """She is offered the page's collection, or else the whole catalog."""
    offered = None
    if page is not None and page in shelf.collections:
        offered = members_of(shelf.collections[page], shelf.catalog, shelf.rules.now()).indexes
    return Query(None, page, False, Selection(shelf.settings.slots, offered))


def change_between(before: float, after: float) -> float:
    if before <= after * 1e-9:
        return float(after > 0)
    return round(after / before - 1, 12) or 0.0  # no rounding error passes for an effect


def sample_for_rules(queries: Sequence[Query], rulebook: Rulebook) -> Sequence[Query]:
    """As many of the visits as all of a shelf's rules can be tried on."""
    by_page = Counter(rule.only_page for rule in rulebook.rules)
    most_on_a_visit = by_page.pop(None, 0) + max(by_page.values(), default=0)
    return sample(queries, len(rulebook.worth), _WORK_BUDGET / (most_on_a_visit + 1))


def sample(queries: Sequence[Query], products: int, budget: float) -> Sequence[Query]:
    """All of them, or if ranking them takes more than `budget`, some that are always the same."""
    distinct = {id(query): query for query in queries}.values()
    offered = (query.selection.candidates for query in distinct)
    work = sum(_WORK_OF_A_RANKING + (products if each is None else len(each)) for each in offered)
    count = max(int(budget / max(work, 1) * len(distinct)), _FEWEST_VISITS)
    if count >= len(distinct):
        return queries
    return [queries[k] for k in np.random.default_rng(0).permutation(len(queries))[:count]]
