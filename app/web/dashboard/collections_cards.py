"""The cards of a grid: each product with its place, and why it is there."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.arrays import Flags, Ints
from app.catalog.product import Product
from app.clock import DAY_MS, now_ms
from app.service.rank.page_order import PageOrder
from app.service.shelf.registry import LiveShelf
from app.service.shelf.rule import Rule
from app.service.shelf.rulebook import Visibility, rule_numbers
from app.web.dashboard.collections_draft import is_from_cards
from app.web.dashboard.ready_rules import READY_BY_NAME
from app.web.dashboard.rule_evidence import Evidence, sales_by_product
from app.web.dashboard.rule_names import is_unnamed

STATES = {
    "pin": "Pinned",
    "boost": "Boosted",
    "lower": "Lowered",
    "bury": "Buried",
    "hide": "Hidden",
    "sold": "Sold out",
}
_NEW_MS = 30 * DAY_MS
_CLEARLY = 1.25  # times the page's middle product
_FEW_SALES = 3


class Card(NamedTuple):
    product: Product
    place: int | None  # a hidden product has none
    state: str | None  # a key of STATES
    sales: int
    why: str
    # A rule on it that the cards can change, and one behind its state for the Rules page.
    releases: str | None = None  # "page" or "everywhere"
    released: str | None = None  # the action of the rule that the cards can change
    rule: str | None = None


class Cards:
    """Knows every product's state, and makes cards only for those in view."""

    def __init__(self, live: LiveShelf, order: PageOrder, own_order: Ints) -> None:
        self._order, self._catalog = order, live.shelf.catalog
        self.indexes = np.concatenate([order.indexes, order.hidden])
        self.by_state = _by_state(order, self.indexes)
        rates, encoded = live.snapshot.product_rates(), self._catalog.encoded
        self._rates = rates
        self._sales = sales_by_product(live)
        self.evidence = Evidence(float(self._sales[self.indexes].sum()))
        unsteered = self.indexes[~np.any(list(self.by_state.values()), axis=0)]
        in_own_order = own_order[np.isin(own_order, unsteered, kind="table")]
        self._keeps_own_order = np.array_equal(unsteered, in_own_order)
        self._steered = _steered_from_cards(order)
        some = self.indexes if len(self.indexes) else self._catalog.in_order
        self._middle_rate = float(np.median(rates.rate[some])) if len(some) else 0.0
        self._middle_price = float(np.median(encoded.prices[some])) if len(some) else 0.0

    def found(self, state: str, words: str) -> Ints:
        """Offsets into `indexes`, of those in this state whose titles hold all the words."""
        offsets = np.arange(len(self.indexes))
        offsets = offsets[self.by_state[state]] if state in self.by_state else offsets
        products = self._catalog.products
        for word in set(words.casefold().split()):
            fitting = (products[index] for index in self.indexes[offsets].tolist())
            fits = [word in f"{each.title or ''} {each.id}".casefold() for each in fitting]
            offsets = offsets[np.array(fits, bool)]
        return offsets

    def at(self, offset: int) -> Card:
        """She can take back what she did to it, even where something else decides its place."""
        card = self._explained(offset)
        rules = self._steered.get(int(self.indexes[offset]), [])
        deciding = [rule for rule in rules if rule.action == card.state]
        if not rules:
            return card
        rule = (deciding or rules)[0]
        return card._replace(releases="page" if rule.pages else "everywhere", released=rule.action)

    def _explained(self, offset: int) -> Card:
        order, index = self._order, int(self.indexes[offset])
        product = self._catalog.products[index]
        place = offset + 1 if offset < len(order.indexes) else None
        sales = round(self._sales[index])
        state = next((name for name, flags in self.by_state.items() if flags[offset]), None)
        if state is None and any(rule.factor for rule in self._steered.get(index, ())):
            return Card(product, place, None, sales, "Boosted by you, and lowered by a rule")
        if state is None:
            return Card(product, place, None, sales, self._by_sales(index, offset))
        if state == "sold":
            return Card(product, place, state, sales, "Cannot be bought, so it comes last")

        rulebook = order.rulebook
        if state == "pin":
            numbers = [order.pinned_by[index]]
        else:
            acting = order.active.rules & rulebook.by_action["boost" if state == "lower" else state]
            numbers = list(rule_numbers(rulebook.rules_matching(np.array([index]), acting)))
        rules = {rulebook.names[k]: rulebook.rules[k] for k in numbers}
        if state == "lower":
            rules = {name: rule for name, rule in rules.items() if (rule.factor or 1) < 1}
        if from_cards := [rule for name, rule in rules.items() if is_from_cards(name, rule)]:
            is_here = any(rule.pages for rule in from_cards)
            why = "By you" if is_here else "By you, on every page"
            return Card(product, place, state, sales, why)
        name = next(iter(rules))
        return Card(product, place, state, sales, _by_rule(name), rule=name)

    def _by_sales(self, index: int, offset: int) -> str:
        """What speaks for it or against it, beside the page's other products."""
        sales, served = self._sales[index], self._order.served
        if round(sales) < 1:
            if self._keeps_own_order and self.evidence.sales < 1:
                return "No sales yet, so in your order"
            is_new = self._catalog.born_ms[index] > now_ms() - _NEW_MS
            is_listed = offset < len(served.shown)
            is_tried = (
                is_listed and served.optimistic[offset] > _CLEARLY * served.probability[offset]
            )
            if is_tried and self.evidence.sales >= 1:
                return "New, so it gets a try" if is_new else "No sales yet, so it gets a try"
            return "New, with no sales yet" if is_new else "No sales yet"
        rate, price = self._rates.rate[index], self._catalog.encoded.prices[index]
        sells = _compared(rate, self._middle_rate) if sales >= _FEW_SALES else 0
        words = _BY_SALES_AND_PRICE[sells, _compared(price, self._middle_price)]
        if sales < _FEW_SALES:
            words = "Few sales" + words.removeprefix("Average sales")
        elif sells >= 0 and self._rates.trend[index] > _CLEARLY - 1:
            words = "Selling more lately"
        return words


