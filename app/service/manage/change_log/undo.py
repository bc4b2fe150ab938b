"""Lists a shelf's changes, and takes one back. Every call blocks.

A merchant reads these refusals, so they name no field.
"""

from app.clock import now_ms
from app.errors import Conflict, InvalidInput, NotFound
from app.platforms.shopify.products import FOR_EVER
from app.service.manage.admin import Admin
from app.service.manage.change_log.entry import ChangeEntry
from app.service.manage.change_log.imports import unpack_catalogs, without_import, without_trace
from app.service.manage.rule_changes import as_stored, save_rules
from app.service.manage.save_shelf import rebuild_shelf
from app.service.shelf.registry import Shelf, Shelves, save_state
from app.service.shelf.rule import Rule
from app.service.shelf.settings import ShelfSettings
from app.store import change_log as store
from app.store.database import Transaction
from app.store.followed import read_names_stamped

_TOO_OLD = "The catalog from before this import is no longer kept. Upload the earlier file instead."
_NO_ROOM = {
    "rules": "The shelf cannot take these rules back. If it is full, delete some others first.",
    "settings": "The earlier settings no longer fit this shelf's catalog.",
    "import": "The earlier products no longer fit beside those that have come since.",
}


class CannotUndo(Conflict):
    def __init__(self, reason: str) -> None:
        super().__init__(reason, "cannot_undo")


class ChangeLog:
    def __init__(self, shelves: Shelves, admin: Admin, window_ms: int) -> None:
        """An import can be undone for the feedback window, as old products are kept so long."""
        self._shelves, self._admin, self._notes = shelves, admin, admin.notes
        self._window_ms = window_ms

    def latest(self, name: str, limit: int, before: int | None = None) -> list[ChangeEntry]:
        """The newest first."""
        shelf = self._shelves.current(name).shelf
        with self._shelves.database.transaction(snapshot=True) as transaction:
            rows = store.read_changes(transaction, shelf.id, limit, before)
            return [self._judged(transaction, shelf, ChangeEntry.of(row)) for row in rows]

    def get(self, name: str, change_id: int) -> ChangeEntry:
        shelf = self._shelves.current(name).shelf
        with self._shelves.database.transaction(snapshot=True) as transaction:
            return self._judged(transaction, shelf, _read(transaction, shelf, change_id))

    def undo(self, name: str, change_id: int) -> ChangeEntry:
        """Returns the undo's own entry. To ask again changes nothing, and returns the same."""
        undo_id = 0

        def save(transaction: Transaction, shelf: Shelf) -> Shelf:
            nonlocal undo_id
            entry = _read(transaction, shelf, change_id)
            if entry.undone_by:
                undo_id = entry.undone_by
                if _read(transaction, shelf, undo_id).undone_by:
                    raise CannotUndo("This was undone and then made again. Undo the newer change.")
                return shelf
            if obstacle := self._obstacle(transaction, shelf, entry):
                raise CannotUndo(obstacle)
            saved = self._take_back(transaction, shelf, entry)
            undo_id = saved.revision
            return saved

        self._admin.edit(name, save, rebuilds=self.get(name, change_id).kind != "rules")
        return self.get(name, undo_id)

    def _judged(self, transaction: Transaction, shelf: Shelf, entry: ChangeEntry) -> ChangeEntry:
        return entry.model_copy(update={"obstacle": self._obstacle(transaction, shelf, entry)})

    def _obstacle(self, transaction: Transaction, shelf: Shelf, entry: ChangeEntry) -> str | None:
        if entry.undone_by:
            return "It has been undone."
        if entry.kind == "rules":
            rules = shelf.rules.by_name
            if any(
                as_stored(rules.get(each.name)) != as_stored(each.after) for each in entry.rules
            ):
                return "A later change touched the same rule. Undo that one first."
        elif entry.kind == "settings":
            if not entry.settings:
                return "What the shelf has forgotten cannot be brought back."
            settings = self._notes.settings_of(shelf)
            if any(settings.get(each.name) != each.after for each in entry.settings):
                return "A later change touched the same setting. Undo that one first."
        elif now_ms() - entry.made_at > self._window_ms:
            return _TOO_OLD
        elif _has_later_import(transaction, shelf, entry):
            return "A later import changed the catalog again. Undo that one first."
        return None

    def _take_back(self, transaction: Transaction, shelf: Shelf, entry: ChangeEntry) -> Shelf:
        steps = {
            "rules": self._undo_rules,
            "settings": self._undo_settings,
            "import": self._undo_import,
        }
        try:
            return steps[entry.kind](transaction, shelf, entry)
        except InvalidInput as error:
            raise CannotUndo(_NO_ROOM[entry.kind]) from error
        except CannotUndo:
            raise
        except Conflict as error:  # the learner's
            raise CannotUndo(
                "To go back, the shelf would have to forget all that it has learned since, "
                "and an undo never does that."
            ) from error

    def _undo_rules(self, transaction: Transaction, shelf: Shelf, entry: ChangeEntry) -> Shelf:
        texts = {each.name: as_stored(each.before) for each in entry.rules}
        rules = {
            name: Rule.model_validate_json(text) if text else None for name, text in texts.items()
        }
        saved = save_rules(transaction, shelf, rules)
        self._notes.note_rules(transaction, shelf, saved, rules, None, entry)
        return saved

    def _undo_settings(self, transaction: Transaction, shelf: Shelf, entry: ChangeEntry) -> Shelf:
        earlier = ShelfSettings.model_validate({each.name: each.before for each in entry.settings})
        settings = shelf.settings.updated(earlier)
        saved, _ = rebuild_shelf(transaction, shelf, settings, shelf.catalog.products)
        self._notes.note_settings(transaction, shelf, saved, False, entry)
        return saved

    def _undo_import(self, transaction: Transaction, shelf: Shelf, entry: ChangeEntry) -> Shelf:
        catalogs = unpack_catalogs(store.read_serials(transaction, shelf.id, entry.id))
        serials = {serial for catalog in catalogs for serial in catalog}
        versions = shelf.catalog.versions(transaction, shelf.id, sorted(serials))
        if len(versions) < len(serials):  # the feedback window was shorter at some time
            raise CannotUndo(_TOO_OLD)
        before, imported = (
            {versions[serial].product.id: versions[serial].product for serial in catalog}
            for catalog in catalogs
        )
        deleted = read_names_stamped(transaction, shelf.id, FOR_EVER, entry.made_at)
        products, kept = without_import(before, imported, shelf.catalog, deleted)
        saved, _ = rebuild_shelf(transaction, shelf, shelf.settings, products, is_undo=True)
        if saved.epoch == shelf.epoch:
            saved = save_state(transaction, saved, without_trace(shelf.catalog, saved))
        self._notes.note_import(transaction, shelf, saved, False, entry, kept)
        return saved


def _has_later_import(transaction: Transaction, shelf: Shelf, entry: ChangeEntry) -> bool:
    """A later import and its undo cancel each other."""
    cancelled = set()
    for change_id, undoes in store.read_later(transaction, shelf.id, "import", entry.id):
        if change_id in cancelled:
            continue
        if undoes <= entry.id:
            return True
        cancelled.add(undoes)
    return False


def _read(transaction: Transaction, shelf: Shelf, change_id: int) -> ChangeEntry:
    if (row := store.read_change(transaction, shelf.id, change_id)) is None:
        raise NotFound("That change is not in the shelf's history.", "no_such_change")
    return ChangeEntry.of(row)
