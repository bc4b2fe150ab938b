"""Creating, changing and deleting shelves and their catalogs. Every call blocks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

from pydantic import ValidationError

from app.catalog.product import Product, refuse_repeated_ids
from app.errors import InvalidInput
from app.limits import MAX_PRODUCTS
from app.service.catalog import Catalog
from app.service.revising import revise
from app.service.shelf_settings import ShelfSettings
from app.service.shelves import Shelf, Shelves, no_such_shelf
from app.store.database import Transaction
from app.store.shelves import forget_totals
from app.validation import describe

PRODUCT_FIELDS = [field.name for field in fields(Product)]


class Revision(NamedTuple):
    shelf: Shelf
    created: bool
    remarks: list[str]


class Admin:
    def __init__(self, shelves: Shelves, catch_up: Callable[[int], None]) -> None:
        self._shelves = shelves
        self._catch_up = catch_up

    def put_shelf(self, name: str, change: ShelfSettings, *, reset: bool = False) -> Revision:
        return self._revise(name, change, lambda old: old.products, reset=reset, create=True)

    def replace_products(
        self,
        name: str,
        products: Sequence[Product],
        *,
        reset: bool = False,
        create: bool = False,
        keep_past: bool = False,
    ) -> Revision:
        """With `keep_past`, products keep the past views and purchases that they have."""
        if not products:
            raise InvalidInput(
                "products: the list is empty; give at least one product, or delete the shelf"
            )
        refuse_repeated_ids(product.id for product in products)
        return self._revise(
            name,
            ShelfSettings(),
            lambda old: _with_past(old, products) if keep_past else products,
            reset=reset,
            create=create,
        )

    def patch_products(
        self, name: str, changes: Sequence[Mapping[str, Any]], *, reset: bool = False
    ) -> Revision:
        """Each change holds an `id` and the fields to set."""
        refuse_repeated_ids(change["id"] for change in changes)
        return self._revise(
            name, ShelfSettings(), lambda old: _patched(old, changes), reset=reset, create=False
        )

    def delete_shelf(self, name: str) -> None:
        def delete(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, None]:
            if shelf.deleted:
                raise no_such_shelf(name)
            emptied, _ = revise(transaction, shelf, ShelfSettings(), [], reset=True, deleted=True)
            forget_totals(transaction, shelf.id)
            return emptied, None

        shelf_id = self._shelves.id_of(name)
        self._catch_up(shelf_id)
        self._shelves.change(shelf_id, delete)

    def _revise(
        self,
        name: str,
        change: ShelfSettings,
        new_products: Callable[[Catalog], Sequence[Product]],
        *,
        reset: bool,
        create: bool,
    ) -> Revision:
        def apply(transaction: Transaction, shelf: Shelf) -> tuple[Shelf, Revision]:
            if shelf.deleted and not create:
                raise no_such_shelf(name)
            products = new_products(shelf.catalog)
            if len(products) > MAX_PRODUCTS:
                raise InvalidInput(
                    f"products: that makes {len(products):,}, and the limit is {MAX_PRODUCTS:,} "
                    "a shelf"
                )
            settings = shelf.settings.updated(change)
            revised, remarks = revise(transaction, shelf, settings, products, reset=reset)
            return revised, Revision(revised, shelf.deleted, remarks)

        shelf_id = self._shelves.id_of(name, reserve=create)
        self._catch_up(shelf_id)  # acknowledged feedback counts as learned, and so is protected
        return self._shelves.change(shelf_id, apply)


def _with_past(catalog: Catalog, products: Sequence[Product]) -> list[Product]:
    past = {
        old.id: (old.past_views, old.past_purchases) for old in catalog.products if old.past_views
    }
    return [
        replace(new, past_views=past[new.id][0], past_purchases=past[new.id][1])
        if new.id in past
        else new
        for new in products
    ]


def _patched(catalog: Catalog, changes: Sequence[Mapping[str, Any]]) -> list[Product]:
    products = {product.id: product for product in catalog.products}
    for index, change in enumerate(changes):
        old = products.get(change["id"])
        if old is None and "price" not in change:
            raise InvalidInput(
                f"products[{index}].price: '{change['id']}' is new, and needs a price"
            )
        kept = {name: getattr(old, name) for name in PRODUCT_FIELDS} if old else {}
        try:
            products[change["id"]] = Product(**kept | dict(change))
        except ValidationError as error:
            problem = error.errors()[0]
            problem["loc"] = ("products", index, *problem["loc"])
            raise InvalidInput(describe(problem)) from None
    return list(products.values())
