"""Finds a product by the name on an order line, which is all that a line without a SKU has."""

from collections.abc import Iterable

from app.catalog.product import Product

_BEFORE_VARIANT = " - "
_DASHES = str.maketrans("–—", "--")


class Titles:
    def __init__(self, products: Iterable[Product]) -> None:
        self._ids: dict[str, str | None] = {}
        for product in products:
            if product.title:
                title = _plain(product.title)
                self._ids[title] = None if title in self._ids else product.id

    def find(self, name: str) -> str | None:
        """The id of the product with the longest title that fits "Title" or "Title - Variant".

        None where several products share that title.
        """
        title = _plain(name)
        while title and title not in self._ids:
            title = title.rpartition(_BEFORE_VARIANT)[0]
        return self._ids.get(title)


def _plain(title: str) -> str:
    return " ".join(title.translate(_DASHES).casefold().split())
