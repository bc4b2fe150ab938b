"""What a merchant should know about a rule, before she saves it and after."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from app.arrays import Flags, Ints
from app.clock import now_ms
from app.service.shelf.conditions import as_text
from app.service.shelf.names import Names
from app.service.shelf.rule import Rule
from app.service.shelf.rulebook import Rulebook, Visibility, pin_turn, rule_numbers
from app.service.shelf.state import Shelf
from app.web.dashboard.collections_pages import ShopPages, title_of
from app.web.dashboard.rule_wording import attribute_words, listed, quoted_title
from app.web.formats import count, counted

_MUCH = 0.25  # of the products that could be shown
_NAMED = 5


def about_rule(shelf: Shelf, name: str, pages: ShopPages) -> list[str]:
    """`shelf` has the rule, saved or not. Hiding much is apart, in `about_hiding`."""
    rulebook = shelf.rules.now()
    number = rulebook.names.index(name)
    rule = rulebook.rules[number]
    warnings = [*_about_products(shelf, rule, rulebook.matches(number))]
    if unseen := [page for page in rule.pages or () if page not in pages.seen]:
        titles = listed([f"“{title_of(shelf, page)}”" for page in unseen], "or")
        is_known = all(page in shelf.collections for page in unseen)
        advice = "" if is_known else " Check the spelling against the list under Collections."
        warnings.append(f"No shopper has been shown {titles} yet.{advice}")
    if rule.action == "pin":
        slots = shelf.settings.slots
        if max(rule.positions or [rule.position or 0]) > slots:
            fate = "is ranked as usual" if rule.positions else f"goes to place {slots}"
            warnings.append(f"Pins hold in the first {slots} places. One further down {fate}.")
        warnings += _about_rivals(shelf, rulebook, number)
    declared = shelf.settings.customer_features
    known = set(map(as_text, declared)) if isinstance(declared, dict) else set()
    return warnings + [
        f"Your shop is not set up to tell a customer's “{trait}”, so the rule may never apply."
        for trait in rule.customer or ()
        if as_text(trait) not in known
    ]


def about_hiding(shelf: Shelf, name: str, pages: ShopPages) -> list[str]:
    """Where the rule, together with those in force, hides much."""
    rulebook = shelf.rules.now()
    number = rulebook.names.index(name)
    rule = rulebook.rules[number]
    if rule.action != "hide":
        return []
    by_rule = np.zeros(len(shelf.catalog.products), bool)
    by_rule[rulebook.matches(number)] = True
    warnings = []
    affected: Sequence[str | None] = [*rule.pages] if rule.pages else [None, *pages.listed]
    for page in affected:
        products = pages.products(page)
        products = shelf.catalog.in_order if products is None else products
        if by_rule[products].any():
            hidden = by_rule[products] | hidden_on(rulebook, page)[products]
            warnings += about_hidden(shelf, page, products, hidden)
        if len(warnings) == _NAMED or (page is None and warnings):
            break
    return warnings


def hidden_on(rulebook: Rulebook, page: str | None) -> Flags:
    hiding = rulebook.in_force & rulebook.by_action["hide"] & rulebook.for_visit(page, None, False)
    return np.asarray(rulebook.active_rules(hiding).visibility == Visibility.HIDDEN)


def about_hidden(shelf: Shelf, page: str | None, products: Ints, is_hidden: Flags) -> list[str]:
    on_sale = shelf.catalog.available[products]
    hidden, total = int((is_hidden & on_sale).sum()), int(on_sale.sum())
    if not hidden or hidden < _MUCH * total:
        return []
    where = "in your shop" if page is None else f"in “{title_of(shelf, page)}”"
    return [f"That hides {count(hidden)} of the {counted(total, 'product')} on sale {where}."]


def about_pins_on(shelf: Shelf, rulebook: Rulebook, rules: int, products: Ints) -> list[str]:
    """Where two of these rules want one place for different products of a page."""
    is_offered = np.zeros(len(shelf.catalog.products), bool)
    is_offered[products] = True
    is_offered &= rulebook.active_rules(rules).visibility <= Visibility.BURIED
    return list(
        _clashes(shelf, rulebook, rule_numbers(rules & rulebook.by_action["pin"]), is_offered)
    )


def _about_rivals(shelf: Shelf, rulebook: Rulebook, number: int) -> list[str]:
    """The same for a rule and each other that can apply on one page at one time."""
    rule, now = rulebook.rules[number], now_ms()
    warnings: list[str] = []
    on_its_pages = -1 if rule.pages is None else 0
    for page in rule.pages or ():
        on_its_pages |= rulebook.for_page(page)
    for k in rule_numbers(on_its_pages & rulebook.by_action["pin"] & ~(1 << number)):
        rival = rulebook.rules[k]
        (start, end), (rival_start, rival_end) = rule.span_ms, rival.span_ms
        if rival.enabled and max(start, rival_start, now) < min(end, rival_end):
            warnings += _clashes(shelf, rulebook, (number, k), shelf.catalog.available)
        if len(warnings) >= _NAMED:
            break
    return list(dict.fromkeys(warnings))[:_NAMED]


def _clashes(
    shelf: Shelf, rulebook: Rulebook, numbers: Iterable[int], is_offered: Flags
) -> Iterator[str]:
    wanting: defaultdict[int, list[int]] = defaultdict(list)
    placed: set[int] = set()
    for k in sorted(numbers, key=lambda k: pin_turn(rulebook.names[k], rulebook.rules[k])):
        for position, indexes in rulebook.pinned_by(k):
            offered = indexes[is_offered[indexes]][: shelf.settings.slots].tolist()
            for place, index in enumerate(
                [each for each in offered if each not in placed], position
            ):
                wanting[place].append(index)
                placed.add(index)
    clashes = [(place, indexes) for place, indexes in sorted(wanting.items()) if indexes[1:]]
    for place, (first, second, *_) in clashes[:_NAMED]:
        winner, loser = (quoted_title(shelf.catalog.products[each]) for each in (first, second))
        yield f"Two pins want place {place}. {winner} comes first, and {loser} moves down."


def _about_products(shelf: Shelf, rule: Rule, matches: Ints) -> Iterator[str]:
    catalog = shelf.catalog
    if not len(matches):
        yield "No product fits this rule, so it does nothing."
    elif rule.action != "hide" and not catalog.available[matches].any():
        yield "Every product that fits this rule is sold out, so it does nothing."
    if rule.products and (found := catalog.names.find(Names.of(rule.products))).missing:
        named = [f"“{name}”" for name in found.unknown(3)]
        more = [f"{count(found.missing - len(named))} more"] * (found.missing > len(named))
        yield f"Your catalog has no product {listed(named + more, 'or')}."
    for name in catalog.facets.matching(rule.where).unknown_names if rule.where else ():
        yield f"Your catalog does not give any product's {attribute_words(name)}."
    if rule.newer_than_days and not np.isfinite(catalog.born_ms).any():
        yield "Your catalog does not say when products were published."
