"""Saves a whole shelf, with new settings or a new catalog, and keeps what was learned."""

import json
from collections.abc import Sequence
from dataclasses import replace

from app.catalog.product import Product
from app.clock import now_ms, today
from app.errors import Conflict, InvalidInput
from app.learning.learners import learner_for
from app.learning.snapshot import observations
from app.limits import MAX_PRODUCTS
from app.memory.heap import trim_heap
from app.service.manage.departures import with_counts_of
from app.service.manage.product_update import ProductUpdate
from app.service.shelf.catalog import Catalog
from app.service.shelf.rulebook import ShelfRules
from app.service.shelf.settings import ShelfSettings
from app.service.shelf.state import Shelf, save_state, with_catalog_noted
from app.service.visits.visitors import Split
from app.store import departures as departure_store
from app.store import edits as edit_store
from app.store import products as product_store
from app.store import shelves as shelf_store
from app.store.database import Transaction
from app.store.shelf_history import HoldoutChange, note_holdout

_MANY_PRODUCTS = 20_000


def rebuild_shelf(
    transaction: Transaction,
    shelf: Shelf,
    settings: ShelfSettings,
    products: Sequence[Product],
    *,
    reset: bool = False,
    is_undo: bool = False,
) -> tuple[Shelf, list[str]]:
    """`save_whole_shelf`, for settings or products that are new."""
    if len(products) > MAX_PRODUCTS:
        raise InvalidInput(
            f"products: that makes {len(products):,}, and the limit is {MAX_PRODUCTS:,} a shelf"
        )
    saved, remarks = save_whole_shelf(
        transaction, shelf, settings, products, reset=reset, is_undo=is_undo
    )
    split, earlier = (
        Split.of(each.holdout, each.interleave) for each in (settings, shelf.settings)
    )
    if shelf.deleted or split != earlier:
        note_holdout(transaction, shelf.id, HoldoutChange(now_ms(), *split))
    return saved, remarks


def save_whole_shelf(
    transaction: Transaction,
    shelf: Shelf,
    settings: ShelfSettings,
    products: Sequence[Product],
    *,
    reset: bool = False,
    deleted: bool = False,
    is_undo: bool = False,
) -> tuple[Shelf, list[str]]:
    """Returns the saved shelf, and the learner's remarks on it. Empties the log of edits."""
    reset = reset or shelf.deleted or _has_useless_columns(shelf, settings, products)
    past_before_reset = None
    if reset:
        past_before_reset = {} if deleted else product_store.read_past(transaction, shelf.id)
    update = ProductUpdate(transaction, shelf, products, past_before_reset)
    if is_undo:  # what it brings back is no new arrival, even if a reset has dropped its number
        update.arrivals.clear()

    learned = None if reset else with_counts_of(shelf, update.returning)
    learner = learner_for(settings.model_spec())
    try:
        state, remarks = learner.adapt(learned, products, update.next_number)
    except Conflict:
        if reset or observations(shelf.state.arrays):
            raise
        # Nothing has been learned yet, so a reset loses nothing.
        return save_whole_shelf(transaction, shelf, settings, products, reset=True, is_undo=is_undo)

    entries = update.make_entries(learner.encode(state, products))
    arrivals = update.arrivals | edit_store.read_arrivals(transaction, shelf.id)
    catalog = Catalog(entries, arrivals, like=shelf.catalog)
    if len(update.added) > _MANY_PRODUCTS:
        trim_heap()  # building the catalog leaves freed memory that the next steps cannot use
    saved = replace(
        shelf,
        deleted=deleted,
        revision=shelf.revision + 1,
        rebuilt_at=shelf.revision + 1,
        edited_products=0,
        restock_day=0,
        epoch=shelf.epoch + reset,
        next_serial=update.next_serial,
        next_number=update.next_number,
        settings=settings,
        catalog=catalog,
        rules=ShelfRules(catalog, {} if deleted else shelf.rules.by_name, settings.objective),
        collections={} if deleted else shelf.collections,
        learner=learner,
    )

    saved = save_state(transaction, saved, with_catalog_noted(saved, state, today()))
    shelf_store.save_shelf(transaction, _as_row(saved))
    edit_store.clear_edits(transaction, shelf.id)
    if reset:
        shelf_store.forget_learning(transaction, shelf.id)
        departure_store.forget_counts(transaction, shelf.id)
    removed = [name for name in shelf.catalog.index if name not in catalog.index]
    update.save(removed, note_departures=not deleted)
    return saved, remarks


def _has_useless_columns(
    shelf: Shelf, settings: ShelfSettings, products: Sequence[Product]
) -> bool:
    """Columns are kept for what was learned in them. Before that, a false start leaves none."""
    if observations(shelf.state.arrays):
        return False
    old, new = shelf.settings.customer_features, settings.customer_features
    if isinstance(old, dict) and not (isinstance(new, dict) and old.keys() <= new.keys()):
        return True
    had_vectors, has_vectors = (
        {product.features is not None for product in each}
        for each in (shelf.catalog.products, products)
    )
    return bool(had_vectors - has_vectors)


def _as_row(shelf: Shelf) -> shelf_store.ShelfRow:
    return shelf_store.ShelfRow(
        id=shelf.id,
        name=shelf.name,
        deleted=shelf.deleted,
        revision=shelf.revision,
        epoch=shelf.epoch,
        next_serial=shelf.next_serial,
        next_number=shelf.next_number,
        settings=shelf.settings.model_dump_json(),
        layout=json.dumps(shelf.state.layout),
        serials=shelf.catalog.serials.tobytes(),
        used_at=now_ms(),
    )
