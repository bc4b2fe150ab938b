"""Ranks for one visitor, from memory."""

from collections.abc import Mapping, Sequence
from hashlib import blake2s
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import ConfigDict, Field

from app.arrays import Flags, Floats, Ints
from app.catalog.product import Product
from app.clock import now_ms
from app.errors import InvalidInput
from app.learning.protocol import Served
from app.limits import MAX_MODEL_COLUMNS, MAX_SLOTS
from app.service.shelf.catalog import VALUE, Catalog
from app.service.shelf.registry import LiveShelf
from app.service.visits.events import Position
from app.service.visits.ranking_ids import KEY_END, RankingIds
from app.service.visits.writer import Writer
from app.store.totals import Arm
from app.validation import IF_LIST, IF_OBJECT, Id, Number, StrictModel, by_type, one_error

BUCKETS = 100
_UNCOMPARED, _LEARNED, _HOLDOUT = (int(arm) for arm in Arm)

CustomerValue = Annotated[
    str | bool | Annotated[int, Field(ge=-(10**18), le=10**18)] | Number | None,
    one_error("give a string, a finite number, a boolean or null"),
]
CustomerValues = Annotated[
    Annotated[list[Number], Field(max_length=MAX_MODEL_COLUMNS, fail_fast=True), IF_LIST]
    | Annotated[dict[str, CustomerValue], Field(fail_fast=True), IF_OBJECT],
    by_type("give a list of numbers, or an object of named values"),
]
Ids = Annotated[list[Id], Field(fail_fast=True)]


class Pin(StrictModel):
    id: Id
    position: Position


class RankRequest(StrictModel):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"customer": {"region": "uk"}, "visitor": "cookie-123"}]}
    )

    customer: CustomerValues | None = None
    candidates: Ids | None = None
    exclude: Ids | None = None
    pins: Annotated[list[Pin], Field(max_length=MAX_SLOTS)] | None = None
    slots: Annotated[int, Field(ge=1, le=MAX_SLOTS)] | None = None
    visitor: Id | None = None
    record: bool = True


class Ranking(NamedTuple):
    ranking_id: str | None
    holdout: bool
    served: Served  # `shown` indexes `catalog.products`
    catalog: Catalog
    ignored: list[str]

    @property
    def products(self) -> list[Product]:
        return [self.catalog.products[index] for index in self.served.shown]


class Ranker:
    def __init__(self, ids: RankingIds, writer: Writer) -> None:
        self._ids = ids
        self._writer = writer

    def rank(self, live: LiveShelf, request: RankRequest) -> Ranking:
        shelf, snapshot = live
        settings, catalog = shelf.settings, shelf.catalog
        context, ignored = snapshot.read_customer(request.customer)
        unknown = _unknown_share(settings.customer_features, request.customer, bool(ignored))
        slots = request.slots or settings.slots
        if slots > settings.slots:
            slots = settings.slots
            ignored.append(f"slots: a request may only shorten the list, and the shelf has {slots}")
        holdout, arm, bucket = _assign(request.visitor, settings.holdout)

        if request.candidates is None and not (request.exclude or request.pins or arm == _HOLDOUT):
            served = snapshot.rank(
                context, None if catalog.all_available else catalog.available_in_order, slots
            )
        else:
            served = _rank_within(live, request, context, slots, arm == _HOLDOUT, ignored)

        ranking_id = None
        if request.record:
            time_ms = now_ms()
            ranking_id = self._ids.issue(time_ms, shelf.id, len(served.shown))
            row = (
                ranking_id[:KEY_END],
                shelf.epoch,
                holdout,
                arm,
                bucket,
                catalog.serials[served.shown].tobytes(),
                context.astype(VALUE, copy=False).tobytes(),
                served.trace.astype(VALUE, copy=False).tobytes(),
            )
            self._writer.add_ranking((row, shelf.id, time_ms, unknown))
        return Ranking(ranking_id, arm == _HOLDOUT, served, catalog, ignored)


