"""One page of a shelf's products, searched and sorted, with what was learned of each."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.catalog.product import Product
from app.service.shelf.registry import LiveShelf
from app.web.dashboard.evidence import are_telling_rates

_PAGE_SIZE = 15
_LEAST_TREND = 0.01


class ProductRow(NamedTuple):
    product: Product
    has_rate: bool  # otherwise its rate and trend are guesses, and are not shown
    views: float
    clicks: float
    carts: float
    purchases: float
    sold_elsewhere: float
    trend: float
    rate: float
    low: float
    high: float

    @property
    def sales(self) -> float:
        return self.purchases + self.sold_elsewhere


class ProductTable(NamedTuple):
    rows: list[ProductRow]
    search: str
    sort: str
    page: int
    pages: int
    matches: int
    has_rates: bool
    has_trends: bool


def product_table(live: LiveShelf, query: Mapping[str, str]) -> ProductTable:
    """A `sort` or `page` that makes no sense, as in an old bookmark, is no error."""
    catalog, rates = live.shelf.catalog, live.snapshot.product_rates()
    has_rate = are_telling_rates(live)
    columns = {
        "sales": rates.purchases + rates.sold_elsewhere,
        "views": rates.views,
        "clicks": rates.clicks,
        "carts": rates.carts,
        "trend": np.where(has_rate, rates.trend, -np.inf),
        "rate": np.where(has_rate, rates.rate, -np.inf),
        "price": catalog.encoded.prices,
    }
    sort = query["sort"] if query.get("sort") in columns else "sales"
    order = np.lexsort((-columns["sales"], -rates.views, -columns[sort]))
    search = query.get("search", "").strip()
    if wanted := search.casefold():
        found = [wanted in f"{each.id} {each.title or ''}".casefold() for each in catalog.products]
        order = order[np.array(found, dtype=bool)[order]]

    pages = max(1, -(-len(order) // _PAGE_SIZE))
    asked = query.get("page", "")[:9]
    page = min(max(int(asked), 1), pages) if asked.isdecimal() else 1
    rows = [
        ProductRow(
            catalog.products[index],
            bool(has_rate[index]),
            *(float(getattr(rates, name)[index]) for name in ProductRow._fields[2:]),
        )
        for index in order[(page - 1) * _PAGE_SIZE : page * _PAGE_SIZE]
    ]
    has_trends = bool((abs(rates.trend[has_rate]) >= _LEAST_TREND).any())
    return ProductTable(
        rows, search, sort, page, pages, len(order), bool(has_rate.any()), has_trends
    )
