"""Saves and deletes a shelf's rules."""

from collections.abc import Mapping
from dataclasses import replace

from app.clock import today
from app.errors import InvalidInput, NotFound
from app.limits import MAX_ID_LENGTH
from app.service.manage.save_edit import log_edit
from app.service.shelf.rule import Rule, RuleFields, check_room
from app.service.shelf.rulebook import ShelfRules
from app.service.shelf.state import Shelf
from app.store import shelf_rules as store
from app.store.database import Transaction
from app.store.edits import Edit

RuleChanges = Mapping[str, Rule | None]
"""By name. None deletes the rule, if there is one."""


def with_rule(shelf: Shelf, name: str, rule: Rule | None) -> Shelf:
    return with_rules(shelf, {name: rule})


def with_rules(shelf: Shelf, changes: RuleChanges) -> Shelf:
    """In memory only."""
    rules = dict(shelf.rules.by_name)
    for name, rule in changes.items():
        if rule is None:
            rules.pop(name, None)
            continue
        if name not in rules:
            _check_name(name)
        rules[name] = rule
    check_room(rules.values())
    return replace(shelf, rules=ShelfRules(shelf.catalog, rules, shelf.settings.objective))


def save_rules(transaction: Transaction, shelf: Shelf, changes: RuleChanges) -> Shelf:
    """Writes nothing if every rule is as it was."""
    texts = {
        name: as_stored(rule)
        for name, rule in changes.items()
        if as_stored(rule) != as_stored(shelf.rules.by_name.get(name))
    }
    if not texts:
        return shelf
    edit = Edit(shelf.revision + 1, today(), swaps=[])
    saved = log_edit(transaction, with_rules(shelf, changes), edit)
    for name, text in texts.items():
        if text is None:
            store.delete_rule(transaction, shelf.id, name)
        else:
            store.save_rule(transaction, shelf.id, name, text)
    return saved


def as_stored(rule: RuleFields | None) -> str | None:
    """Rules are compared as this text, since to Python a condition on 1 equals one on true."""
    return None if rule is None else rule.model_dump_json(exclude_defaults=True)


def _check_name(name: str) -> None:
    """The API must be able to reach the rule by its path."""
    if not 0 < len(name) <= MAX_ID_LENGTH or "\0" in name:
        raise InvalidInput(f"name: give 1 to {MAX_ID_LENGTH} characters, without NUL")
    if "/" in name:
        raise InvalidInput("name: it becomes part of an address, so leave out /")


def no_such_rule(name: str) -> NotFound:
    return NotFound(f"name: the shelf has no rule '{name}'", "no_such_rule")
