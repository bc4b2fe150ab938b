"""One version of a shelf, and how it is saved and edited."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from app.errors import NotFound
from app.learning.protocol import Learner, ModelState
from app.service.shelf.catalog import Catalog, Entry
from app.service.shelf.collection import StoredCollection
from app.service.shelf.rulebook import ShelfRules
from app.service.shelf.settings import ShelfSettings
from app.store import shelves as store
from app.store.database import Transaction
from app.store.edits import Edit
from app.store.packing import pack_arrays


@dataclass(frozen=True, slots=True)
class Shelf:
    """A deleted one has no products and an empty model."""

    id: int
    name: str
    deleted: bool
    version: int  # rises with every change
    learned_at: int  # the version that last stored the model
    revision: int  # rises with the settings, the catalog, the rules and the collections
    rebuilt_at: int  # the revision that last stored the whole shelf; edits have followed it
    edited_products: int  # in those edits
    restock_day: int  # of the last of those that changed products; 0 if none did
    epoch: int  # rises when what was learned is dropped
    next_serial: int
    next_number: int
    settings: ShelfSettings
    catalog: Catalog
    rules: ShelfRules
    collections: Mapping[str, StoredCollection]  # by page
    learner: Learner
    state: ModelState


def collection_of(shelf: Shelf, page: str) -> StoredCollection:
    if page not in shelf.collections:
        raise NotFound(f"page: the shelf has no collection '{page}'", "no_such_collection")
    return shelf.collections[page]


def save_state(transaction: Transaction, shelf: Shelf, state: ModelState) -> Shelf:
    version = shelf.version + 1
    store.save_model(transaction, shelf.id, version, pack_arrays(state.arrays))
    return replace(shelf, version=version, learned_at=version, state=state)


def net_swaps(edits: Sequence[Edit]) -> tuple[dict[int, int | None], list[int]]:
    """What became of the serials from before the edits, and the serials that were appended."""
    latest: dict[int, int | None] = {}
    first_of: dict[int, int] = {}
    appended = []
    for old, new in (swap for edit in edits for swap in edit.swaps):
        if old is not None:
            first = first_of.pop(old, old)
        elif new is not None:
            appended.append(first := new)
        latest[first] = new
        if new is not None:
            first_of[new] = first
    return latest, [serial for first in appended if (serial := latest.pop(first)) is not None]


def after_edits(shelf: Shelf, edits: Sequence[Edit]) -> Shelf:
    """With the edits counted."""
    return replace(
        shelf,
        edited_products=shelf.edited_products + sum(len(edit.swaps) for edit in edits),
        restock_day=max([shelf.restock_day, *(edit.day for edit in edits if edit.swaps)]),
    )


def with_products(
    shelf: Shelf,
    edits: Sequence[Edit],
    versions: Mapping[int, Entry],
    arrivals: Mapping[str, int],
) -> Shelf:
    replaced, appended = net_swaps(edits)
    catalog = shelf.catalog.edited(
        {old: None if new is None else versions[new] for old, new in replaced.items()},
        [versions[serial] for serial in appended],
        arrivals,
    )
    rules = ShelfRules(catalog, shelf.rules.index, shelf.settings.objective)
    return replace(after_edits(shelf, edits), catalog=catalog, rules=rules)


def with_model_restocked(shelf: Shelf) -> Shelf:
    """With a model that knows of the edited products. The next fold stores it."""
    if not shelf.restock_day:
        return shelf
    state, _ = shelf.learner.adapt(shelf.state, [], shelf.next_number)
    return replace(shelf, state=with_catalog_noted(shelf, state, shelf.restock_day))


def with_catalog_noted(shelf: Shelf, state: ModelState, day: int) -> ModelState:
    """The state, told what the shelf has on sale from this day on, and at which prices."""
    state = shelf.learner.restock(state, shelf.catalog.on_sale, day)
    return shelf.learner.reprice(state, shelf.catalog.encoded, day)
