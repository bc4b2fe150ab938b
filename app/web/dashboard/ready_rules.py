"""Ready-made rules. Each is one ordinary rule, for every page or for those where it was chosen."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Ints
from app.service.manage.rule_changes import with_rules
from app.service.rank.effects import Effect, Replay
from app.service.rank.request import Query
from app.service.shelf.catalog import Catalog
from app.service.shelf.registry import LiveShelf
from app.service.shelf.rule import MAX_RULES, Rule
from app.web.dashboard.rule_names import name_for

_NEW_DAYS, _FEW_UNITS = 30, 3
_BEST_SHARE = 1 / 3  # of the products whose margin is known


class ReadyRule(NamedTuple):
    key: str
    title: str
    does: str
    needs: str
    fields: Mapping[str, Any]

    @property
    def name(self) -> str:
        return name_for("boost", f"ready-made {self.key}")


READY_RULES = {
    each.key: each
    for each in (
        ReadyRule(
            "new",
            "New arrivals",
            f"Raises products in their first {_NEW_DAYS} days.",
            "Your catalog does not say when products were published. Upload one that does, or "
            "wait until you add a product.",
            {"factor": 2, "newer_than_days": _NEW_DAYS},
        ),
        ReadyRule(
            "stock",
            "Low stock",
            f"Lowers products with {_FEW_UNITS} or fewer left.",
            "Your catalog does not say how many are left. Track stock in your shop, or upload a "
            "catalog with quantities.",
            # At 0 a product is either sold out, or sold without regard to its stock.
            {"factor": 0.5, "where": {"stock": {"min": 1, "max": _FEW_UNITS}}},
        ),
        ReadyRule(
            "sizes",
            "Broken size runs",
            "Lowers products with half or more of their sizes or colours sold out.",
            "Your catalog does not say which sizes are in stock. Upload one that lists each size "
            "with its stock.",
            {"factor": 0.5, "where": {"in_stock_share": {"max": 0.5}}},
        ),
        ReadyRule(
            "margin",
            "High margin",
            "Raises the third of your products with the best margin.",
            "Your catalog does not say what products cost you. Fill in the cost of each in your "
            "shop, and upload it again.",
            {"factor": 1.5, "where": {"margin": {"min": 0}}},
        ),
    )
}
READY_BY_NAME = {each.name: each for each in READY_RULES.values()}


class Offer(NamedTuple):
    """A ready-made rule, as a page shows it."""

    ready: ReadyRule
    has_data: bool
    stored: Rule | None
    matches: int = 0
    effect: Effect | None = None


def has_data(ready: ReadyRule, catalog: Catalog) -> bool:
    if "where" not in ready.fields:
        return bool(np.isfinite(catalog.born_ms).any())
    return not catalog.facets.matching(ready.fields["where"]).unknown_names


def switched_on(ready: ReadyRule, stored: Rule | None, catalog: Catalog, page: str | None) -> Rule:
    """The rule once it is switched on for one more page, or without a page for all."""
    rule = stored or _made_for(ready, catalog)
    pages = None
    if page is not None and not (stored and stored.enabled and stored.pages is None):
        earlier = stored.pages if stored and stored.enabled else None
        pages = list(dict.fromkeys([*(earlier or ()), page]))
    return Rule.model_validate(rule.model_dump() | {"pages": pages, "enabled": True})


def switched_off(stored: Rule | None, page: str | None) -> Rule | None:
    """The same for switching off. A rule for every page can only be switched off for all."""
    if stored is None or page is None or stored.pages is None:
        return None
    others = [each for each in stored.pages if each != page]
    return stored.model_copy(update={"pages": others}) if others else None


def offers(live: LiveShelf, page: str | None, visits: Sequence[Query], among: Ints) -> list[Offer]:
    """Each with its effect on these visits, and with how many of the products `among` it fits."""
    catalog, stored = live.shelf.catalog, live.shelf.rules.by_name
    # Switched off, they can be tried one by one in a single rulebook.
    trials = {
        ready.name: switched_on(ready, stored.get(ready.name), catalog, page).model_copy(
            update={"enabled": ready.name in stored and _is_on(stored[ready.name], page)}
        )
        for ready in READY_RULES.values()
        if has_data(ready, catalog)
    }
    found = {key: Offer(ready, False, stored.get(ready.name)) for key, ready in READY_RULES.items()}
    general = sum(rule.only_page is None for rule in {**stored, **trials}.values())
    if trials and general <= MAX_RULES:
        trial = live._replace(shelf=with_rules(live.shelf, trials))
        rulebook = trial.shelf.rules.now()
        replay = Replay(trial, rulebook, visits)
        for name in trials:
            number, key = rulebook.names.index(name), READY_BY_NAME[name].key
            matches = int(np.isin(rulebook.matches(number), among, kind="table").sum())
            found[key] = found[key]._replace(matches=matches, effect=replay.effect(number))
    return [
        offer._replace(
            has_data=offer.ready.name in trials,
            stored=offer.stored if offer.stored and _is_on(offer.stored, page) else None,
        )
        for offer in found.values()
    ]


def _is_on(rule: Rule, page: str | None) -> bool:
    return rule.enabled and (rule.pages is None or page in rule.pages)


def _made_for(ready: ReadyRule, catalog: Catalog) -> Rule:
    fields = {"action": "boost", **ready.fields}
    if ready.key == "margin" and len(margins := catalog.facets.numbers_of("margin")):
        least = math.floor(100 * np.quantile(margins, 1 - _BEST_SHARE, method="higher")) / 100
        fields["where"] = {"margin": {"min": least}}
    return Rule.model_validate(fields)
