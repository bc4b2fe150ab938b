"""Creating, changing and deleting shelves, their catalogs and their rules. Every call blocks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from app.catalog.changes import Changes, Replacement
from app.catalog.product import Product
from app.clock import now_ms
from app.errors import Conflict
from app.service.manage.change_log.imports import removed_from
from app.service.manage.change_log.noting import ChangeNotes
from app.service.manage.product_changes import NewCatalog, Patch, patched, replaced
from app.service.manage.rule_changes import RuleChanges, no_such_rule, save_rules
from app.service.manage.save_edit import is_small, save_edit
from app.service.manage.save_shelf import rebuild_shelf, save_whole_shelf
from app.service.shelf.catalog import Catalog
from app.service.shelf.registry import Shelf, Shelves, no_such_shelf
from app.service.shelf.rule import Rule
from app.service.shelf.settings import ShelfSettings
from app.store.change_log import forget_changes
from app.store.collections import forget_collections
from app.store.database import Transaction
from app.store.departures import forget_departures
from app.store.edits import forget_arrivals
from app.store.order_removal import forget_orders_of_shelf
from app.store.products import read_past
from app.store.sales import lock_ledger
from app.store.shelf_history import note_deletion
from app.store.shelf_rules import forget_rules_and_visits
from app.store.shelves import forget_totals
from app.store.shopify.connection import read_connection

# Decides on changes under the shelf's lock. It may run again, if another writer came first.
Plan = Callable[[Transaction, Catalog], Changes]
# Sees a catalog and the products that would leave it, under the shelf's lock, and may raise.
RemovalCheck = Callable[[Catalog, Sequence[Product]], None]
# Logs a change, given the shelf before it and after it, and whether it was reset.
_Note = Callable[[Transaction, Shelf, Shelf, bool], int | None]

_MOST_EDITS = 1000  # beyond those of products, which `is_small` limits


class Saved(NamedTuple):
    shelf: Shelf
    created: bool
    remarks: list[str]
    change: int | None = None  # its entry in the log of changes, if it made one
    removed: Sequence[Product] = ()  # by a new catalog


class _TooLargeForAnEdit(Exception):
    """A change needs the whole shelf saved."""


class Admin:
    def __init__(
        self, shelves: Shelves, catch_up: Callable[[int], None], notes: ChangeNotes
    ) -> None:
        self._shelves = shelves
        self._catch_up = catch_up
        self.notes = notes

    def put_shelf(self, name: str, change: ShelfSettings, *, reset: bool = False) -> Saved:
        return self._save_whole(
            name,
            change,
            lambda _, old: NewCatalog(old.catalog.products),
            self.notes.note_settings,
            reset=reset,
            create=True,
        )

    def replace_catalog(
        self,
        name: str,
        new: Replacement,
        *,
        reset: bool = False,
        create: bool = False,
        check_removal: RemovalCheck | None = None,
    ) -> Saved:
        removed: list[Product] = []

        def new_catalog(transaction: Transaction, shelf: Shelf) -> NewCatalog:
            catalog = replaced(new, shelf.catalog, read_past(transaction, shelf.id))
            removed[:] = removed_from(shelf.catalog, {product.id for product in new.products})
            if check_removal:
                check_removal(shelf.catalog, removed)
            return catalog

        saved = self._save_whole(
            name, ShelfSettings(), new_catalog, self.notes.note_import, reset=reset, create=create
        )
        return saved._replace(removed=removed)

    def change_products(
        self, name: str, plan: Plan, *, reset: bool = False, is_import: bool = False
    ) -> Saved:
        """A few products are saved as an edit, which is cheap. More save the whole shelf.

        Only an import or a reset is logged, since a shop sends its stock after every sale.
        """
        note = self.notes.note_import if is_import else self.notes.note_settings

        def patch_for(transaction: Transaction, shelf: Shelf) -> Patch:
            changes = plan(transaction, shelf.catalog)
            absent = [
                each["id"] for each in changes.changed if each["id"] not in shelf.catalog.index
            ]
            return patched(changes, shelf.catalog, read_past(transaction, shelf.id, absent))

        def save_as_edit(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, Saved]:
            patch = patch_for(transaction, _existing(shelf))
            if not (patch.products or patch.removed):
                return shelf, Saved(shelf, False, list(patch.notes))
            if not is_small(patch, shelf):
                raise _TooLargeForAnEdit  # rolls back whatever the plan wrote
            saved = save_edit(transaction, shelf, patch)
            change_id = note(transaction, shelf, saved, False)
            return saved, Saved(saved, False, list(patch.notes), change_id)

        def new_catalog(transaction: Transaction, shelf: Shelf) -> NewCatalog:
            patch = patch_for(transaction, shelf)
            return NewCatalog(patch.applied_to(shelf.catalog), patch.notes)

        if not reset:
            with suppress(_TooLargeForAnEdit):
                return self._shelves.change(self._shelves.id_of(name), save_as_edit, fit=False)
        return self._save_whole(name, ShelfSettings(), new_catalog, note, reset=reset)

    def set_rule(self, name: str, rule_name: str, rule: Rule | None) -> Saved:
        """None deletes the rule, which must exist."""
        return self._change_rules(name, {rule_name: rule}, None, must_exist=rule is None)

    def change_rules(
        self,
        name: str,
        changes: RuleChanges,
        summary: str,
        check: Callable[[Shelf], None] | None = None,
    ) -> int | None:
        """Saves and deletes rules, all or none, as one entry of the log that says `summary`.

        Returns the entry's id, or None if every rule was like that already.
        `check` sees the shelf under its lock first, and may raise.
        """
        return self._change_rules(name, changes, summary, check=check).change

    def edit(
        self, name: str, save: Callable[[Transaction, Shelf], Shelf], *, rebuilds: bool = False
    ) -> tuple[Shelf, Shelf]:
        """For a change to rules or collections, or one that `rebuilds` the whole shelf.

        Returns the shelf before it and after it.
        """

        def change(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, tuple[Shelf, Shelf]]:
            saved = save(transaction, _with_short_log(transaction, _existing(shelf)))
            return saved, (shelf, saved)

        shelf_id = self._shelves.id_of(name)
        if rebuilds:
            self._catch_up(shelf_id)
        return self._shelves.change(shelf_id, change, fit=rebuilds)

    def delete_shelf(self, name: str) -> None:
        def delete(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, None]:
            _refuse_if_connected(transaction, shelf)
            emptied, _ = save_whole_shelf(
                transaction, _existing(shelf), ShelfSettings(), [], reset=True, deleted=True
            )
            for forget in (
                forget_totals,
                forget_rules_and_visits,
                forget_collections,
                forget_arrivals,
                forget_departures,
                forget_changes,
            ):
                forget(transaction, shelf.id)
            lock_ledger(transaction)
            forget_orders_of_shelf(transaction, shelf.id)
            note_deletion(transaction, shelf.id, now_ms())
            return emptied, None

        shelf_id = self._shelves.id_of(name)
        self._catch_up(shelf_id)
        self._shelves.change(shelf_id, delete)

    def _change_rules(
        self,
        name: str,
        changes: RuleChanges,
        summary: str | None,
        *,
        must_exist: bool = False,
        check: Callable[[Shelf], None] | None = None,
    ) -> Saved:
        change_id = None

        def save(transaction: Transaction, shelf: Shelf) -> Shelf:
            nonlocal change_id
            if check:
                check(shelf)
            if must_exist and (missing := changes.keys() - shelf.rules.by_name.keys()):
                raise no_such_rule(missing.pop())
            saved = save_rules(transaction, shelf, changes)
            change_id = self.notes.note_rules(transaction, shelf, saved, changes, summary)
            return saved

        before, after = self.edit(name, save)
        return Saved(after, not changes.keys() <= before.rules.by_name.keys(), [], change_id)

    def _save_whole(
        self,
        name: str,
        change: ShelfSettings,
        new_catalog: Callable[[Transaction, Shelf], NewCatalog],
        note: _Note,
        *,
        reset: bool = False,
        create: bool = False,
    ) -> Saved:
        def apply(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, Saved]:
            if shelf.deleted and not create:
                raise no_such_shelf(name)
            products, notes = new_catalog(transaction, shelf)
            settings = shelf.settings.updated(change)
            saved, remarks = rebuild_shelf(transaction, shelf, settings, products, reset=reset)
            change_id = note(transaction, shelf, saved, reset)
            return saved, Saved(saved, shelf.deleted, [*notes, *remarks], change_id)

        shelf_id = self._shelves.id_of(name, reserve=create)
        self._catch_up(shelf_id)  # acknowledged feedback counts as learned, and so is protected
        return self._shelves.change(shelf_id, apply)


def _with_short_log(transaction: Transaction, shelf: Shelf) -> Shelf:
    """Saves the whole shelf if its edits have piled up, as they do where no product changes."""
    if shelf.revision - shelf.rebuilt_at < _MOST_EDITS + shelf.edited_products:
        return shelf
    return save_whole_shelf(transaction, shelf, shelf.settings, shelf.catalog.products)[0]


def _refuse_if_connected(transaction: Transaction, shelf: Shelf) -> None:
    connection = read_connection(transaction)
    if connection and connection.shelf_id == shelf.id:
        raise Conflict(
            f"shelf: it is connected to {connection.domain}, whose collections' old order may be "
            "saved here; restore them and disconnect first"
        )


def _existing(shelf: Shelf) -> Shelf:
    if shelf.deleted:
        raise no_such_shelf(shelf.name)
    return shelf
