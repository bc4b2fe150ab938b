"""The products that a shelf has once an upload replaces or patches its catalog."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from pydantic import ValidationError

from app.catalog.files import CatalogFile
from app.catalog.product import PAST_FIELDS, Product
from app.catalog.sheets.table import quoted, where
from app.errors import InvalidInput
from app.service.shelf.catalog import Catalog
from app.store.products import NO_PAST, PastCounts
from app.validation import describe

WRAPPER_HINT = 'send products as {"products": [{…}]}'
_FIELDS = [field.name for field in fields(Product)]
_NAMED = 10


class Edited(NamedTuple):
    products: Sequence[Product]
    notes: Sequence[str] = ()


def replaced(file: CatalogFile, catalog: Catalog, stored: PastCounts) -> Edited:
    """The file's products, with their stored past counts where it states none."""
    if file.is_lone_object and catalog.index.keys() - {file.products[0].id}:
        raise InvalidInput(
            "body: a lone object would replace the whole catalog with one product. "
            f"Use PATCH to add or change it; to replace the catalog, {WRAPPER_HINT}"
        )
    products = list(file.products)
    for index, product in enumerate(products):
        past = _past(stored, product.id) | file.past.get(product.id, {})
        if any(getattr(product, name) != count for name, count in past.items()):
            products[index] = build_product(_values(product) | past, index, file.lines)
    return Edited(products)


def patched(file: CatalogFile, catalog: Catalog, stored: PastCounts) -> Edited:
    products = {product.id: product for product in catalog.products}
    owners = {alias: product.id for product in catalog.products for alias in product.aliases}
    unknown, still_off = [], []
    for index, change in enumerate(file.changes):
        product_id = change["id"]
        if (old := products.get(product_id)) is None:
            if product_id in file.skip_if_new:
                unknown.append(product_id)
                continue
            _refuse_as_new(change, owners.get(product_id), index, file.lines)
            values = _past(stored, product_id) | change
        elif file.is_stock_only and change["available"]:
            # It may be a draft, which having stock does not put on sale.
            still_off += [] if old.available else [product_id]
            continue
        else:
            values = _values(old) | (_merged(old, change) if file.lines else change)
        products[product_id] = build_product(values, index, file.lines)
    named = {
        "Columns that became new attributes, as no product had them": _new_names(file, catalog),
        "Left out, as they are not on the shelf and have no price": unknown,
        "In stock but still unavailable, as an inventory export does not say what is published "
        "(import the product export, then this file again)": still_off,
    }
    notes = [f"{what}: {_some(names)}." for what, names in named.items() if names]
    return Edited(list(products.values()), notes)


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


def _merged(old: Product, change: dict[str, Any]) -> dict[str, Any]:
    """A file rarely holds every attribute and variant, so it only adds to them."""
    return change | {
        "attributes": old.attributes | change.get("attributes", {}),
        "aliases": list(dict.fromkeys([*old.aliases, *change.get("aliases", ())])),
    }


def _refuse_as_new(
    change: Mapping[str, Any], owner: str | None, index: int, lines: Sequence[int]
) -> None:
    name = quoted(change["id"])
    # A priced variant in a file would otherwise be ranked beside its own product.
    if owner is not None and (lines or "price" not in change):
        field, problem = "id", f"{name} is an alias of {quoted(owner)}; use the product's own id"
    elif "price" not in change:
        field, problem = "price", f"{name} is new, and needs a price"
    else:
        return
    place = where(lines[index]) if lines else f"products[{index}].{field}"
    raise InvalidInput(f"{place}: {problem}")


def _new_names(file: CatalogFile, catalog: Catalog) -> list[str]:
    if not file.lines:
        return []
    names = {name for change in file.changes for name in change.get("attributes", ())}
    return sorted(names.difference(*(product.attributes for product in catalog.products)))


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(map(quoted, names[:_NAMED])) + more
