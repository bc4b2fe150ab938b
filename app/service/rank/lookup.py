"""Looks up the products that a request names, and says what it had to ignore."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Ints
from app.limits import MAX_SLOTS
from app.service.rank.eligibility import Eligible, find_eligible
from app.service.rank.request import RankRequest, Selection, check_pins
from app.service.shelf.catalog import Catalog
from app.service.shelf.collection import Members, StoredCollection
from app.service.shelf.conditions import PRIVATE_FALLBACK_NAMES, as_text
from app.service.shelf.names import Found, Names
from app.service.shelf.rulebook import ActiveRules, Rulebook, Visibility
from app.service.shelf.state import Shelf

MAX_IGNORED = 100
_NO_ATTRIBUTE = "where.{}: no product has this attribute"
_BYTES_A_CHARACTER, _BYTES_A_PRODUCT = 3, 48  # about what a cached look-up holds on to


class LookedUp(NamedTuple):
    selection: Selection
    eligible: Eligible
    sent: Found | None  # the candidates, or the products that the page's collection lists
    pin_names: Mapping[int, str]
    remarks: Sequence[str]
    unknown_share: float  # of the request's candidates

    def as_offered(self, indexes: Ints, catalog: Catalog) -> list[str]:
        return self.sent.as_sent(indexes) if self.sent else catalog.names.ids(indexes)

    def hidden(self, active: ActiveRules, catalog: Catalog) -> list[str] | None:
        """The candidates that rules hide."""
        offered = self.selection.candidates
        if offered is None or not active.rules:
            return None
        return self.as_offered(offered[active.visibility[offered] == Visibility.HIDDEN], catalog)

    def names_of(self, shown: Ints, catalog: Catalog) -> list[str] | None:
        """Each product's name in the request; None if they can only be the ids."""
        aliased = self.sent if self.sent and self.sent.has_aliases else None
        if not self.pin_names:
            return aliased.as_sent(shown) if aliased else None
        names = {index: catalog.products[index].id for index in shown.tolist()}
        if aliased:
            offered = shown[np.isin(shown, aliased.indexes)]
            names |= zip(offered.tolist(), aliased.as_sent(offered), strict=True)
        for index, name in self.pin_names.items():
            if index in names and name != catalog.products[index].id:
                names[index] = name
        return list(names.values())


def collection_for(
    shelf: Shelf, request: RankRequest, candidates: Names | None
) -> StoredCollection | None:
    """The page's collection, which stands in for candidates that were not sent."""
    if request.page is None or candidates is not None or request.candidates is not None:
        return None
    return shelf.collections.get(request.page)


def as_seen_without_key(request: RankRequest, catalog: Catalog) -> tuple[RankRequest, list[str]]:
    """A condition on stock or margin matches nothing, as one on an unknown attribute does.

    Also returns the remarks that say so, which are the same whatever the products hold.
    """
    where = request.where or {}
    unseen = {
        sent: name
        for sent in where
        if (name := as_text(sent)) in PRIVATE_FALLBACK_NAMES and catalog.facets.is_field(name)
    }
    if not unseen:
        return request, []
    blind = request.model_copy(update={"where": where | {sent: [] for sent in unseen}})
    return blind, [_NO_ATTRIBUTE.format(name) for name in dict.fromkeys(unseen.values())]


def members_of(collection: StoredCollection, catalog: Catalog, rulebook: Rulebook) -> Members:
    """Cached with the rulebook, which lasts no longer than its catalog."""
    members: Members | None = rulebook.look_ups.get(collection.revision)
    if members is None:
        members = collection.members(catalog)
        size = _BYTES_A_PRODUCT * len(members.indexes)
        rulebook.look_ups.keep(collection.revision, members, size)
    return members


