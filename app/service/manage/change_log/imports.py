"""What an import did to a catalog, and the catalog without it.

Webhooks and the API may have changed products since. They know better than the catalog from before
the import, so an undo only takes back what is still as the import left it, field by field.
"""

import zlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from app.catalog.product import Product
from app.clock import today
from app.learning.protocol import GONE, ModelState
from app.learning.rows import NumberIndex
from app.service.manage.change_log.entry import CatalogChange
from app.service.shelf.catalog import INDEX, Catalog
from app.service.shelf.state import Shelf

_NAMED = 5
_LONGEST_TITLE = 200
_FIELDS = [field.name for field in fields(Product)]
# Unlike its stock, these still hold for a product if the shop's news leaves them out.
_LASTING = ("title", "image", "features", "cost", "published")


class Restored(NamedTuple):
    products: list[Product]
    kept: int  # products in which a change since the import stands


def first_titles(products: Sequence[Product]) -> list[str]:
    return [(each.title or each.id)[:_LONGEST_TITLE] for each in products[:_NAMED]]


def removed_from(catalog: Catalog, staying: Collection[str]) -> list[Product]:
    return [product for product in catalog.products if product.id not in staying]


def compare_catalogs(before: Catalog, after: Catalog) -> CatalogChange:
    """Looks only at products whose serial differs, since other writers wait meanwhile."""
    old_places = NumberIndex(before.serials.astype(np.int64)).find(after.serials.astype(np.int64))
    changed = 0
    for place in np.flatnonzero(old_places == GONE).tolist():
        product = after.products[place]
        if (old_place := before.index.get(product.id)) is not None:
            old_places[place] = old_place
            changed += product != before.products[old_place]
    staying = old_places[old_places != GONE]
    removed = np.delete(before.in_order, staying)
    return CatalogChange(
        added=len(after.products) - len(staying),
        changed=changed,
        removed=len(removed),
        removed_titles=first_titles([before.products[place] for place in removed[:_NAMED]]),
        reordered=bool((np.diff(staying) < 0).any()),
    )


def pack_catalogs(before: Catalog, after: Catalog) -> bytes:
    """The first one's length, then the serials of both. Their differences compress well."""
    numbers = np.concatenate([[len(before.serials)], before.serials, after.serials])
    return zlib.compress(np.diff(numbers, prepend=0).astype(INDEX).tobytes(), 1)


def unpack_catalogs(packed: bytes) -> tuple[list[int], list[int]]:
    length, *serials = np.frombuffer(zlib.decompress(packed), INDEX).cumsum(dtype=INDEX).tolist()
    return serials[:length], serials[length:]


def without_import(
    before: Mapping[str, Product],
    imported: Mapping[str, Product],
    now: Catalog,
    deleted_in_shop: Collection[str],
) -> Restored:
    """The earlier products in their earlier order, and then those that have come since.

    `deleted_in_shop` has ids and aliases that a webhook has deleted since, on the shelf or not.
    """
    products, kept = [], 0
    current = {product.id: product for product in now.products}
    for product_id in {**before, **current}:
        old, new = before.get(product_id), imported.get(product_id)
        product = _taken_back(old, new, current.get(product_id))
        is_returning = product_id not in current
        if product and is_returning and _is_among(product, deleted_in_shop):
            product = None
        if product:
            products.append(product)
        kept += product != old and new != old
    return Restored(products, kept)


def without_trace(imported: Catalog, restored: Shelf) -> ModelState:
    """The restored shelf's model, told that the imported prices and stock were a mistake."""
    old, new = imported.encoded, restored.catalog.encoded
    numbers, in_old, in_new = np.intersect1d(old.numbers, new.numbers, return_indices=True)
    repriced = numbers[old.prices[in_old] != new.prices[in_new]]
    restocked = np.setxor1d(imported.on_sale, restored.catalog.on_sale)
    return restored.learner.retract(restored.state, restocked, repriced, today())


def _taken_back(
    before: Product | None, imported: Product | None, now: Product | None
) -> Product | None:
    """None stands for a product that is not on the shelf."""
    if now == imported:
        return before
    if before is None or now is None:
        return now
    if imported is None:  # the shop has sent it again, and may not know all that the shelf did
        earlier: dict[str, Any] = {"attributes": before.attributes | now.attributes}
        earlier |= {name: getattr(before, name) for name in _LASTING if getattr(now, name) is None}
    else:
        earlier = {
            name: getattr(before, name)
            for name in _FIELDS
            if getattr(now, name) == getattr(imported, name)
        }
        earlier["attributes"] = _attributes_taken_back(before, imported, now)
    try:
        return replace(now, **earlier)
    except ValidationError:  # such as old attributes beside new features
        return now


def _attributes_taken_back(before: Product, imported: Product, now: Product) -> dict[str, Any]:
    """One by one, since a webhook sends some of them and leaves the others."""
    attributes = {}
    for name in before.attributes | now.attributes:
        is_untouched = now.attributes.get(name) == imported.attributes.get(name)
        if (value := (before if is_untouched else now).attributes.get(name)) is not None:
            attributes[name] = value
    return attributes


def _is_among(product: Product, names: Collection[str]) -> bool:
    return any(name in names for name in (product.id, *product.aliases))
