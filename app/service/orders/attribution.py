"""Finds the ranking that sold each line: the one it names, or else its visitor's latest click."""

from collections import defaultdict
from collections.abc import Collection

from app.service.orders.labels import find_product, means
from app.service.orders.order import Line, Order, Place, Token, end_of
from app.service.shelf.registry import Shelves
from app.service.visits.ranking_ids import RankingIds, key_at
from app.service.visits.shown import ShownList, read_lists
from app.store.clicks import Click, read_clicks_of
from app.store.database import Transaction


class Attribution:
    """For these orders, from what is stored now."""

    def __init__(
        self, transaction: Transaction, shelves: Shelves, ids: RankingIds, orders: Collection[Order]
    ) -> None:
        self._window_ms, self.oldest_open_key = ids.window_ms, ids.oldest_open_key()
        self._catalogs = [live.shelf.catalog for live in shelves.all()]
        visitors = {order.visitor for order in orders if order.visitor and order.lines}
        clicks = read_clicks_of(transaction, visitors) if visitors else []
        self._clicks: defaultdict[int, list[Click]] = defaultdict(list)
        for click in sorted(clicks, reverse=True):
            self._clicks[click.visitor].append(click)
        tokens = [line.token for order in orders for line in order.lines or () if line.token]
        named: list[Token | Click] = [*tokens, *clicks]
        keys = {each.key: each.shelf_id for each in named if each.key >= self.oldest_open_key}
        self._lists = read_lists(transaction, shelves, keys)

    def attributed(self, order: Order, before: Order | None) -> Order:
        """A line stays with a ranking that no longer takes feedback."""
        if not order.lines:
            return order._replace(awaits="")
        earlier = (before and before.lines) or ()
        closed = [old for old in earlier if old.sold_at and old.sold_at.key < self.oldest_open_key]
        if not (closed or order.visitor or any(line.token for line in order.lines)):
            return order
        lines, awaits = [], ""
        for line in order.lines:
            token, place, strayed = line.token, None, False
            if kept := next((old for old in closed if old.label == line.label), None):
                closed.remove(kept)
                place = kept.sold_at
            elif token and token.key >= self.oldest_open_key and _allows(order, token.shelf_id):
                if token.key in self._lists:
                    place = self._named_place(line, token)
                    strayed = place is None
                else:
                    awaits = max(awaits, token.key)
            place = place or self._clicked_place(line, order)
            lines.append(line._replace(sold_at=place, strayed=strayed))
        return order._replace(lines=tuple(lines), awaits=awaits)

    def _named_place(self, line: Line, token: Token) -> Place | None:
        shown = self._lists[token.key]
        positions = [token.position] if token.position else range(1, len(shown.serials) + 1)
        found = next((at for at in positions if _shows(shown, at, line)), None)
        if found is None and all(find_product(each, line.label) is None for each in self._catalogs):
            found = token.position  # a product that nobody knows may be the one that was shown
        return Place(token.key, shown.shelf_id, shown.epoch, found) if found else None

    def _clicked_place(self, line: Line, order: Order) -> Place | None:
        first, last = key_at(order.placed_at - self._window_ms), key_at(end_of(order.placed_at) + 1)
        for click in self._clicks.get(order.visitor, ()):
            shown = self._lists.get(click.key)
            in_reach = first <= click.key < last and _allows(order, click.shelf_id)
            if shown and in_reach and _shows(shown, click.position, line):
                return Place(click.key, shown.shelf_id, shown.epoch, click.position)
        return None


def _allows(order: Order, shelf_id: int) -> bool:
    return not order.shelves or shelf_id in order.shelves


def _shows(shown: ShownList, position: int, line: Line) -> bool:
    product = shown.product_at(position)
    return product is not None and means(line.label, product, shown.catalog)
