"""Collections made from the catalog, for a shop whose export has none."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from app.catalog.product import Product
from app.service.shelf.collection import Collection
from app.service.shelf.conditions import as_text
from app.service.shelf.state import Shelf
from app.service.shopify.view import page_of

MOST_MADE = 100
_SAMPLED, _MOST_OFFERED, _LONGEST_VALUE, _MOST_SPELLINGS = 2000, 3, 100, 100
# The attributes that shops group by, the likeliest first, and what a merchant calls each.
_USUAL = {
    "type": "product type",
    "product_type": "product type",
    "category": "category",
    "categories": "category",
    "department": "department",
    "tags": "tag",
    "vendor": "vendor",
    "brand": "brand",
}


class Grouping(NamedTuple):
    attribute: str
    noun: str
    examples: list[str]


def groupings(shelf: Shelf) -> list[Grouping]:
    """The attributes that would give new collections, going by a sample of the products."""
    products = shelf.catalog.products
    sample = products[:: len(products) // _SAMPLED + 1]
    counts = Counter(as_text(name) for product in sample for name in product.attributes)
    usual = [name for name in _USUAL if name in counts]
    found = []
    for name in usual + [name for name, _ in counts.most_common(20) if name not in _USUAL]:
        groups = _groups(sample, name)
        new = [values for page, values in groups.items() if page not in shelf.collections]
        # Any other attribute must be one that products share, and not a barcode or a description.
        is_shared = name in _USUAL or 3 * len(groups) <= counts[name]
        if len(groups) > 1 and new and is_shared and len(groups) - len(new) < MOST_MADE:
            noun = _USUAL.get(name, name.replace("_", " "))
            found.append(Grouping(name, noun, [_title(values) for values in new[:5]]))
        if len(found) == _MOST_OFFERED:
            break
    return found


def collections_by(shelf: Shelf, attribute: str) -> dict[str, Collection]:
    """By page, for the attribute's commonest values. They take in new products by themselves."""
    largest = list(_groups(shelf.catalog.products, attribute).items())[:MOST_MADE]
    return {
        page: Collection(
            title=_title(values), where={attribute: [*islice(values, _MOST_SPELLINGS)]}
        )
        for page, values in largest
        if page not in shelf.collections
    }


def _groups(products: Iterable[Product], attribute: str) -> dict[str, Counter[str]]:
    """By page, the largest first: how often each value occurs that belongs on it."""
    groups: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for value, times in Counter(_values(products, attribute)).items():
        # As Shopify makes a collection's handle from its title, so that the pages' names agree.
        handle = re.sub(r"[\W_]+", "-", re.sub("['’]", "", value.lower())).strip("-")
        if handle and len(value) <= _LONGEST_VALUE and value.isprintable():
            groups[page_of(handle)][value] = times
    return dict(sorted(groups.items(), key=lambda group: (-group[1].total(), group[0])))


def _values(products: Iterable[Product], attribute: str) -> Iterator[str]:
    for product in products:
        for name, value in product.attributes.items():
            if as_text(name) == attribute:
                items = value if isinstance(value, list) else [value]
                yield from (item for item in items if isinstance(item, str))


def _title(values: Counter[str]) -> str:
    commonest = values.most_common(1)[0][0].strip()
    return commonest.capitalize() if commonest.islower() else commonest
