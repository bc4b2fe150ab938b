"""Rules as a merchant sees them: each with what it matches and what it costs. Every call blocks."""

from collections.abc import Sequence

from pydantic import Field

from app.clock import now_ms
from app.service.manage.admin import Admin
from app.service.manage.rule_changes import no_such_rule, with_rule
from app.service.rank.effects import Replay, sample_for_rules
from app.service.rank.recent import RecentVisits
from app.service.shelf.conditions import as_text
from app.service.shelf.names import Names
from app.service.shelf.registry import LiveShelf, Shelf, Shelves
from app.service.shelf.rule import MAX_RULES, Rule, RuleFields, Status

_NAMED = 5


class NamedRule(RuleFields):
    name: str
    status: Status


class RuleView(NamedRule):
    matches: int = Field(description="How many of the shelf's products.")
    effect: float = Field(
        description="On the expected revenue of recent visits: −0.02 costs 2%. "
        "A scheduled rule has the effect it will have, and one that is off or has ended has none."
    )
    effect_where_applied: float = Field(
        description="The same on its own pages and customers, and whatever its status."
    )
    visits: int = Field(description="How many recent visits it was tried on.")
    notes: list[str]


class Rules:
    def __init__(self, shelves: Shelves, admin: Admin, recent: RecentVisits) -> None:
        self._shelves, self._admin, self._recent = shelves, admin, recent

    def all(self, shelf: str, *, effects: bool = True) -> list[RuleView | NamedRule]:
        """By name. An effect takes rankings, so of thousands of page rules only some get one."""
        live, now = self._shelves.latest(shelf), now_ms()
        measured = live.shelf.rules.now().names[:MAX_RULES] if effects else []
        views = {view.name: view for view in self.views(live, measured)}
        return [
            views.get(name)
            or NamedRule.model_construct(**dict(rule), name=name, status=rule.status(now))
            for name, rule in sorted(live.shelf.rules.by_name.items())
        ]

    def get(self, shelf: str, name: str) -> RuleView:
        live = self._shelves.latest(shelf)
        if name not in live.shelf.rules.by_name:
            raise no_such_rule(name)
        return self.views(live, [name])[0]

    def put(
        self, shelf: str, name: str, rule: Rule, *, dry_run: bool = False
    ) -> tuple[RuleView, bool]:
        """Also says whether the rule was created."""
        live = self._shelves.latest(shelf)
        view = self.views(live._replace(shelf=with_rule(live.shelf, name, rule)), [name])[0]
        return view, not dry_run and self._admin.set_rule(shelf, name, rule).created

    def views(self, live: LiveShelf, names: Sequence[str]) -> list[RuleView]:
        """`live` may hold rules that are not saved."""
        if not names:
            return []
        shelf, now = live.shelf, now_ms()
        rulebook = shelf.rules.at(now)
        replay = Replay(live, rulebook, sample_for_rules(self._recent.of(shelf), rulebook))
        views = []
        for name in names:
            number = rulebook.names.index(name)
            rule, matches = rulebook.rules[number], rulebook.matches(number)
            effect, status = replay.effect(number), rule.status(now)
            on_sale = int(shelf.catalog.available[matches].sum())
            fields = rule.model_dump() | {
                "name": name,
                "status": status,
                "matches": len(matches),
                "effect": 0.0 if status in ("off", "ended") else effect.overall,
                "effect_where_applied": effect.where_applied,
                "visits": effect.visits,
                "notes": _notes(shelf, rule, len(matches), on_sale),
            }
            views.append(RuleView.model_validate(fields))
        return views


def _notes(shelf: Shelf, rule: Rule, matches: int, on_sale: int) -> list[str]:
    notes, catalog = [], shelf.catalog
    if not matches:
        notes.append("This rule matches no product, so it does nothing.")
    elif not on_sale and rule.action != "hide":
        notes.append("No product that this rule matches is available, so it does nothing.")
    if rule.products:
        found = catalog.names.find(Names.of(rule.products))
        notes += [f"products: no product '{name}'" for name in found.unknown(_NAMED)]
        if found.missing > _NAMED:
            notes.append(f"products: {found.missing - _NAMED:,} more are not on the shelf")
    if rule.where:
        unknown_names = catalog.facets.matching(rule.where).unknown_names
        notes += [f"where.{name}: no product has this attribute" for name in unknown_names]
    if rule.newer_than_days and not (catalog.born_ms > float("-inf")).any():
        notes.append("newer_than_days: no product has a known age; send each one's published")
    if rule.position and rule.position > shelf.settings.slots:
        notes.append(
            f"position: the shelf has {shelf.settings.slots} slots, so the first product goes last"
        )
    if max(rule.positions or [0]) > shelf.settings.slots:
        notes.append(
            f"positions: the shelf has {shelf.settings.slots} slots, so a product with a later "
            "position is ranked as usual"
        )
    declared = shelf.settings.customer_features
    known = set(map(as_text, declared)) if isinstance(declared, dict) else set()
    notes += [
        f"customer.{name}: not among the shelf's customer_features, so the rule applies only "
        "to requests that send it all the same"
        for name in rule.customer or ()
        if as_text(name) not in known
    ]
    return notes
