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
from app.service.orders.labels import find_product, label_of
from app.service.orders.order import Line, Order, Token
from app.service.shelf.catalog import Catalog
from app.service.visits.ranking_ids import RankingIds
from app.service.visits.visitors import NO_VISITOR, VisitorHashes, lot_of
from app.validation import NO_NUL, STRICT, Id, Moment, Price

_EPOCH, _MILLISECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)


class _LineFields(TypedDict, total=False):
    other_ids: Annotated[
        list[Id], Field(max_length=5, description="Tried in turn where `product_id` is unknown.")
    ]
    title: Annotated[str, Field(max_length=500, pattern=NO_NUL, description="Tried last.")] | None
    quantity: Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
    price: Price | None
    ranking_id: Id | None
    position: Annotated[int, Field(ge=1, le=10**9)] | None


@with_config(STRICT)
class OrderLine(_LineFields):
    product_id: Id


@with_config(STRICT)
class PlatformLine(_LineFields):
    """A webhook's line may have nothing but its token."""

    product_id: NotRequired[Id]


class _OrderFields(TypedDict):
    id: Id
    time: NotRequired[Moment | None]
    updated: NotRequired[Moment | None]
    visitor: NotRequired[Id | None]
    total: NotRequired[Price | None]


@with_config(STRICT)
class OrderEntry(_OrderFields):
    lines: NotRequired[
        Annotated[list[OrderLine], Field(max_length=MAX_ORDER_LINES, fail_fast=True)]
    ]


@with_config(STRICT)
class PlatformOrder(_OrderFields):
    lines: NotRequired[list[PlatformLine]]


ORDER_ENTRY = TypeAdapter(OrderEntry)
PLATFORM_ORDER = TypeAdapter(PlatformOrder)


class SentOrder(NamedTuple):
    order: Order
    has_time: bool
    has_updated: bool
    labels: list[str]
    remarks: list[str]  # on tokens that were dropped

    def beside(self, stored: Order) -> Order:
        """Without a time of its own, it was placed when it first arrived."""
        if self.has_time:
            return self.order
        updated_at = self.order.updated_at if self.has_updated else stored.placed_at
        return self.order._replace(placed_at=stored.placed_at, updated_at=updated_at)


class EntryReader:
    """For one request, whose orders concern these shelves."""

    def __init__(
        self,
        ids: RankingIds,
        visitors: VisitorHashes,
        catalogs: Sequence[Catalog],
        shelf_ids: frozenset[int],
    ) -> None:
        self._ids, self._visitors = ids, visitors
        self._catalogs, self._shelf_ids = catalogs, shelf_ids
        self._now, self._oldest_open_key = now_ms(), ids.oldest_open_key()
        self._prices: dict[str, float | None] = {}

    def catalog_price(self, label: str) -> float | None:
        """None if no shelf has the product. Where they differ, the highest."""
        if label not in self._prices:
            found = ((catalog, find_product(catalog, label)) for catalog in self._catalogs)
            prices = (catalog.products[at].price for catalog, at in found if at is not None)
            self._prices[label] = max(prices, default=None)
        return self._prices[label]

    def read(self, entry: OrderEntry | PlatformOrder) -> SentOrder:
        time, updated, total = entry.get("time"), entry.get("updated"), entry.get("total")
        placed_at = _milliseconds(time) if time else self._now
        if placed_at < self._now - MAX_ORDER_AGE_DAYS * DAY_MS:
            raise Expired(f"time: the order is more than {MAX_ORDER_AGE_DAYS} days old")
        if placed_at > self._now + DAY_MS:
            raise InvalidInput("time: that is in the future")
        if total is None and "lines" not in entry:
            raise InvalidInput("lines: give the order's lines, or its total")

        sent: Sequence[OrderLine | PlatformLine] = entry.get("lines", [])
        remarks: list[str] = []
        lines = [self._line(line, f"lines[{index}]", remarks) for index, line in enumerate(sent)]
        labels = [line.label for line in lines]
        lines = [line for line in lines if line.quantity]
        is_cancelled = total == 0
        if total is None:
            total = sum(line.quantity * (line.price or 0.0) for line in lines)
            # Only a stated price of 0 says that nothing was paid.
            is_cancelled = all(each.get("price") == 0 or each.get("quantity") == 0 for each in sent)
        visitor = entry.get("visitor")
        may_find_clicks = placed_at > self._now - self._ids.window_ms
        order = Order(
            id=entry["id"],
            placed_at=placed_at,
            updated_at=_milliseconds(updated) if updated else placed_at,
            arrived_at=self._now,
            total=float(total),
            tiebreak=_tiebreak(entry),
            counted=not is_cancelled,
            shelves=self._shelf_ids,
            lot=lot_of(visitor),
            visitor=self._visitors.of(visitor) if may_find_clicks else NO_VISITOR,
            awaits="",
            lines=() if is_cancelled else tuple(lines),
        )
        return SentOrder(order, time is not None, updated is not None, labels, remarks)

    def _line(self, line: OrderLine | PlatformLine, path: str, remarks: list[str]) -> Line:
        own = line.get("product_id")
        label = label_of([*([own] if own else ()), *line.get("other_ids", ())], line.get("title"))
        price, token = line.get("price"), None
        if (ranking_id := line.get("ranking_id")) is not None:
            try:
                token = check_token(
                    self._ids, ranking_id, line.get("position"), self._oldest_open_key
                )
            except ShelfrankError as error:
                remarks.append(f"{path}.{error}")
        elif line.get("position") is not None:
            remarks.append(f"{path}.position: it says nothing without a ranking_id")
        quantity = line.get("quantity", 1)
        return Line(label, quantity, self.catalog_price(label) if price is None else price, token)


def check_token(ids: RankingIds, ranking_id: str, position: int | None, oldest_key: str) -> Token:
    key, shelf_id, length = ids.check(ranking_id, oldest_key)
    if position is not None and not 1 <= position <= length:
        raise InvalidInput(f"position: positions count from 1, and this ranking has {length} items")
    return Token(key, shelf_id, position)


def _milliseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND


def _tiebreak(entry: OrderEntry | PlatformOrder) -> int:
    """Prefers the state that names more rankings. The visitor is left out, as this is kept."""
    lines = entry.get("lines", [])
    content = [entry.get("time"), entry.get("total"), sorted(to_json(line) for line in lines)]
    tokens = min(sum(1 for line in lines if line.get("ranking_id")), 1000)
    return tokens << 48 | int.from_bytes(blake2s(to_json(content), digest_size=6).digest())