def _assign(visitor: str | None, holdout: float) -> tuple[int, int, int]:
    """The holdout as it is stored; then arm and bucket, from independent parts of one hash."""
    if visitor is None or not holdout:
        return 0, _UNCOMPARED, 0
    digest = int.from_bytes(blake2s(visitor.encode(), digest_size=8).digest())
    arm = _HOLDOUT if digest >> 32 < holdout * 2**32 else _LEARNED
    return round(holdout * 10_000), arm, (digest & 0xFFFFFFFF) % BUCKETS


def _unknown_share(columns: object, customer: object, any_ignored: bool) -> float:
    if not (isinstance(columns, dict) and columns):
        return 0.0
    if not isinstance(customer, dict):
        return 1.0
    known = 0
    for name, values in columns.items():
        value = customer.get(name)
        if value is not None:
            known += not any_ignored or values == "number" or str(value) in values
    return 1 - known / len(columns)


def _rank_within(
    live: LiveShelf,
    request: RankRequest,
    context: Floats,
    slots: int,
    holdout: bool,
    ignored: list[str],
) -> Served:
    catalog = live.shelf.catalog
    allowed = catalog.available.copy()
    if request.candidates is None:
        shop_order = catalog.available_in_order
    else:
        shop_order = _look_up("candidates", request.candidates, catalog.index, ignored)
    if request.candidates == []:  # asks for nothing, so not for the pins either
        allowed[:] = False
    allowed[_look_up("exclude", request.exclude or (), catalog.index, ignored)] = False
    pins = _usable_pins(request.pins or (), catalog, allowed, slots, ignored)

    allowed[[index for _, index in pins]] = False
    shop_order = shop_order[allowed[shop_order]]
    if holdout:
        shown = shop_order[: slots - len(pins)].tolist()
    else:
        served = live.snapshot.rank(context, shop_order, slots - len(pins))
        if not pins:
            return served
        shown = served.shown.tolist()

    # Pins past the end join the rest, last; the others then go to their exact places.
    length = len(shown) + len(pins)
    shown += [index for position, index in pins if position > length]
    for position, index in pins:
        if position <= length:
            shown.insert(position - 1, index)
    assessed = live.snapshot.assess(context, np.array(shown, np.int64))
    return assessed if holdout else assessed._replace(best_x=served.best_x)


def _look_up(field: str, ids: Sequence[str], index: Mapping[str, int], ignored: list[str]) -> Ints:
    distinct = dict.fromkeys(ids)
    found = [index[product_id] for product_id in distinct if product_id in index]
    if len(found) < len(distinct):
        ignored.extend(f"{field}: no product '{name}'" for name in distinct if name not in index)
    return np.array(found, np.int64)


def _usable_pins(
    pins: Sequence[Pin], catalog: Catalog, allowed: Flags, slots: int, ignored: list[str]
) -> list[tuple[int, int]]:
    """(position, catalog index), from the top."""
    _check_pins(pins)
    usable: list[tuple[int, int]] = []
    for pin in sorted(pins, key=lambda pin: pin.position):
        index = catalog.index.get(pin.id)
        if index is None:
            ignored.append(f"pins: no product '{pin.id}'")
        elif not allowed[index]:
            reason = "excluded" if catalog.available[index] else "unavailable"
            ignored.append(f"pins: product '{pin.id}' is {reason}")
        elif len(usable) == slots:
            ignored.append(f"pins: no slot is left for product '{pin.id}'")
        else:
            usable.append((pin.position, index))
    return usable


def _check_pins(pins: Sequence[Pin]) -> None:
    positions, ids = set(), set()
    for number, pin in enumerate(pins):
        if pin.position < 1:
            raise InvalidInput(f"pins[{number}].position: positions count from 1")
        if pin.position in positions:
            raise InvalidInput(f"pins[{number}].position: {pin.position} is pinned twice; keep one")
        if pin.id in ids:
            raise InvalidInput(f"pins[{number}].id: '{pin.id}' is pinned twice; keep one")
        positions.add(pin.position)
        ids.add(pin.id)
