"""An order as it is sent, and the checks that need no database."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from hashlib import blake2s
from typing import Annotated, NamedTuple, NotRequired

from pydantic import Field, TypeAdapter, with_config
from pydantic_core import to_json
from typing_extensions import TypedDict

from app.clock import DAY_MS, now_ms
from app.errors import Expired, InvalidInput, ShelfrankError
from app.limits import MAX_ORDER_AGE_DAYS, MAX_ORDER_LINES, MAX_QUANTITY
from app.service.orders.currencies import UNKNOWN, OrderCurrency, pack_catalog_totals
from app.service.orders.labels import find_product, label_of
from app.service.orders.order import Line, State, Token
from app.service.orders.states import SentOrder
from app.service.shelf.catalog import Catalog
from app.service.visits.fields import AccountId
from app.service.visits.ranking_ids import RankingIds
from app.service.visits.visitors import NO_VISITOR, VisitorHashes, lot_of
from app.validation import NO_NUL, STRICT, Id, Moment, Price

_LABELS_REMEMBERED = 50_000
_EPOCH, _MILLISECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)


class _CommonLineFields(TypedDict, total=False):
    other_ids: Annotated[
        list[Id], Field(max_length=5, description="Tried in turn where `product_id` is unknown.")
    ]
    title: Annotated[str, Field(max_length=500, pattern=NO_NUL, description="Tried last.")] | None
    quantity: Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
    purchases: Annotated[
        int,
        Field(
            ge=1,
            le=MAX_QUANTITY,
            description="How many separate purchases the line sums, as a day's total does.",
        ),
    ]
    price: Price | None
    ranking_id: Id | None
    position: Annotated[int, Field(ge=1, le=10**9)] | None


@with_config(STRICT)
class OrderLine(_CommonLineFields):
    product_id: Id


@with_config(STRICT)
class PlatformLine(_CommonLineFields):
    """A webhook's line may have nothing but its token."""

    product_id: NotRequired[Id]


class _CommonOrderFields(TypedDict):
    id: Id
    time: NotRequired[Moment | None]
    updated: NotRequired[Moment | None]
    visitor: NotRequired[Id | None]
    account: NotRequired[AccountId]
    checkout_token: NotRequired[
        Annotated[Id, Field(description="By this, Shopify's pixel names the order's visitor.")]
        | None
    ]
    total: NotRequired[Price | None]
    currency: NotRequired[OrderCurrency | None]


@with_config(STRICT)
class OrderEntry(_CommonOrderFields):
    lines: NotRequired[
        Annotated[list[OrderLine], Field(max_length=MAX_ORDER_LINES, fail_fast=True)]
    ]


@with_config(STRICT)
class PlatformOrder(_CommonOrderFields):
    lines: NotRequired[list[PlatformLine]]


ORDER_ENTRY = TypeAdapter(OrderEntry)
PLATFORM_ORDER = TypeAdapter(PlatformOrder)


class UpdatedInTheFuture(InvalidInput):
    """No later state could ever replace this one."""


class ReadOrder(NamedTuple):
    sent: SentOrder
    lines: int  # as sent, removed ones too
    unmatched: list[str]  # the products that no shelf concerned has, once for each line
    remarks: list[str]  # on tokens that were dropped


class PricedCatalog(NamedTuple):
    catalog: Catalog
    currency: str