_BY_SALES_AND_PRICE: Mapping[tuple[int, int], str] = {
    (1, 1): "Sells well, high price",
    (1, 0): "Sells well",
    (1, -1): "Sells well, low price",
    (0, 1): "Average sales, high price",
    (0, 0): "Average sales",
    (0, -1): "Average sales, low price",
    (-1, 1): "Sells slowly, high price",
    (-1, 0): "Sells slowly",
    (-1, -1): "Sells slowly, low price",
}


def _compared(value: float, middle: float) -> int:
    return 1 if value > _CLEARLY * middle else -1 if _CLEARLY * value < middle else 0


def _by_rule(name: str) -> str:
    if ready := READY_BY_NAME.get(name):
        return ready.title
    return "By one of your rules" if is_unnamed(name) else f"By your rule “{name}”"


def _steered_from_cards(order: PageOrder) -> dict[int, list[Rule]]:
    """For each product, the cards' rules that name it. Those for this page alone come first."""
    rulebook, steered = order.rulebook, defaultdict(list)
    for k in sorted(rule_numbers(order.active.rules), reverse=True):
        if is_from_cards(rulebook.names[k], rulebook.rules[k]):
            for index in rulebook.matches(k).tolist():
                steered[index].append(rulebook.rules[k])
    return steered


def _by_state(order: PageOrder, indexes: Ints) -> dict[str, Flags]:
    """Each product is in at most one state: that of the rule that wins."""
    rulebook, visibility = order.rulebook, order.active.visibility[indexes]
    log_factors = np.zeros(len(order.active.visibility))
    for k in rule_numbers(order.active.rules & rulebook.by_action["boost"]):
        log_factors[rulebook.matches(k)] += np.log(rulebook.rules[k].factor or 1)
    is_pinned = np.isin(indexes, list(order.pinned_by))
    is_ranked = (visibility == Visibility.NORMAL) & ~is_pinned
    return {
        "pin": is_pinned,
        "boost": is_ranked & (log_factors[indexes] > 1e-9),
        "lower": is_ranked & (log_factors[indexes] < -1e-9),
        "bury": (visibility == Visibility.BURIED) & ~is_pinned,
        "hide": visibility == Visibility.HIDDEN,
        "sold": visibility == Visibility.UNAVAILABLE,
    }
