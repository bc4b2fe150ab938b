"""Ranks for one visitor, from memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Ints
from app.catalog.product import Product
from app.clock import now_ms
from app.learning.protocol import Served
from app.service.rank.listing import rest_of, serve
from app.service.rank.offer import Offer, sort_offer
from app.service.rank.reasons import Why, explain
from app.service.rank.recent import RecentVisits
from app.service.rank.request import Ask, RankRequest, check_pins
from app.service.shelf.catalog import Catalog
from app.service.shelf.names import Found, Names
from app.service.shelf.registry import LiveShelf
from app.service.shelf.rulebook import Standing
from app.service.visits.recorder import Recorder
from app.service.visits.visitors import assign

__all__ = ["RankRequest", "Ranker", "Ranking"]

MAX_IGNORED = 100


class Ranking(NamedTuple):
    ranking_id: str | None
    holdout: bool
    served: Served  # `shown` indexes `catalog.products`
    catalog: Catalog
    ignored: list[str]
    rules: list[str]
    sent_as: list[str] | None  # each product's name in the request, if any may be an alias
    rest: list[str] | None
    hidden: list[str] | None  # with `rest`, the candidates that rules hide
    why: list[Why] | None

    @property
    def products(self) -> list[Product]:
        return [self.catalog.products[index] for index in self.served.shown]


class _Sent(NamedTuple):
    """A list of names in a request, and the products that they stand for."""

    names: Names
    found: Found

    def names_of(self, indexes: Ints, catalog: Catalog) -> list[str]:
        which = np.empty(len(catalog.products), np.int64)
        which[self.found.indexes] = self.found.sent_as
        return self.names.pick(which[indexes])


class Ranker:
    def __init__(self, recorder: Recorder, recent: RecentVisits | None = None) -> None:
        self._recorder = recorder
        self._recent = recent

    def rank(
        self,
        live: LiveShelf,
        request: RankRequest,
        candidates: Names | None = None,
        *,
        at_ms: int | None = None,
    ) -> Ranking:
        """`candidates` stands in for the request's own. `at_ms` previews another day's rules."""
        shelf, snapshot = live
        settings, catalog, customer = shelf.settings, shelf.catalog, request.customer or None
        context, ignored = snapshot.read_customer(customer)
        unknown = _unknown_share(settings.customer_features, customer, bool(ignored))
        slots = request.slots or settings.slots
        if slots > settings.slots:
            slots = settings.slots
            ignored.append(f"slots: a request may only shorten the list, and the shelf has {slots}")
        assignment = assign(request.visitor, settings.holdout)

        if candidates is None and request.candidates is not None:
            candidates = Names.of(request.candidates)
        sent = None if candidates is None else _look_up("candidates", candidates, catalog, ignored)
        excluded, pins, pin_names = _exceptions(request, catalog, ignored)
        ask = Ask(
            customer,
            request.page,
            slots,
            assignment.gets_shop_order,
            sent.found.indexes if sent else None,
            request.where,
            excluded,
            pins,
        )
        book = shelf.rules.at(now_ms() if at_ms is None else at_ms)
        steering = book.steering(book.for_visit(ask.page, customer, ask.holdout) & book.in_force)
        offer = sort_offer(catalog, book, steering, ask)
        served = serve(snapshot, context, ask, offer, steering.worth)
        if offer.refused_pins or len(offer.unavailable) or ask.where:
            ignored += _remarks(catalog, ask, offer, sent, pin_names)

        ranking_id = rest = hidden = why = None
        if request.record:
            stale = len(sent.found.unknown) / max(len(sent.names.spans), 1) if sent else 0.0
            ranking_id = self._recorder.record(
                shelf, assignment, context, served, unknown, ask.page, stale
            )
            if self._recent:
                self._recent.note(shelf, ask)
        if request.rest:
            others = rest_of(snapshot, context, ask, offer, steering.worth, served.shown)
            rest = sent.names_of(others, catalog) if sent else catalog.names.ids(others)
            if sent and steering.rules:
                is_hidden = steering.standing[sent.found.indexes] == Standing.HIDDEN
                hidden = sent.names.pick(sent.found.sent_as[is_hidden])
        if request.explain:
            why = explain(live, book, steering, context, ask, offer, served)
        return Ranking(
            ranking_id,
            ask.holdout,
            served,
            catalog,
            ignored[:MAX_IGNORED],
            book.named(offer.applied),
            _sent_as(catalog, served.shown, sent, pin_names),
            rest,
            hidden,
            why,
        )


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


def _look_up(field: str, names: Names, catalog: Catalog, ignored: list[str]) -> _Sent:
    found = catalog.names.find(names)
    if len(found.unknown):
        unknown = dict.fromkeys(names.pick(found.unknown[:MAX_IGNORED]))
        ignored += [f"{field}: no product '{name}'" for name in unknown]
    return _Sent(names, found)


def _exceptions(
    request: RankRequest, catalog: Catalog, ignored: list[str]
) -> tuple[Sequence[int], Sequence[tuple[int, int]], dict[int, str]]:
    """The excluded products, the pins, and the name that each pin was sent by."""
    excluded: list[int] = []
    if request.exclude:
        found = _look_up("exclude", Names.of(request.exclude), catalog, ignored).found
        excluded = found.indexes.tolist()
    if not request.pins:
        return excluded, (), {}
    check_pins(request.pins)
    pins = []
    names: dict[int, str] = {}
    for pin in sorted(request.pins, key=lambda pin: pin.position):
        if (index := catalog.find(pin.id)) is None:
            ignored.append(f"pins: no product '{pin.id}'")
        elif index in names:
            ignored.append(f"pins: '{pin.id}' is the same product as '{names[index]}'")
        else:
            pins.append((pin.position, index))
            names[index] = pin.id
    if request.candidates == []:  # asks for nothing, so not for the pins either
        excluded += names
    return excluded, pins, names


def _remarks(
    catalog: Catalog, ask: Ask, offer: Offer, sent: _Sent | None, pin_names: dict[int, str]
) -> list[str]:
    remarks = [f"pins: {reason.format(pin_names[index])}" for index, reason in offer.refused_pins]
    if ask.where and (unknown := catalog.facets.matching(ask.where).unknown_names):
        remarks += [f"where.{name}: no product has this attribute" for name in unknown]
    if sent and len(offer.unavailable):
        sold_out = offer.unavailable[:MAX_IGNORED]
        if pin_names:  # those are named above
            sold_out = sold_out[~np.isin(sold_out, list(pin_names))]
        names = sent.names_of(sold_out, catalog)
        remarks += [f"candidates: product '{name}' is unavailable" for name in names]
    return remarks


def _sent_as(
    catalog: Catalog, shown: Ints, sent: _Sent | None, pin_names: dict[int, str]
) -> list[str] | None:
    has_aliases = sent is not None and sent.found.has_aliases
    if not pin_names:
        return sent.names_of(shown, catalog) if sent and has_aliases else None
    names = {index: catalog.products[index].id for index in shown.tolist()}
    if sent and has_aliases:
        offered = shown[np.isin(shown, sent.found.indexes)]
        names |= zip(offered.tolist(), sent.names_of(offered, catalog), strict=True)
    for index, name in pin_names.items():
        if index in names and name != catalog.products[index].id:
            names[index] = name
    return list(names.values())