def look_up(
    shelf: Shelf,
    rulebook: Rulebook,
    active: ActiveRules,
    request: RankRequest,
    candidates: Names | None,
    slots: int,
) -> LookedUp:
    """All visitors to a collection ask for the same products, so the result is cached."""
    catalog, collection = shelf.catalog, None
    if candidates is None:
        collection = collection_for(shelf, request, candidates)
        if request.candidates is not None:
            candidates = Names.of(request.candidates)
    is_one_off = request.exclude or request.pins or request.similar_to
    if is_one_off or (candidates and not candidates.recurs):
        return _look_up(catalog, rulebook, active, request, candidates, collection, slots)
    where = repr(request.where) if request.where else ""
    listed = candidates.text if candidates else None
    key = listed, collection and collection.revision, where, active.rules, slots
    found: LookedUp | None = rulebook.look_ups.get(key)
    if found is None:
        found = _look_up(catalog, rulebook, active, request, candidates, collection, slots)
        eligible = found.eligible._replace(recurs=True)
        found = found._replace(eligible=eligible)
        products = len(eligible.normal) + len(eligible.buried) + len(eligible.unavailable)
        size = _BYTES_A_CHARACTER * (len(where) + len(listed or b"")) + _BYTES_A_PRODUCT * products
        rulebook.look_ups.keep(key, found, size)
    return found


def _look_up(
    catalog: Catalog,
    rulebook: Rulebook,
    active: ActiveRules,
    request: RankRequest,
    candidates: Names | None,
    collection: StoredCollection | None,
    slots: int,
) -> LookedUp:
    remarks: list[str] = []
    offered = sent = None
    if candidates is not None:
        sent = _find("candidates", candidates, catalog, remarks)
        offered = sent.indexes
    elif collection is not None:  # The caller did not send these, so there are no remarks on them.
        offered, sent = members_of(collection, catalog, rulebook)
    excluded: list[int] = []
    if request.exclude:
        excluded = _find("exclude", Names.of(request.exclude), catalog, remarks).indexes.tolist()
    if request.similar_to:  # `find_looked_at` remarks on unknown ones
        excluded += catalog.names.find(Names.of(request.similar_to)).indexes.tolist()
    pins, pin_names = _find_pins(request, catalog, remarks) if request.pins else ([], {})
    if request.candidates == []:  # asks for nothing, so not for the pins either
        excluded += pin_names
    selection = Selection(slots, offered, request.where, excluded, pins)
    eligible = find_eligible(catalog, rulebook, active, selection)

    for index, reason in eligible.refused_pins:
        remarks.append(f"pins: {reason.format(pin_names[index])}")
    if request.where:
        unknown = catalog.facets.matching(request.where).unknown_names
        remarks += map(_NO_ATTRIBUTE.format, unknown)
    if sent is None or collection is not None:
        return LookedUp(selection, eligible, sent, pin_names, remarks, 0.0)
    if len(sold_out := eligible.unavailable[:MAX_IGNORED]):
        if pin_names:  # those are named above
            sold_out = sold_out[~np.isin(sold_out, list(pin_names))]
        remarks += [f"candidates: product '{n}' is unavailable" for n in sent.as_sent(sold_out)]
    return LookedUp(selection, eligible, sent, pin_names, remarks, sent.missing_share)


def find_looked_at(catalog: Catalog, request: RankRequest, remarks: list[str]) -> Ints:
    """The products of `similar_to` and then those of `recent`, each once."""
    indexes: list[int] = []
    for field, names in (("similar_to", request.similar_to), ("recent", request.recent)):
        if names:
            indexes += _find(field, Names.of(names), catalog, remarks).indexes.tolist()
    return np.array(list(dict.fromkeys(indexes)), np.int64)


def _find(field: str, names: Names, catalog: Catalog, remarks: list[str]) -> Found:
    found = catalog.names.find(names)
    if found.missing:
        unknown = dict.fromkeys(found.unknown(MAX_IGNORED))
        remarks += [f"{field}: no product '{name}'" for name in unknown]
    return found


def _find_pins(
    request: RankRequest, catalog: Catalog, remarks: list[str]
) -> tuple[list[tuple[int, int]], dict[int, str]]:
    """The pins from the top, and the name that each product was pinned by."""
    check_pins(request.pins or ())
    pins = []
    names: dict[int, str] = {}
    for pin in sorted(request.pins or (), key=lambda pin: pin.position):
        if (index := catalog.find(pin.id)) is None:
            remarks.append(f"pins: no product '{pin.id}'")
        elif index in names:
            remarks.append(f"pins: '{pin.id}' is the same product as '{names[index]}'")
        else:
            pins.append((min(pin.position, MAX_SLOTS + 1), index))
            names[index] = pin.id
    return pins, names
