"""Creating, changing and deleting shelves and their catalogs. Every call blocks."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from app.catalog.changes import Changes, Replacement
from app.catalog.product import Product
from app.errors import InvalidInput
from app.limits import MAX_PRODUCTS
from app.service.manage.editing import Edited, patched, replaced
from app.service.manage.revising import revise
from app.service.shelf.catalog import Catalog
from app.service.shelf.registry import Shelf, Shelves, no_such_shelf
from app.service.shelf.settings import ShelfSettings
from app.store.database import Transaction
from app.store.products import PastCounts, read_past
from app.store.shelves import forget_totals

Edit = Callable[[Transaction, Catalog, PastCounts], Edited]
# Decides on changes under the shelf's lock. It may run again, if another writer came first.
Plan = Callable[[Transaction, Catalog], Changes]


class Saved(NamedTuple):
    shelf: Shelf
    created: bool
    remarks: list[str]


class Admin:
    def __init__(self, shelves: Shelves, catch_up: Callable[[int], None]) -> None:
        self._shelves = shelves
        self._catch_up = catch_up

    def put_shelf(self, name: str, change: ShelfSettings, *, reset: bool = False) -> Saved:
        return self._revise(
            name, change, lambda _, old, __: Edited(old.products), reset=reset, create=True
        )

    def replace_products(self, name: str, products: Sequence[Product]) -> Saved:
        """The products are taken as they are, past counts included."""
        return self._revise(name, ShelfSettings(), lambda *_: Edited(products))

    def replace_catalog(
        self, name: str, new: Replacement, *, reset: bool = False, create: bool = False
    ) -> Saved:
        def edit(_: Transaction, catalog: Catalog, stored: PastCounts) -> Edited:
            return replaced(new, catalog, stored)

        return self._revise(name, ShelfSettings(), edit, reset=reset, create=create)

    def change_products(self, name: str, plan: Plan, *, reset: bool = False) -> Saved:
        def edit(transaction: Transaction, catalog: Catalog, stored: PastCounts) -> Edited:
            patch = patched(plan(transaction, catalog), catalog, stored)
            return Edited(patch.applied_to(catalog), patch.notes)

        return self._revise(name, ShelfSettings(), edit, reset=reset)

    def delete_shelf(self, name: str) -> None:
        def delete(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, None]:
            if shelf.deleted:
                raise no_such_shelf(name)
            emptied, _ = revise(
                transaction, shelf, ShelfSettings(), [], {}, reset=True, deleted=True
            )
            forget_totals(transaction, shelf.id)
            return emptied, None

        shelf_id = self._shelves.id_of(name)
        self._catch_up(shelf_id)
        self._shelves.change(shelf_id, delete)

    def _revise(
        self,
        name: str,
        change: ShelfSettings,
        edit: Edit,
        *,
        reset: bool = False,
        create: bool = False,
    ) -> Saved:
        def apply(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, Saved]:
            if shelf.deleted and not create:
                raise no_such_shelf(name)
            stored = read_past(transaction, shelf.id)
            products, notes = edit(transaction, shelf.catalog, stored)
            if len(products) > MAX_PRODUCTS:
                raise InvalidInput(
                    f"products: that makes {len(products):,}, and the limit is {MAX_PRODUCTS:,} "
                    "a shelf"
                )
            settings = shelf.settings.updated(change)
            revised, remarks = revise(transaction, shelf, settings, products, stored, reset=reset)
            return revised, Saved(revised, shelf.deleted, [*notes, *remarks])

        shelf_id = self._shelves.id_of(name, reserve=create)
        self._catch_up(shelf_id)  # acknowledged feedback counts as learned, and so is protected
        return self._shelves.change(shelf_id, apply)
