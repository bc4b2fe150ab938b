"""What stored rankings showed."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from app.catalog.product import Product
from app.service.shelf.catalog import Catalog, Entry, unpack_serials
from app.service.shelf.registry import Shelves
from app.store import visits as store
from app.store.database import Transaction


class ShownList(NamedTuple):
    shelf_id: int
    epoch: int
    serials: list[int]
    catalog: Catalog  # today's
    versions: Mapping[int, Entry]

    def product_at(self, position: int) -> Product | None:
        entry = self.versions.get(self.serials[position - 1])
        return entry.product if entry else None

    def shows_at(self, name: str, position: int) -> bool:
        return bool(self.catalog.position_of(name, [self.serials[position - 1]], self.versions))

    def position_of(self, name: str) -> int | None:
        return self.catalog.position_of(name, self.serials, self.versions)


def read_lists(
    transaction: Transaction, shelves: Shelves, shelf_ids: Mapping[str, int]
) -> dict[str, ShownList]:
    """From ranking keys with their shelves' ids. A ranking that is not stored is left out."""
    rows = store.read_shown(transaction, shelf_ids) if shelf_ids else []
    serials = {row.key: unpack_serials(row.serials) for row in rows}
    wanted: defaultdict[int, set[int]] = defaultdict(set)
    for key, shown in serials.items():
        wanted[shelf_ids[key]].update(shown)
    products = {}
    for shelf_id, needed in wanted.items():
        catalog = shelves.catalog_of(shelf_id)
        products[shelf_id] = catalog, catalog.versions(transaction, shelf_id, needed)
    return {
        key: ShownList(shelf_ids[key], epoch, serials[key], *products[shelf_ids[key]])
        for key, epoch, _ in rows
    }
