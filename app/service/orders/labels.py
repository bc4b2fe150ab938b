"""A label is all that an order's line says about its product, as one string."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from pydantic_core import from_json, to_json

from app.catalog.product import Product
from app.catalog.titles import Titles
from app.service.shelf.catalog import Catalog

NO_LABEL = ""
_LONGEST_LABEL_BYTES = 2000  # PostgreSQL indexes no more than about 2,700

_titles: WeakKeyDictionary[Catalog, Titles] = WeakKeyDictionary()


def label_of(ids: Sequence[str], title: str | None) -> str:
    """A JSON list of the title and then the ids, the surest first."""
    if not (ids or title):
        return NO_LABEL
    label = to_json([title or "", *ids])
    if len(label) > _LONGEST_LABEL_BYTES:
        return label_of(ids, None) if title else label_of(ids[:-1], None)
    return label.decode()


def name_in(label: str) -> str:
    title, ids = _read(label)
    return ids[0] if ids else title


def find_product(catalog: Catalog, label: str) -> int | None:
    """The index of the product with the first id or alias that it knows, or else with the title."""
    title, ids = _read(label)
    for name in ids:
        if (index := catalog.find(name)) is not None:
            return index
    if not title:
        return None
    if catalog not in _titles:
        _titles[catalog] = Titles(catalog.products)
    product_id = _titles[catalog].find(title)
    return None if product_id is None else catalog.index[product_id]


def name_alike(one: Catalog, other: Catalog) -> bool:
    """True only if every label finds the same product in both. Far quicker than trying them."""
    pairs = zip(one.products, other.products, strict=False)
    return one.names is other.names and all(a is b or a.title == b.title for a, b in pairs)


def means(label: str, product: Product, catalog: Catalog) -> bool:
    """Whether the label names this product, as it was once shown or as the catalog has it."""
    if any(name == product.id or name in product.aliases for name in _read(label)[1]):
        return True
    index = find_product(catalog, label)
    return index is not None and catalog.products[index].id == product.id


def _read(label: str) -> tuple[str, list[str]]:
    title, *ids = from_json(label) if label else [""]
    return title, ids
