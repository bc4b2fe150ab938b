"""Ranks for one visitor, from memory."""

from typing import NamedTuple

from app.catalog.product import Product
from app.learning.protocol import Served
from app.service.rank.listing import interleave, rest_of, serve
from app.service.rank.lookup import (
    MAX_IGNORED,
    as_seen_without_key,
    collection_for,
    find_looked_at,
    look_up,
)
from app.service.rank.personal import Personaliser
from app.service.rank.reasons import Why, explain
from app.service.rank.recent import RecentVisits
from app.service.rank.request import Query, RankRequest
from app.service.rank.shared.orders import Period, SharedOrders
from app.service.shelf.catalog import Catalog
from app.service.shelf.names import Names
from app.service.shelf.registry import LiveShelf, Shelf
from app.service.visits.recorder import Recorder, Viewing
from app.service.visits.visitors import assign, is_random_id, uncompared

__all__ = ["RankRequest", "Ranker", "Ranking"]

_QUICK_REST = 5000
_QUICK_CANDIDATES = 20_000
_GUESSABLE = (
    "visitor: without a key, only a random id of 32 lower-case hexadecimal digits has a history"
)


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
    period: Period | None  # of a shared list
    is_mixed: bool

    @property
    def arm(self) -> str:
        return "holdout" if self.holdout else "interleaved" if self.is_mixed else "learned"

    @property
    def products(self) -> list[Product]:
        return [self.catalog.products[index] for index in self.served.shown]


class Ranker:
    def __init__(
        self,
        recorder: Recorder,
        recent: RecentVisits,
        personaliser: Personaliser,
        shared: SharedOrders,
    ) -> None:
        self._recorder = recorder
        self._recent = recent
        self._personaliser = personaliser
        self._shared = shared

    def is_quick(
        self, shelf: Shelf, request: RankRequest, candidates: Names | None, *, keyless: bool = False
    ) -> bool:
        """False if it asks for so much more than an ordinary rank that it would hold others up."""
        if request.shared:  # it scores the products for many customers
            return False
        catalog = shelf.catalog
        if keyless and request.where:
            request, _ = as_seen_without_key(request, catalog)
        if candidates is not None:
            offered = len(candidates.spans)
            if offered > _QUICK_CANDIDATES:
                return False
        elif collection := collection_for(shelf, request, candidates):
            if collection.where and not catalog.facets.is_quick(collection.where):
                return False
            offered = len(collection.names.spans if collection.names else catalog.products)
            if collection.names and offered > _QUICK_CANDIDATES:
                return False
        else:
            offered = len(request.candidates or catalog.products)
        if request.where and not catalog.facets.is_quick(request.where):
            return False
        if request.rest and offered > _QUICK_REST:
            return False
        if request.where and offered > _QUICK_REST:
            offered = min(offered, len(catalog.facets.matching(request.where).indexes))
        return self._personaliser.is_quick(shelf, request, offered)

    def rank(
        self,
        live: LiveShelf,
        request: RankRequest,
        candidates: Names | None = None,
        *,
        at_ms: int | None = None,
        sent_bytes: int = 0,
        keyless: bool = False,
    ) -> Ranking:
        """`candidates` stands in for the request's own.

        `at_ms` previews the rules of that time, and a shared order is then not kept.
        """
        shelf, snapshot = live
        ignored: list[str]
        unseen: list[str] = []
        if keyless and request.where:
            request, unseen = as_seen_without_key(request, shelf.catalog)
        if request.shared:
            request = request.from_nobody()
            context, ignored = self._shared.mixes.of(live, request.page), []
        else:
            context, ignored = snapshot.read_customer(request.customer or None)
        settings, catalog, customer = shelf.settings, shelf.catalog, request.customer or None
        unknown = unknown_share(settings.customer_features, customer, bool(ignored))
        slots = request.slots or settings.slots
        if slots > settings.slots:
            slots = settings.slots
            ignored.append(f"slots: a request may only shorten the list, and the shelf has {slots}")
        assignment = assign(request.visitor, settings.holdout, settings.interleave)
        if assignment.gets_mix and request.similar_to and not (candidates or request.candidates):
            assignment = uncompared(request.visitor)  # the shop has no order of similar products
        holdout, page = assignment.gets_shop_order, request.page

        rulebook = shelf.rules.now() if at_ms is None else shelf.rules.at(at_ms)
        admitting = rulebook.for_visit(page, customer, holdout) if rulebook.in_force else 0
        active = rulebook.active_rules(rulebook.in_force & admitting)
        looked_up = look_up(shelf, rulebook, active, request, candidates, slots)
        selection, eligible, _, _, remarks, unknown_candidates = looked_up
        of_collection = collection_for(shelf, request, candidates) is not None
        query = listed = Query(customer, page, holdout, selection, of_collection)

        period = None
        if request.shared:
            is_kept = of_collection and not request.similar_to and at_ms is None
            period = self._shared.period(live, page, rulebook, active, is_kept=is_kept)
            if is_kept:  # Its order is settled, and so is served as the shop's own order would be.
                eligible = period.applied_to(eligible, catalog)
                listed = query._replace(holdout=True)

        # Anyone can send any id without a key, so one that could be guessed must reveal nothing.
        visitor, account = request.visitor, request.account
        if is_guessable := keyless and visitor is not None and not is_random_id(visitor):
            visitor = None
            ignored.append(_GUESSABLE)
        looked_at = history = None
        if request.recent or request.similar_to:
            looked_at = find_looked_at(catalog, request, ignored)
        if settings.learner.kind == "lift" and not holdout:
            history = self._personaliser.factors(shelf, visitor, account, looked_at, eligible)
            if history and request.similar_to:
                history.outweighs_order = True
        served = serve(snapshot, context, listed, eligible, active.sale_values, history)
        mix = period.mixed.draft if period and period.mixed else None
        if assignment.gets_mix:
            served, mix = interleave(
                snapshot, context, query, eligible, history, served, assignment.learned_leads
            )
        teams = mix.teams_of(served.shown) if mix else ""
        ignored += dict.fromkeys([*unseen, *remarks]) if unseen else remarks

        ranking_id = rest = hidden = why = None
        if request.record:
            in_history = not is_guessable
            viewing = Viewing(
                assignment,
                account,
                in_history,
                keyless,
                context,
                page,
                unknown,
                unknown_candidates,
                teams,
            )
            ranking_id = self._recorder.record(shelf, viewing, served)
            self._recent.note(shelf, query, sent_bytes)
        if request.rest:
            others = rest_of(
                snapshot, context, listed, eligible, active.sale_values, history, served.shown
            )
            rest, hidden = looked_up.as_offered(others, catalog), looked_up.hidden(active, catalog)
        if request.explain:
            why = explain(live, rulebook, active, context, query, eligible, history, served, teams)
        return Ranking(
            ranking_id,
            holdout,
            served,
            catalog,
            ignored[:MAX_IGNORED],
            rulebook.names_of(eligible.applied),
            looked_up.names_of(served.shown, catalog),
            rest,
            hidden,
            why,
            period,
            mix is not None,
        )


def unknown_share(columns: object, customer: object, any_ignored: bool) -> float:
    """The share of the shelf's named customer features for which no usable value was sent."""
    if not (isinstance(columns, dict) and columns):
        return 0.0
    if not isinstance(customer, dict):
        return 1.0
    known = 0
    for name, values in columns.items():
        value = customer.get(name)
        if value is not None and (not any_ignored or values == "number" or str(value) in values):
            known += 1
    return 1 - known / len(columns)
