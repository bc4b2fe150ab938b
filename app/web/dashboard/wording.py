"""Rules, their effects and the reasons behind a place, in a merchant's words."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo

from app.learning.history.reasons import Reason
from app.service.rank.reasons import Why
from app.service.reports.rule_views import RuleView
from app.service.shelf.catalog import Catalog
from app.service.shelf.conditions import Condition
from app.service.shelf.rule import RuleFields
from app.web.formats import amount, change, count, counted, moment, multiple, plain, share

_NAMED = 4
_NOTABLE = 0.05
_FACTORS = {
    "page": "How readily people buy on this page",
    "taste": "This customer's taste for products like it",
    "affinity": "Her liking for this very product",
}
# A shelf may raise or lower a product for any of these, so none of them says which.
_BY_HISTORY: dict[Reason, str] = {
    "opened": "She has not opened it",
    "bought": "She has not bought it",
    "price": "How its price compares with what she looked at",
    "together": "What people who looked at the same things chose",
    "alike": "How it compares with what she looked at",
}
_BY_RESEMBLANCE: dict[Reason, str] = {
    "together": "People who looked at the same things chose it too",
    "alike": "It is like what she looked at",
}


def describe_rule(rule: RuleView, catalog: Catalog, zone: tzinfo) -> str:
    return f"{describe_action(rule, catalog, zone)}. Matches {counted(rule.matches, 'product')}."


def describe_action(rule: RuleFields, catalog: Catalog, zone: tzinfo) -> str:
    which = "products"
    if rule.products:
        found = ((name, catalog.find(name)) for name in rule.products)
        titles = [name if k is None else catalog.products[k].title or name for name, k in found]
        which = _listed([f"“{title}”" for title in titles], "and")
    if rule.where:
        which += f" whose {_conditions(rule.where)}"
    if rule.newer_than_days:
        which += f" newer than {plain(rule.newer_than_days)} days"
    parts = [
        {
            "pin": f"Pins {which} at position {rule.position}",
            "boost": f"{'Lowers' if (rule.factor or 1) < 1 else 'Boosts'} {which}, "
            f"by a factor of {plain(rule.factor)}",
            "bury": f"Buries {which}",
            "hide": f"Hides {which}",
        }[rule.action]
    ]
    if rule.pages:
        parts.append(f"on {_listed(rule.pages, 'and')}")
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
    return f"Effect on revenue: {change(rule.effect)} {basis}{f', and {where_applied}' * narrower}."


def describe_place(why: Why, chance: float, objective: str, *, was_opened: bool) -> list[str]:
    rules = _listed([f"“{name}”" for name in why.rules], "and")
    reasons = []
    if why.placed_by in ("pin", "bury"):
        reasons.append(f"{'Pinned' if why.placed_by == 'pin' else 'Buried'} by {rules}.")
    elif why.rules:
        reasons.append(f"Its worth counts {why.boost:.3g} times, by {rules}.")
    brings = amount(why.worth * why.units)
    reasons.append(f"A sale brings {brings} of {objective}, and {share(chance)} of views sell.")
    if why.units - 1 >= _NOTABLE:
        reasons.append(f"People buy {why.units:,.1f} at a time, on average.")
    for name, factor in why.factors.items():
        if name == "rate":
            reasons.append(f"To an average customer it sells on {share(factor)}.")
        elif name == "history":
            if why.history is not None:
                causes = _BY_RESEMBLANCE if why.resembles else _BY_HISTORY
                cause = "She has just opened it" if was_opened else causes[why.history]
                reasons.append(f"{cause}: {_on_the_chance(factor)}.")
        elif abs(factor - 1) >= _NOTABLE:
            reasons.append(f"{_FACTORS.get(name, name.capitalize())}: {change(factor - 1, 0)}.")
    if why.exploration > _NOTABLE * chance:
        reasons.append(f"It is ranked as if {share(chance + why.exploration)} sold, to find out.")
    return reasons


def _on_the_chance(factor: float) -> str:
    return f"{multiple(factor)} times as likely to sell" if factor >= 2 else change(factor - 1, 0)


def describe_looked_at(titles: Sequence[str]) -> str:
    quoted = [f"“{title}”" for title in titles]
    return f"For a shopper who has just looked at {_listed(quoted, 'and')}."


def _conditions(conditions: Mapping[str, Condition]) -> str:
    clauses = []
    for name, condition in conditions.items():
        if isinstance(condition, dict):
            words = {"min": "at least", "max": "at most"}
            test = " and ".join(f"{words[end]} {plain(at)}" for end, at in condition.items())
        else:
            values = condition if isinstance(condition, list) else [condition]
            test = _listed([plain(value) for value in values], "or")
        clauses.append(f"{name} is {test}")
    return " and ".join(clauses)


def _listed(names: Sequence[str], conjunction: str) -> str:
    if len(names) > _NAMED:
        names = [*names[: _NAMED - 1], f"{count(len(names) - _NAMED + 1)} more"]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if names[1:] else "".join(names)
