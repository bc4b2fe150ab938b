"""The products that a shelf has once its catalog is replaced or changed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from pydantic import ValidationError

from app.catalog.changes import Changes, Replacement
from app.catalog.product import PAST_FIELDS, Product
from app.errors import InvalidInput
from app.files.sheets.table import quoted, where
from app.service.shelf.catalog import Catalog
from app.store.products import NO_PAST, PastCounts
from app.validation import describe

WRAPPER_HINT = 'send products as {"products": [{…}]}'
_FIELDS = [field.name for field in fields(Product)]
_NAMED = 10


class NewCatalog(NamedTuple):
    products: Sequence[Product]
    notes: Sequence[str] = ()


class Patch(NamedTuple):
    """What really differs from the catalog. New products go last."""

    products: Sequence[Product]
    removed: Collection[str]
    notes: Sequence[str]

    def applied_to(self, catalog: Catalog) -> list[Product]:
        products = {product.id: product for product in (*catalog.products, *self.products)}
        return [product for name, product in products.items() if name not in self.removed]


def replaced(new: Replacement, catalog: Catalog, stored: PastCounts) -> NewCatalog:
    """The new products, with their stored past counts where none are stated."""
    if new.is_lone_object and catalog.index.keys() - {new.products[0].id}:
        raise InvalidInput(
            "body: a lone object would replace the whole catalog with one product. "
            f"Use PATCH to add or change it; to replace the catalog, {WRAPPER_HINT}"
        )
    products = list(new.products)
    for index, product in enumerate(products):
        past = {**_past(stored, product.id), **new.past.get(product.id, {})}
        if any(getattr(product, name) != count for name, count in past.items()):
            products[index] = build_product(_values(product) | past, index, new.lines)
    return NewCatalog(products)


def patched(changes: Changes, catalog: Catalog, stored: PastCounts) -> Patch:
    """`stored` need only cover the products that the catalog lacks."""
    removed = {name for name in changes.removed if name in catalog.index}
    products: dict[str, Product] = {}
    unknown, still_off = [], []
    for index, change in enumerate(changes.changed):
        product_id = change["id"]
        at = catalog.index.get(product_id)
        current = None if at is None else catalog.products[at]
        if (old := products.get(product_id, current)) is None:
            if product_id in changes.skip_if_new:
                unknown.append(product_id)
                continue
            _refuse_as_new(change, catalog, index, changes.lines)
            values = {**_past(stored, product_id), **change}
        else:
            values = {**_values(old), **(_merged(old, change) if changes.merges else change)}
            if changes.is_stock_only and change["available"] and not old.available:
                values["available"] = False  # It may be a draft, which stock does not put on sale.
                still_off.append(product_id)
        if (product := build_product(values, index, changes.lines)) != old:
            products[product_id] = product
    named = {
        "Columns that became new attributes, as no product had them": _new_names(changes, catalog),
        "Left out, as they are not on the shelf and have no price": unknown,
        "In stock but still unavailable, as an inventory export does not say what is published "
        "(import the product export, then this file again)": still_off,
    }
    notes = [f"{what}: {_some(names)}." for what, names in named.items() if names]
    return Patch([each for each in products.values() if each.id not in removed], removed, notes)


def build_product(values: Mapping[str, Any], index: int, lines: Sequence[int] = ()) -> Product:
    """An error names the line of a file, or without `lines` the entry of our JSON."""
    try:
        return Product(**values)
    except ValidationError as error:
        problem = error.errors()[0]
        problem["loc"] = (where(lines[index]),) if lines else ("products", index, *problem["loc"])
        raise InvalidInput(describe(problem)) from None


def _values(product: Product) -> dict[str, Any]:
    return {name: getattr(product, name) for name in _FIELDS}


def _past(stored: PastCounts, product_id: str) -> dict[str, Any]:
    return dict(zip(PAST_FIELDS, stored.get(product_id, NO_PAST), strict=True))


def _merged(old: Product, change: Mapping[str, Any]) -> dict[str, Any]:
    """A file rarely holds every attribute and variant, so it only adds to them."""
    attributes = old.attributes | change.get("attributes", {})
    # Earlier releases read this column as an attribute, which would hide the field if left stale.
    if "in_stock_share" in attributes and "in_stock_share" in change:
        attributes["in_stock_share"] = change["in_stock_share"]
    # Back on sale, it no longer has none left, even if the file does not say how many.
    is_back = change.get("available") and not old.available
    zeros = [name for name in ("stock", "in_stock_share") if is_back and getattr(old, name) == 0]
    return {
        **dict.fromkeys(zeros),
        **change,
        "attributes": attributes,
        "aliases": list(dict.fromkeys([*old.aliases, *change.get("aliases", ())])),
    }


def _refuse_as_new(
    change: Mapping[str, Any], catalog: Catalog, index: int, lines: Sequence[int]
) -> None:
    name, owner = quoted(change["id"]), catalog.find(change["id"])
    # A priced variant in a file would otherwise be ranked beside its own product.
    if owner is not None and (lines or "price" not in change):
        own = quoted(catalog.products[owner].id)
        field, problem = "id", f"{name} is an alias of {own}; use the product's own id"
    elif "price" not in change:
        field, problem = "price", f"{name} is new, and needs a price"
    else:
        return
    place = where(lines[index]) if lines else f"products[{index}].{field}"
    raise InvalidInput(f"{place}: {problem}")


def _new_names(changes: Changes, catalog: Catalog) -> list[str]:
    if not changes.lines:
        return []
    names = {name for change in changes.changed for name in change.get("attributes", ())}
    return sorted(names.difference(*(product.attributes for product in catalog.products)))


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(map(quoted, names[:_NAMED])) + more
