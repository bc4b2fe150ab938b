"""The cards of a grid: each product with its place, and why it is there."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.arrays import Flags, Ints
from app.catalog.product import Product
from app.clock import DAY_MS, now_ms
from app.service.rank.page_order import PageOrder
from app.service.shelf.registry import LiveShelf
from app.service.shelf.rulebook import Visibility, rule_numbers
from app.web.dashboard.collections_draft import is_from_cards
from app.web.dashboard.ready_rules import READY_BY_NAME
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
    # The rule behind its state: one that the cards can change, or one for the Rules page.
    releases: str | None = None  # "page" or "everywhere"
    rule: str | None = None


class Cards:
    """Knows every product's state, and makes cards only for those in view."""

    def __init__(self, live: LiveShelf, order: PageOrder) -> None:
        self._order, self._catalog = order, live.shelf.catalog
        self.indexes = np.concatenate([order.indexes, order.hidden])
        self.by_state = _by_state(order, self.indexes)
        rates, encoded = live.snapshot.product_rates(), self._catalog.encoded
        self._rates = rates
        self._sales = rates.purchases + rates.sold_elsewhere + encoded.past_purchases
        self.sales = float(self._sales[self.indexes].sum())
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
        order, index = self._order, int(self.indexes[offset])
        product = self._catalog.products[index]
        place = offset + 1 if offset < len(order.indexes) else None
        sales = round(self._sales[index])
        state = next((name for name, flags in self.by_state.items() if flags[offset]), None)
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
        if from_cards := [rule for name, rule in rules.items() if is_from_cards(name, rule)]:
            is_here = any(rule.pages for rule in from_cards)
            why = "By you" if is_here else "By you, on every page"
            return Card(product, place, state, sales, why, "page" if is_here else "everywhere")
        name = next(iter(rules))
        return Card(product, place, state, sales, _by_rule(name), rule=name)

    def _by_sales(self, index: int, offset: int) -> str:
        """What speaks for it or against it, beside the page's other products."""
        sales, served = self._sales[index], self._order.served
        if round(sales) < 1:
            is_new = self._catalog.born_ms[index] > now_ms() - _NEW_MS
            is_listed = offset < len(served.shown)
            is_tried = (
                is_listed and served.optimistic[offset] > _CLEARLY * served.probability[offset]
            )
            if is_tried and self.sales >= 1:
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
