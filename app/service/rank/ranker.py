"""Ranks for one visitor, from memory."""

from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import ConfigDict, Field

from app.arrays import Flags, Floats, Ints
from app.catalog.product import Product
from app.errors import InvalidInput
from app.learning.protocol import Served
from app.limits import MAX_SLOTS
from app.service.shelf.catalog import Catalog
from app.service.shelf.registry import LiveShelf
from app.service.visits.fields import CustomerValues, Page, Position
from app.service.visits.recorder import Recorder, assign
from app.validation import Id, StrictModel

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
    page: Page | None = None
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
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder

    def rank(self, live: LiveShelf, request: RankRequest) -> Ranking:
        shelf, snapshot = live
        settings, catalog = shelf.settings, shelf.catalog
        context, ignored = snapshot.read_customer(request.customer or None)
        unknown = _unknown_share(settings.customer_features, request.customer, bool(ignored))
        slots = request.slots or settings.slots
        if slots > settings.slots:
            slots = settings.slots
            ignored.append(f"slots: a request may only shorten the list, and the shelf has {slots}")
        assignment = assign(request.visitor, settings.holdout)
        holdout = assignment.gets_shop_order

        if request.candidates is None and not (request.exclude or request.pins or holdout):
            served = snapshot.rank(
                context,
                None if catalog.all_available else catalog.available_in_order,
                slots,
                request.page,
            )
        else:
            served = _rank_within(live, request, context, slots, holdout, ignored)

        ranking_id = None
        if request.record:
            ranking_id = self._recorder.record(
                shelf,
                assignment,
                context,
                served,
                unknown,
                request.page,
                _unknown_candidates(request, catalog),
            )
        return Ranking(ranking_id, holdout, served, catalog, ignored)


def _unknown_candidates(request: RankRequest, catalog: Catalog) -> float:
    names = request.candidates
    return sum(name not in catalog.index for name in names) / len(names) if names else 0.0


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
        served = live.snapshot.rank(context, shop_order, slots - len(pins), request.page)
        if not pins:
            return served
        shown = served.shown.tolist()

    # Pins past the end join the rest, last; the others then go to their exact places.
    length = len(shown) + len(pins)
    shown += [index for position, index in pins if position > length]
    for position, index in pins:
        if position <= length:
            shown.insert(position - 1, index)
    assessed = live.snapshot.assess(context, np.array(shown, np.int64), request.page)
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
