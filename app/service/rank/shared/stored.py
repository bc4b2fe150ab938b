"""Keeps the shared orders in memory and in the database, so that all replicas serve the same.

A replica that needs a new order makes one and serves it at once, since rank never waits for the
database. It stores it a moment later. If another replica was first, it takes that one's instead.
"""

import threading
from collections import defaultdict

from app.service.rank.shared.drafts import Drafts
from app.service.shelf.registry import Shelves
from app.store import collections as store
from app.store.collections import SharedOrder
from app.store.database import Transaction

_Key = tuple[int, str]  # a shelf's id and a page
_ORDERS_AT_ONCE = 50  # one can be most of a megabyte


class StoredOrders:
    def __init__(self, shelves: Shelves) -> None:
        self._shelves = shelves
        self.drafts = Drafts(shelves.database)
        self._orders: dict[_Key, SharedOrder] = {}
        self._unsaved: dict[_Key, SharedOrder] = {}
        self._sum_of_tokens: int | None = None
        self._changing, self._syncing = threading.Lock(), threading.Lock()

    def get(self, shelf_id: int, page: str) -> SharedOrder | None:
        return self._orders.get((shelf_id, page))

    def propose(self, order: SharedOrder) -> SharedOrder:
        """Returns the order to serve, which is another if one has come in the meantime."""
        key = order.shelf_id, order.page
        with self._changing:
            if key not in self._orders or self._orders[key].generation < order.generation:
                self._orders[key] = self._unsaved[key] = order
            return self._orders[key]

    def sync(self) -> None:
        """Stores this replica's proposals, and reads what the others have stored. Blocks."""
        if not (self._orders or any(live.shelf.collections for live in self._shelves.all())):
            return
        with self._syncing:
            self.drafts.save()
            self._save()
            with self._shelves.database.transaction(snapshot=True) as transaction:
                sum_of_tokens = store.sum_of_tokens(transaction)
                if sum_of_tokens != self._sum_of_tokens:
                    self._read_changes(transaction)
                    self._sum_of_tokens = sum_of_tokens

    def _save(self) -> None:
        if not (proposals := self._unsaved.copy()):
            return
        self._sum_of_tokens = None  # a proposal may lose, which the sum would not show
        with self._shelves.database.writing() as transaction:
            store.propose_orders(transaction, proposals.values())
        with self._changing:
            for key, order in proposals.items():
                if self._unsaved.get(key) is order:
                    del self._unsaved[key]

    def _read_changes(self, transaction: Transaction) -> None:
        tokens, changed = store.read_tokens(transaction), defaultdict(list)
        with self._changing:
            for deleted in self._orders.keys() - tokens.keys() - self._unsaved.keys():
                del self._orders[deleted]
        for (shelf_id, page), token in tokens.items():
            if (known := self.get(shelf_id, page)) is None or known.token != token:
                changed[shelf_id].append(page)
        for shelf_id, pages in changed.items():
            for start in range(0, len(pages), _ORDERS_AT_ONCE):
                some = pages[start : start + _ORDERS_AT_ONCE]
                for order in store.read_orders(transaction, shelf_id, some):
                    with self._changing:
                        if (shelf_id, order.page) not in self._unsaved:
                            self._orders[shelf_id, order.page] = order
