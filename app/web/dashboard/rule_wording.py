"""Rules and their effects, in a merchant's words."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo

from app.catalog.product import Product
from app.service.reports.rule_views import RuleView
from app.service.shelf.conditions import Condition, as_text
from app.service.shelf.rule import RuleFields
from app.service.shelf.state import Shelf
from app.web.dashboard.collections_pages import title_of
from app.web.dashboard.ready_rules import READY_BY_NAME
from app.web.dashboard.rule_names import is_unnamed
from app.web.formats import change, count, counted, moment, plain

_NAMED = 4
_ATTRIBUTES = {"in_stock_share": "share of sizes in stock"}
_SHARES = ("in_stock_share", "margin")


def title_of_rule(name: str) -> str | None:
    """None for a rule that is known only by what it does."""
    if ready := READY_BY_NAME.get(name):
        return ready.title
    return None if is_unnamed(name) else name


def mention_rules(names: Sequence[str]) -> str:
    titles = [f"“{title}”" for name in names if (title := title_of_rule(name))]
    if len(titles) < len(names):
        titles.append("a rule of yours" if len(names) - len(titles) == 1 else "rules of yours")
    return listed(titles, "and")


def describe_action(rule: RuleFields, shelf: Shelf, zone: tzinfo) -> str:
    catalog, which = shelf.catalog, "products"
    if rule.products:
        found = ((name, catalog.find(name)) for name in rule.products)
        titles = [
            f"“{name}”" if k is None else quoted_title(catalog.products[k]) for name, k in found
        ]
        if rule.positions:
            titles = [
                f"{title} at place {at}" for title, at in zip(titles, rule.positions, strict=True)
            ]
        which = listed(titles, "and")
    if rule.where:
        which += f" whose {_conditions(rule.where)}"
    if rule.newer_than_days:
        which += f" newer than {plain(rule.newer_than_days)} days"
    parts = [
        {
            "pin": f"Pins {which}{f' at place {rule.position}' if rule.position else ''}",
            "boost": f"{'Lowers' if (rule.factor or 1) < 1 else 'Boosts'} {which}, "
            f"by a factor of {plain(rule.factor)}",
            "bury": f"Buries {which}",
            "hide": f"Hides {which}",
        }[rule.action]
    ]
    if rule.pages:
        parts.append(f"in {listed([title_of(shelf, page) for page in rule.pages], 'and')}")
    else:
        parts.append("on every page")
    if rule.customer:
        parts.append(f"for customers whose {_conditions(rule.customer)}")
    for word, time in (("from", rule.start), ("until", rule.until)):
        if time:
            parts.append(f"{word} {moment(time, zone)}")
    return ", ".join(parts)


def describe_effect(rule: RuleView) -> str:
    where_applied = f"{change(rule.effect_where_applied)} where it applies"
    if rule.status in ("off", "ended"):
        state = "It is switched off" if rule.status == "off" else "Its dates have passed"
        return f"{state}. In force, it would change revenue by {where_applied}."
    basis = f"on {counted(rule.visits, 'recent visit')}" if rule.visits else "on an unknown visitor"
    narrower = bool(rule.pages or rule.customer)
    if narrower and not rule.visits:
        return f"Effect on revenue: {where_applied}, {basis}."
    return f"Effect on revenue: {change(rule.effect)} {basis}{f', and {where_applied}' * narrower}."


def quoted_title(product: Product) -> str:
    return f"“{product.title or product.id}”"


def attribute_words(name: str) -> str:
    return _ATTRIBUTES.get(as_text(name), name.replace("_", " "))


def listed(names: Sequence[str], conjunction: str) -> str:
    if len(names) > _NAMED:
        names = [*names[: _NAMED - 1], f"{count(len(names) - _NAMED + 1)} more"]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if names[1:] else "".join(names)


def _conditions(conditions: Mapping[str, Condition]) -> str:
    clauses = []
    for name, condition in conditions.items():
        if isinstance(condition, dict):
            words = {"min": "at least", "max": "at most"}
            test = " and ".join(f"{words[end]} {_bound(name, at)}" for end, at in condition.items())
        else:
            values = condition if isinstance(condition, list) else [condition]
            test = listed([plain(value) for value in values], "or")
        clauses.append(f"{attribute_words(name)} is {test}")
    return " and ".join(clauses)


def _bound(name: str, value: object) -> str:
    if as_text(name) in _SHARES and isinstance(value, int | float) and abs(value) <= 1:
        return f"{plain(round(100.0 * value, 6))}%"
    return plain(value)