class EntryReader:
    """For one request, whose orders concern these shelves."""

    def __init__(
        self,
        ids: RankingIds,
        visitors: VisitorHashes,
        catalogs: Sequence[PricedCatalog],
        shelf_ids: frozenset[int],
        *,
        takes_any_date: bool = False,  # for a backtest, which stores nothing
    ) -> None:
        self._takes_any_date = takes_any_date
        self._ids, self._visitors = ids, visitors
        self._catalogs, self._shelf_ids = catalogs, shelf_ids
        self._now, self._oldest_open_key = now_ms(), ids.oldest_open_key()
        self._prices: dict[str, dict[str, float]] = {}

    def read(self, entry: OrderEntry | PlatformOrder) -> ReadOrder:
        time, updated = self._dates(entry)
        total, currency = entry.get("total"), entry.get("currency") or UNKNOWN
        if total is None and "lines" not in entry:
            raise InvalidInput("lines: give the order's lines, or its total")

        sent: Sequence[OrderLine | PlatformLine] = entry.get("lines", [])
        lines, unmatched, remarks = [], [], list[str]()
        at_catalog_prices = dict.fromkeys((each.currency for each in self._catalogs), 0.0)
        for index, each in enumerate(sent):
            line = self._line(each, currency, f"lines[{index}]", remarks)
            prices = self._catalog_prices(line.label)
            for catalog_currency, price in prices.items():
                at_catalog_prices[catalog_currency] += line.quantity * price
            if not prices:
                unmatched.append(each.get("product_id", ""))
            if line.quantity:
                lines.append(line)

        is_cancelled = total == 0
        if total is None:
            total = sum(line.quantity * (line.price or 0.0) for line in lines)
            # Only a stated price of 0 says that nothing was paid.
            is_cancelled = all(each.get("price") == 0 or each.get("quantity") == 0 for each in sent)
        visitor = entry.get("visitor")
        visitor_hash = self._visitors.of(visitor)
        may_find_clicks = time is None or time > self._now - self._ids.window_ms
        state = State(
            time=time,
            updated=None if updated == time else updated,
            total=float(total),
            tiebreak=_tiebreak(entry),
            counted=not is_cancelled,
            currency=currency,
            catalog_totals=pack_catalog_totals(at_catalog_prices),
            lot=lot_of(visitor),
            visitor=visitor_hash if may_find_clicks else NO_VISITOR,
            lines=() if is_cancelled else tuple(lines),
        )
        account = self._visitors.of_account(entry.get("account"))
        order = SentOrder(
            entry["id"],
            state,
            self._shelf_ids,
            self._now,
            visitor=visitor_hash,
            account=account,
            checkout=self._visitors.of_checkout(
                entry.get("checkout_token") if may_find_clicks else None
            ),
        )
        return ReadOrder(order, len(sent), unmatched, remarks)

    def _dates(self, entry: OrderEntry | PlatformOrder) -> tuple[int | None, int | None]:
        time, updated = _milliseconds(entry.get("time")), _milliseconds(entry.get("updated"))
        if self._takes_any_date:
            return time, updated
        if time is not None and time < self._now - MAX_ORDER_AGE_DAYS * DAY_MS:
            raise Expired(f"time: the order is more than {MAX_ORDER_AGE_DAYS} days old")
        if time is not None and time > self._now + DAY_MS:
            raise InvalidInput("time: that is in the future")
        if updated is not None and updated > self._now + DAY_MS:
            raise UpdatedInTheFuture("updated: that is in the future")
        return time, updated

    def _line(
        self, line: OrderLine | PlatformLine, currency: str, path: str, remarks: list[str]
    ) -> Line:
        quantity, purchases = line.get("quantity", 1), line.get("purchases", 1)
        if purchases > quantity > 0:
            raise InvalidInput(f"{path}.purchases: that is more than the quantity, {quantity:,}")
        own = line.get("product_id")
        label = label_of([*([own] if own else ()), *line.get("other_ids", ())], line.get("title"))
        if (price := line.get("price")) is None:
            prices = self._catalog_prices(label)
            price = prices.get(currency, max(prices.values(), default=None))
        token = None
        if (ranking_id := line.get("ranking_id")) is not None:
            try:
                token = check_token(
                    self._ids, ranking_id, line.get("position"), self._oldest_open_key
                )
            except ShelfrankError as error:
                remarks.append(f"{path}.{error}")
        elif line.get("position") is not None:
            remarks.append(f"{path}.position: it says nothing without a ranking_id")
        return Line(label, quantity, price, token, purchases=purchases)

    def _catalog_prices(self, label: str) -> dict[str, float]:
        """By currency, and empty if no shelf has the product. Where shelves differ, the highest."""
        if label not in self._prices:
            if len(self._prices) == _LABELS_REMEMBERED:
                self._prices.clear()
            prices = self._prices[label] = {}
            for catalog, currency in self._catalogs:
                if (index := find_product(catalog, label)) is not None:
                    prices[currency] = max(catalog.products[index].price, prices.get(currency, 0))
        return self._prices[label]


def check_token(ids: RankingIds, ranking_id: str, position: int | None, oldest_key: str) -> Token:
    key, shelf_id, length = ids.check(ranking_id, oldest_key)
    if position is not None and not 1 <= position <= length:
        raise InvalidInput(f"position: positions count from 1, and this ranking has {length} items")
    return Token(key, shelf_id, position)


def _milliseconds(moment: datetime | None) -> int | None:
    return None if moment is None else (moment - _EPOCH) // _MILLISECOND


def _tiebreak(entry: OrderEntry | PlatformOrder) -> int:
    """Prefers the state that counts its purchases, and then the one that names more rankings.

    The rest is a hash of the content. The visitor is left out, as this is kept.
    """
    lines = entry.get("lines", [])
    content = [entry.get("time"), entry.get("total"), sorted(to_json(line) for line in lines)]
    content_hash = int.from_bytes(blake2s(to_json(content), digest_size=6).digest())
    tokens = min(sum(1 for line in lines if line.get("ranking_id")), 1000)
    counts_purchases = any(line.get("purchases", 1) > 1 for line in lines)
    return counts_purchases << 58 | tokens << 48 | content_hash
