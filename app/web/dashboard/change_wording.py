"""An entry of the log of changes, in a merchant's words."""

from collections.abc import Callable
from datetime import tzinfo
from typing import Any, NamedTuple, cast

from app.service.manage.change_log.entry import (
    CatalogChange,
    ChangeEntry,
    RuleChange,
    SettingChange,
)
from app.service.shelf.catalog import Catalog
from app.service.shelf.state import Shelf
from app.web.dashboard.rule_wording import describe_action, title_of_rule
from app.web.formats import count, counted, plain

_RULES_SHOWN = 8
_KINDS = {
    "rules": "a change to the rules",
    "settings": "a change of settings",
    "import": "an import",
}
# The plugin and the connector set these themselves, so she may not know what they are for.
_OF_THE_CONNECTION = ("customer_features", "public_origins", "platform")
# To remove this share of a shelf, or this many products, is to remove much of it.
_LARGE_SHARE, _MANY_PRODUCTS = 0.1, 20


class Described(NamedTuple):
    headline: str
    details: list[str]
    cautions: list[str]  # what an undo does not bring back
    question: str | None  # to ask before an undo that takes much away


def _percent(share: float) -> str:
    return f"{plain(round(100.0 * share, 10))}%"


def _or_none(names: Any) -> str:
    return ", ".join(names) or "none"


def _customers(columns: Any) -> str:
    if isinstance(columns, int):
        return f"a list of {counted(columns, 'number')}"
    kinds = [
        f"{name.replace('_', ' ')} ({'a number' if values == 'number' else ', '.join(values)})"
        for name, values in (columns or {}).items()
    ]
    return _or_none(kinds)


def _learner(learner: Any) -> str:
    name = {"lift": "the standard one", "linear": "the linear one"}[learner["kind"]]
    tuned = [
        f"{setting} {plain(learner[setting])}"
        for setting in ("exploration", "regularization")
        if learner[setting] is not None
    ]
    if learner["features"] != "outer":
        tuned.append(f"{learner['features'].replace('_', ' ')} features")
    return f"{name} with {' and '.join(tuned)}" if tuned else name


# Each setting's name, and how its values are said.
SETTINGS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "slots": ("Products in a list", count),
    "customer_features": ("Kinds of customer", _customers),
    "learner": ("Way of learning", _learner),
    "holdout": ("Visitors who keep your own order", _percent),
    "interleave": ("Visitors in the side-by-side test", _percent),
    "public_origins": ("Your shop's addresses", _or_none),
    "objective": ("Rank for", str),
    "platform": ("Catalog kept current by", lambda name: name.title() if name else "uploads"),
    "currency": ("Currency", lambda code: code or "that of the first orders"),
    "memory_days": ("Days to remember a shopper", count),
    "refresh_minutes": ("Minutes between changes of order", count),
}


def describe_change(entry: ChangeEntry, shelf: Shelf, zone: tzinfo) -> Described:
    cautions = []
    if entry.products:
        headline = "Imported a catalog"
        details = describe_products(entry.products)
    elif entry.summary:
        headline, details = entry.summary, []
    elif entry.rules:
        headline = _rules_headline(entry.rules)
        details = [_describe_rule(each, shelf, zone) for each in entry.rules[:_RULES_SHOWN]]
        if (more := len(entry.rules) - _RULES_SHOWN) > 0:
            details.append(f"And {count(more)} more.")
    else:
        headline = _settings_headline(entry.settings)
        details = [_describe_setting(each) for each in entry.settings]
    if entry.undoes:
        headline = f"{'Redid' if entry.redo else 'Undid'} {_KINDS[entry.kind]}"
        if entry.summary:
            details = [f"It was this one. {entry.summary}"]
    if _more_memory_days(entry) < 0:
        cautions.append("An undo cannot bring back what was deleted of shoppers' older visits.")
    if entry.reset and (entry.products or entry.settings):
        cautions.append("The shelf forgot all that it had learned. An undo cannot bring that back.")
    return Described(headline, details, cautions, _question(entry, shelf))


def is_much(removed: int, catalog: Catalog) -> bool:
    return removed > 0 and removed >= min(_LARGE_SHARE * len(catalog.products), _MANY_PRODUCTS)


def _question(entry: ChangeEntry, shelf: Shelf) -> str | None:
    if entry.products and is_much(entry.products.added, shelf.catalog):
        return f"Take the {counted(entry.products.added, 'product')} that this added off the shelf?"
    if _more_memory_days(entry) > 0:
        return "Shoppers' visits from before the shorter time may be deleted for good. Go on?"
    if any(each.name in _OF_THE_CONNECTION for each in entry.settings):
        return "Your shop may rely on this, and then its connection would stop working. Go on?"
    return None


def describe_products(products: CatalogChange) -> list[str]:
    details = [
        f"{verb} {counted(number, 'product')}."
        for verb, number in (("Added", products.added), ("Changed", products.changed))
        if number
    ]
    if products.removed:
        which = some_titles(products.removed_titles, products.removed)
        details.append(f"Removed {counted(products.removed, 'product')}: {which}.")
    if products.reordered:
        details.append("Changed your own order of the products.")
    if products.kept:
        details.append(f"Kept your shop's newer changes to {counted(products.kept, 'product')}.")
    return details


def some_titles(titles: list[str], total: int) -> str:
    """`titles` are those of the first few of `total` products."""
    names = [f"“{title}”" for title in titles]
    if total > len(titles):
        names.append(f"{count(total - len(titles))} more")
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]


def _verb(change: RuleChange) -> str:
    before, after = change.before, change.after
    if before is None or after is None:
        return "Added" if before is None else "Deleted"
    if (
        before.enabled != after.enabled
        and before.model_copy(update={"enabled": after.enabled}) == after
    ):
        return "Switched on" if after.enabled else "Switched off"
    return "Changed"


def _rules_headline(rules: list[RuleChange]) -> str:
    verbs = {_verb(each) for each in rules}
    verb = verbs.pop() if len(verbs) == 1 else "Changed"
    if len(rules) > 1:
        return f"{verb} {counted(len(rules), 'rule')}"
    title = title_of_rule(rules[0].name)
    return f"{verb} the rule “{title}”" if title else f"{verb} a rule"


def _describe_rule(change: RuleChange, shelf: Shelf, zone: tzinfo) -> str:
    actions = [describe_action(rule, shelf, zone) for rule in (change.before, change.after) if rule]
    if (verb := _verb(change)) == "Changed":
        return f"Now: {actions[1]}. Before: {actions[0]}."
    return f"{verb}: {actions[0]}."


def _settings_headline(settings: list[SettingChange]) -> str:
    if not settings:
        return "Started afresh, and forgot all that was learned"
    if len(settings) > 1:
        return f"Changed {counted(len(settings), 'setting')}"
    name, before, after = settings[0].name, settings[0].before, settings[0].after
    if name == "interleave" and not (before and after):
        return f"{'Started' if after else 'Ended'} the side-by-side test"
    return "Changed a setting"


def _describe_setting(change: SettingChange) -> str:
    label, say = SETTINGS.get(change.name, (change.name.replace("_", " ").capitalize(), plain))
    return f"{label}: from {say(change.before)} to {say(change.after)}."


def _more_memory_days(entry: ChangeEntry) -> int:
    """Negative if the change made the shelf remember shoppers for a shorter time."""
    for change in entry.settings:
        if change.name == "memory_days":
            return cast(int, change.after) - cast(int, change.before)
    return 0
