"""Which products a shop had in a past week, and on which of its pages."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from app.arrays import Floats, Ints
from app.backtest.weeks import DAY, ON_SALE_DAYS
from app.catalog.product import Product
from app.errors import InvalidInput
from app.files.sheets.keys import key
from app.files.sheets.table import quoted
from app.service.shelf.conditions import as_text

FEWEST_LISTED, MOST_LISTED = 10, 300  # in a category
# As `key` spells them, the likeliest first.
_CATEGORY_NAMES = (
    *("category", "categories", "collection", "collections", "productcategory", "producttype"),
    *("type", "kategorie", "kategorien", "categorie", "categoria", "categorias", "warengruppe"),
    "department",
)
_NAMES_SHOWN = 20


def category_attribute(products: Sequence[Product], chosen: str | None) -> str | None:
    """The attribute that holds the categories, if there is one."""
    names = {key(name): name for product in products for name in product.attributes}
    if chosen is None:
        return next((names[each] for each in _CATEGORY_NAMES if each in names), None)
    if key(chosen) not in names:
        known = ", ".join(map(quoted, sorted(names.values())[:_NAMES_SHOWN])) or "none"
        raise InvalidInput(
            f"--category: the catalog has no attribute {quoted(chosen)}; it has {known}"
        )
    return names[key(chosen)]


class Pages:
    """Every list is in the catalog's own order."""

    def __init__(self, products: Sequence[Product], category: str | None) -> None:
        published = [each.published and each.published.timestamp() // DAY for each in products]
        self._published_days = np.array(published, float)  # or NaN
        members = defaultdict(list)
        for index, product in enumerate(products):
            value = product.attributes.get(category, "") if category else ""
            values = value if isinstance(value, list) else [value]
            # The products without a category are one more.
            for name in dict.fromkeys(map(as_text, values or [""])):
                members[name].append(index)
        self._categories = [np.array(each) for each in members.values()]

    def on_sale(self, sold_lately: Ints, day: int) -> Ints:
        """Today's stock says nothing of a past week, so it goes by sales and publication."""
        age = day - self._published_days
        return np.union1d(sold_lately, np.flatnonzero((age > 0) & (age <= ON_SALE_DAYS)))

    def categories(self, on_sale: Ints, busyness: Floats) -> list[Ints]:
        """A small category hardly has an order, and nobody reaches the end of a large one."""
        is_on_sale, lists = np.zeros(len(busyness), bool), []
        is_on_sale[on_sale] = True
        for everything in self._categories:
            members = everything[is_on_sale[everything]]
            if len(members) >= FEWEST_LISTED:
                busiest = np.argsort(-busyness[members], kind="stable")[:MOST_LISTED]
                lists.append(members[np.sort(busiest)])
        return lists
