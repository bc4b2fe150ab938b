"""Compares a shelf before and after a change, and writes the entry if they differ."""

from collections.abc import Callable, Iterable

from pydantic import JsonValue

from app.clock import now_ms
from app.limits import MEGABYTE
from app.service.manage.change_log.entry import (
    ChangeDetails,
    ChangeEntry,
    Kind,
    RuleChange,
    SettingChange,
)
from app.service.manage.change_log.imports import compare_catalogs, pack_catalogs
from app.service.manage.rule_changes import as_stored
from app.service.shelf.state import Shelf
from app.store import change_log as store
from app.store.database import Transaction

# Each kind has its own limits, so that an hourly feed does not push out the changes to rules.
MOST_ENTRIES: dict[Kind, int] = {"rules": 500, "settings": 100, "import": 30}
_MOST_BYTES = 16 * MEGABYTE


class ChangeNotes:
    """Each `note_…` follows the change in its transaction, and returns the entry's id or None."""

    def __init__(self, memory_days_of: Callable[[Shelf], int]) -> None:
        self._memory_days_of = memory_days_of

    def settings_of(self, shelf: Shelf) -> dict[str, JsonValue]:
        """With the days that are in force, so that to spell out their default is no change."""
        return shelf.settings.model_dump(mode="json") | {"memory_days": self._memory_days_of(shelf)}

    def note_rules(
        self,
        transaction: Transaction,
        before: Shelf,
        after: Shelf,
        names: Iterable[str],
        summary: str | None,
        undoes: ChangeEntry | None = None,
    ) -> int | None:
        old, new = before.rules.by_name, after.rules.by_name
        rules = [
            RuleChange(name=name, before=old.get(name), after=new.get(name))
            for name in names
            if as_stored(old.get(name)) != as_stored(new.get(name))
        ]
        if not rules:
            return None
        return _add(
            transaction, after, "rules", ChangeDetails(summary=summary, rules=rules), undoes
        )

    def note_settings(
        self,
        transaction: Transaction,
        before: Shelf,
        after: Shelf,
        reset: bool,
        undoes: ChangeEntry | None = None,
    ) -> int | None:
        old, new = self.settings_of(before), self.settings_of(after)
        settings = [
            SettingChange(name=name, before=old[name], after=new[name])
            for name in new
            if old[name] != new[name]
        ]
        if before.deleted or not (settings or reset):
            return None
        details = ChangeDetails(settings=settings, reset=reset)
        return _add(transaction, after, "settings", details, undoes)

    def note_import(
        self,
        transaction: Transaction,
        before: Shelf,
        after: Shelf,
        reset: bool,
        undoes: ChangeEntry | None = None,
        kept: int = 0,
    ) -> int | None:
        reset = reset and not before.deleted
        if before.catalog.products == after.catalog.products and not undoes:
            return self.note_settings(transaction, before, after, reset)
        products = compare_catalogs(before.catalog, after.catalog).model_copy(update={"kept": kept})
        details = ChangeDetails(products=products, reset=reset)
        serials = pack_catalogs(before.catalog, after.catalog)
        return _add(transaction, after, "import", details, undoes, serials)


def _add(
    transaction: Transaction,
    shelf: Shelf,
    kind: Kind,
    details: ChangeDetails,
    undoes: ChangeEntry | None,
    serials: bytes = b"",
) -> int:
    if undoes:
        is_redo = undoes.undoes is not None and not undoes.redo
        details = details.model_copy(update={"summary": undoes.summary, "redo": is_redo})
    text = details.model_dump_json(exclude_defaults=True, by_alias=True)
    row = store.ChangeRow(shelf.revision, now_ms(), kind, undoes.id if undoes else 0, 0, text)
    store.add_change(transaction, shelf.id, row, serials)
    store.drop_oldest(transaction, shelf.id, kind, MOST_ENTRIES[kind], _MOST_BYTES)
    return row.id
