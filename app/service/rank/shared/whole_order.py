"""A collection's whole shared order, for writing it to a shop."""

from typing import NamedTuple

from app.service.rank.ranker import Ranker, RankRequest
from app.service.rank.shared.orders import SharedOrders
from app.service.shelf.registry import Shelves
from app.service.shelf.state import collection_of


class WholeOrder(NamedTuple):
    """Products have the names by which the collection lists them."""

    shared_id: str
    valid_until_ms: int
    ids: list[str]  # the list with its pins, and then the rest, the buried and the unavailable
    hidden: list[str]
    is_mixed: bool


class SharedLists:
    def __init__(self, shelves: Shelves, ranker: Ranker, orders: SharedOrders) -> None:
        self._shelves, self._ranker, self._orders = shelves, ranker, orders

    def whole_order(self, name: str, page: str) -> WholeOrder:
        """The one that the replicas have agreed on. Blocks."""
        live = self._shelves.current(name)
        collection_of(live.shelf, page)
        request = RankRequest(page=page, shared=True, rest=True)
        self._orders.stored.sync()
        ranking = self._ranker.rank(live, request)
        self._orders.stored.sync()
        if not (ranking.period and self._orders.still_holds(ranking.period)):
            ranking = self._ranker.rank(live, request)  # another replica's order was first
        assert ranking.period is not None
        shown = ranking.sent_as or [product.id for product in ranking.products]
        return WholeOrder(
            ranking.period.id_of(ranking.served.shown, live.shelf.catalog),
            ranking.period.valid_until,
            shown + (ranking.rest or []),
            ranking.hidden or [],
            ranking.is_mixed,
        )
