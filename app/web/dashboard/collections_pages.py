"""What is known of a shop's pages: their titles, their products and their traffic."""

from collections.abc import Sequence
from functools import cached_property

from app.arrays import Ints
from app.clock import today
from app.limits import MAX_PAGES
from app.service.rank.page_order import products_of
from app.service.rank.request import Query
from app.service.shelf.state import Shelf
from app.store.totals import Days, Totals, read_pages
from app.web.dashboard.frame import Dashboard

TRAFFIC_DAYS = 30


def title_of(shelf: Shelf, page: str | None) -> str:
    if page is None:
        return "All products"
    stored = shelf.collections.get(page)
    return stored.title if stored and stored.title and stored.title.strip() else page


class ShopPages:
    """For one request. Each thing is read when it is first asked for, and that blocks."""

    def __init__(self, dashboard: Dashboard, shelf: Shelf) -> None:
        self._service, self._shelf, self._is_demo = dashboard.service, shelf, dashboard.is_demo

    @cached_property
    def visits(self) -> Sequence[Query]:
        return self._service.recent.of(self._shelf)

    @cached_property
    def traffic(self) -> dict[str, Totals]:
        """Of the last days, the busiest first."""
        return self._totals(Days(first=today() - TRAFFIC_DAYS + 1))

    @cached_property
    def listed(self) -> list[str]:
        """The pages whose products are known."""
        ranked = (visit.page for visit in self.visits if visit.page is not None)
        return list(dict.fromkeys([*self._shelf.collections, *ranked]))

    @cached_property
    def seen(self) -> set[str | None]:
        """The pages on which a shopper has been shown a list. In the demo, all collections."""
        taken_as_seen = self._shelf.collections if self._is_demo else ()
        return {*taken_as_seen, *self._totals(Days()), *(visit.page for visit in self.visits)}

    def products(self, page: str | None) -> Ints | None:
        needs_visits = page is not None and page not in self._shelf.collections
        return products_of(self._shelf, page, self.visits if needs_visits else ())

    def named_by(self, names: Sequence[str]) -> list[str]:
        """A merchant knows a collection by its title. A name that fits none is kept."""
        titled = {title_of(self._shelf, page).casefold(): page for page in self._shelf.collections}
        return [
            name
            if name in self.seen or name in self._shelf.collections
            else titled.get(name.casefold(), name)
            for name in names
        ]

    def _totals(self, days: Days) -> dict[str, Totals]:
        with self._service.database.transaction() as transaction:
            return read_pages(transaction, self._shelf.id, days, 2 * MAX_PAGES)
