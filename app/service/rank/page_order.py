"""All of a page's products, in the order that its next shopper would get. Nothing is recorded."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Ints
from app.clock import DAY_MS, now_ms
from app.learning.protocol import Served
from app.service.rank.eligibility import find_eligible
from app.service.rank.listing import rest_of, serve
from app.service.rank.lookup import members_of
from app.service.rank.request import Query, Selection
from app.service.rank.shared.orders import SharedOrders
from app.service.shelf.registry import LiveShelf, Shelf
from app.service.shelf.rulebook import ActiveRules, Rulebook, Visibility

# A shop that has not asked for a page's shared order for so long has stopped using it.
_UNUSED_MS = 7 * DAY_MS


class PageOrder(NamedTuple):
    indexes: Ints  # the list, the rest, the buried and the unavailable
    hidden: Ints
    slots: int  # the length of the list, and so how far down a pin holds
    served: Served
    pinned_by: Mapping[int, int]  # for each pinned product, the number of its rule
    rulebook: Rulebook
    active: ActiveRules


def products_of(shelf: Shelf, page: str | None, visits: Sequence[Query]) -> Ints | None:
    """In the shop's own order: the page's collection, or else what its recent visits were offered.

    Without a page, that is the whole catalog. None if nothing is known of the page.
    """
    catalog = shelf.catalog
    if page is None:
        return catalog.in_order
    if page in shelf.collections:
        return members_of(shelf.collections[page], catalog, shelf.rules.now()).indexes
    offers: dict[tuple[bytes | None, str], Ints] = {}
    for visit in reversed(visits):
        _, sent, where, *_ = visit.selection
        if visit.page != page:
            continue
        if (key := (None if sent is None else sent.tobytes(), repr(where))) not in offers:
            offered = catalog.in_order if sent is None else sent
            is_wanted = catalog.facets.matching(where).flags[offered] if where else slice(None)
            offers[key] = offered[is_wanted]
    # The longest first, since the others are mostly parts of it that a shopper has filtered.
    is_new, parts = np.ones(len(catalog.products), bool), []
    for offered in sorted(offers.values(), key=len, reverse=True):
        parts.append(offered[is_new[offered]])
        is_new[offered] = False
    return np.concatenate(parts) if parts else None


def uses_shared_order(
    shelf: Shelf, page: str | None, visits: Sequence[Query], shared: SharedOrders
) -> bool:
    """Whether the shop shows the page in one order for everyone, going by what it has asked for."""
    if page is None or page not in shelf.collections:
        return False
    if not (order := shared.stored.get(shelf.id, page)):
        return False
    ended_at = order.started_at + 60_000 * shelf.settings.refresh_minutes
    # An impression stands for the collection, and a shop that ranks each visit sends candidates.
    of_collection = [visit.of_collection for visit in visits if visit.page == page]
    return now_ms() - ended_at < _UNUSED_MS and 2 * sum(of_collection) >= len(of_collection)


def order_of(
    live: LiveShelf, page: str | None, products: Ints, slots: int, shared: SharedOrders | None
) -> PageOrder:
    """With `shared` the order for everyone, and else that for a visitor who is not known."""
    shelf, snapshot = live
    rulebook = shelf.rules.now()
    active = rulebook.active_rules(rulebook.in_force & rulebook.for_visit(page, None, False))
    query = Query(None, page, False, Selection(slots, products))
    eligible = find_eligible(shelf.catalog, rulebook, active, query.selection)
    context = snapshot.unknown_customer()
    if shared:
        period = shared.period(live, page, rulebook, active, is_kept=True, is_preview=True)
        context, eligible = shared.mixes.of(live, page), period.applied_to(eligible, shelf.catalog)
        query = query._replace(holdout=True)  # the order is settled, as the shop's own would be
    served = serve(snapshot, context, query, eligible, active.sale_values)
    rest = rest_of(snapshot, context, query, eligible, active.sale_values, None, served.shown)
    return PageOrder(
        indexes=np.concatenate([served.shown, rest]),
        hidden=products[active.visibility[products] == Visibility.HIDDEN],
        slots=slots,
        served=served,
        pinned_by={} if eligible.pins is None else dict(eligible.pins[:, 1:].tolist()),
        rulebook=rulebook,
        active=active,
    )
