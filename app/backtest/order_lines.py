"""A shop's order files as columns, read and matched to products as the service does it."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from heapq import nsmallest
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.backtest.baskets import WithBuyer, in_baskets
from app.backtest.weeks import DAY
from app.catalog.product import Product
from app.errors import InvalidInput, ShelfrankError
from app.files.orders.order_file import OrderFile
from app.files.sheets.table import quoted
from app.limits import FEEDBACK_WINDOW_DAYS, MAX_ORDER_LINES
from app.platforms.payloads import OrderFields
from app.service.orders.booking import purchases_by_units
from app.service.orders.currencies import FIRST_ORDERS, UNKNOWN, is_foreign
from app.service.orders.entries import ORDER_ENTRY, EntryReader, PricedCatalog
from app.service.orders.labels import find_product
from app.service.orders.order import Order
from app.service.orders.states import first_state, with_state
from app.service.shelf.catalog import Catalog, Entry
from app.service.visits.ranking_ids import RankingIds
from app.service.visits.visitors import NO_VISITOR, VisitorHashes
from app.validation import checked

_SECRET = b"backtest"  # nothing that is hashed with it leaves this module
_LABELS_REMEMBERED = 500_000
_NAMED = 5
_ORDERS_A_STEP = 100  # of progress


class OrderLines(NamedTuple):
    """Oldest first. A line that sums several purchases may take two rows."""

    times: Ints  # in seconds since 1970
    orders: Ints  # a number for each order
    shoppers: Ints  # a number for each customer, and for each order that names none
    is_named: Flags  # whether the order names its customer
    products: Ints  # indexes into the catalog
    purchases: Ints
    units: Ints  # of each purchase
    revenues: Floats  # of the whole row

    @property
    def days(self) -> Ints:
        return self.times // DAY

    def between(self, first_day: int, end_day: int) -> "OrderLines":
        return self.only(slice(*self.times.searchsorted([first_day * DAY, end_day * DAY])))

    def only(self, which: Flags | slice) -> "OrderLines":
        return OrderLines._make(column[which] for column in self)


class OrdersRead(NamedTuple):
    lines: OrderLines
    unmatched_lines: int
    unmatched: list[str]  # the first of their products
    refused: int
    first_refusal: str


def searchable(products: Sequence[Product]) -> Catalog:
    """A catalog that only serves to find products by their ids, aliases and titles."""
    return Catalog([Entry(k, k, product, b"", b"") for k, product in enumerate(products)])


def read_order_lines(
    files: Sequence[OrderFile],
    catalog: Catalog,
    currency: str | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> OrdersRead:
    """An order in another currency than the shop's counts at the catalog's prices."""
    currency = currency or _first_currency(files)
    reading = _Reading(catalog, currency, progress)
    product_of = lru_cache(_LABELS_REMEMBERED)(partial(find_product, catalog))
    whole_numbers, revenues = array("q"), array("d")
    for number, (order, customer) in enumerate(reading.latest_states(files)):
        at_own_prices = not is_foreign(order.currency, currency)
        for line in order.lines or ():
            if (product := product_of(line.label)) is None:
                continue
            price = line.price if at_own_prices else None
            price = catalog.products[product].price if price is None else price
            for units, purchases in purchases_by_units(line):
                row = order.placed_at // 1000, number, customer, product, purchases, units
                whole_numbers.extend(row)
                revenues.append(price * units * purchases)
    lines = _as_columns(np.asarray(whole_numbers).reshape(-1, 6), np.asarray(revenues))
    return OrdersRead(
        lines, reading.unmatched_lines, reading.unmatched, reading.refused, reading.first_refusal
    )


def _as_columns(rows: Ints, revenues: Floats) -> OrderLines:
    by_time = rows[:, 0].argsort(kind="stable")
    times, orders, customers, products, purchases, units = rows[by_time].T.copy()
    # A customer is known by her first row, so later orders change nobody's number.
    is_named = customers != NO_VISITOR
    shoppers = np.where(is_named, _first_rows(customers), _first_rows(orders))
    return OrderLines(
        times, orders, shoppers, is_named, products, purchases, units, revenues[by_time]
    )


def _first_rows(values: Ints) -> Ints:
    _, first, inverse = np.unique(values, return_index=True, return_inverse=True)
    return first[inverse]


def _orders_in(files: Sequence[OrderFile]) -> Iterator[OrderFields]:
    return (order for file in files for order in file.orders)


def _first_currency(files: Sequence[OrderFile]) -> str:
    """The commonest among the first orders that name one, as for a shelf."""
    named = ((o["time"], o["currency"].upper()) for o in _orders_in(files) if o.get("currency"))
    counts = Counter(currency for _, currency in nsmallest(FIRST_ORDERS, named))
    return max(counts, key=counts.__getitem__, default=UNKNOWN)


class _Reading:
    """Takes orders through the service's checks, and counts what could not be used."""

    def __init__(self, catalog: Catalog, currency: str, progress: Callable[[float], None]) -> None:
        self._progress = progress
        self._reader = EntryReader(
            RankingIds(_SECRET, FEEDBACK_WINDOW_DAYS),
            VisitorHashes(_SECRET),
            [PricedCatalog(catalog, currency)],
            frozenset(),
            takes_any_date=True,
        )
        self.unmatched_lines = self.refused = 0
        self.unmatched: list[str] = []
        self.first_refusal = ""

    def latest_states(self, files: Sequence[OrderFile]) -> Iterator[tuple[Order, int]]:
        """Each order once, with its customer's hash. Exports that overlap repeat an order."""
        copies = Counter(fields["id"] for fields in _orders_in(files))
        waiting: dict[str, tuple[Order, int]] = {}
        with_buyers = chain.from_iterable(zip_longest(file.orders, file.buyers) for file in files)
        for fields, buyer in in_baskets(self._telling(with_buyers, files), copies):
            try:
                read = self._reader.read(checked(ORDER_ENTRY.validate_python, fields))
            except ShelfrankError as error:
                self._note_refusal(fields, error)
                continue
            sent = read.sent
            customer = sent.account or buyer or sent.visitor
            if sent.id in waiting:
                known, known_customer = waiting[sent.id]
                waiting[sent.id] = with_state(known, sent), known_customer or customer
                continue
            self._note_unmatched(read.unmatched)
            if copies[sent.id] > 1:
                waiting[sent.id] = first_state(sent), customer
            else:
                yield first_state(sent), customer
        yield from waiting.values()

    def _telling(
        self, orders: Iterable[WithBuyer], files: Sequence[OrderFile]
    ) -> Iterator[WithBuyer]:
        """The same orders, with progress told on the way."""
        total = sum(file.count for file in files)
        for number, order in enumerate(orders):
            if number % _ORDERS_A_STEP == 0:
                self._progress(number / total)
            yield order

    def _note_refusal(self, order: OrderFields, error: ShelfrankError) -> None:
        is_too_long = len(order["lines"]) > MAX_ORDER_LINES
        why = f"it has over {MAX_ORDER_LINES:,} lines" if is_too_long else str(error)
        self.refused += 1
        self.first_refusal = self.first_refusal or f"{quoted(order['id'])}; {why}"

    def _note_unmatched(self, names: Sequence[str]) -> None:
        self.unmatched_lines += len(names)
        if names and len(self.unmatched) < _NAMED:
            self.unmatched = list(dict.fromkeys([*self.unmatched, *filter(None, names)]))[:_NAMED]


def refuse_unmatched(read: OrdersRead) -> None:
    """Two files that have nothing to do with each other are a mistake, and no small shop."""
    if read.unmatched_lines and not len(read.lines.times):
        such_as = f", such as {', '.join(map(quoted, read.unmatched))}" if read.unmatched else ""
        raise InvalidInput(
            f"none of the products in the orders is in the catalog{such_as}; "
            "both files must use the same ids, SKUs or titles"
        )
