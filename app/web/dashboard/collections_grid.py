"""A collection's grid, on which a merchant pins, boosts, buries and hides, and then publishes."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from fastapi import APIRouter, Response

from app.errors import Conflict, InvalidInput, NotFound
from app.service.manage.rule_changes import with_rules
from app.service.rank.effects import Replay, change_between, sample
from app.service.rank.page_order import PageOrder, order_of, uses_shared_order
from app.service.rank.request import Query, Selection
from app.service.shelf.registry import LiveShelf
from app.service.shelf.state import Shelf
from app.validation import checked
from app.web.dashboard import ready_rules
from app.web.dashboard.collections_cards import STATES, Cards
from app.web.dashboard.collections_draft import Draft, Step, fingerprint, read_steps, write_steps
from app.web.dashboard.collections_pages import TRAFFIC_DAYS, ShopPages, title_of
from app.web.dashboard.forms import Form
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, Posted
from app.web.dashboard.paging import Part
from app.web.dashboard.refusal import in_plain_words
from app.web.dashboard.rule_warnings import about_hidden, about_pins_on, hidden_on
from app.web.pages import Page

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_GRID = Page(
    "dashboard/collections_grid.html",
    ["dashboard.css", "forms.css", "collections.css"],
    ["dashboard.js", "drafts.js", "drag.js", "grid.js"],
)
_CARDS = 120  # fills the last row with 2 to 6 columns
_WORK = 1_000_000  # products scored for one estimate, so that a drag is answered at once
_NAMED_STEPS = 3
_STALE = (
    "The rules were changed elsewhere while you worked, so nothing was published. "
    "Your changes are now shown on top of those. Check the order, and publish again."
)


class Price(NamedTuple):
    """What a draft does to expected revenue. −0.02 costs 2%."""

    here: float
    everywhere: float | None  # if it changes other pages too


class Outcome(NamedTuple):
    """What became of a form."""

    problem: str | None = None
    published: str | None = None
    change: int | None = None  # its entry in the history


@router.get("/collections/grid")
def grid(dashboard: OpenDashboard) -> Response:
    return _Grid(dashboard).render()


@router.post("/collections/grid")
def change_grid(dashboard: OpenDashboard, form: Posted) -> Response:
    grid, do = _Grid(dashboard), form.text("do")
    try:
        steps = read_steps(form.text("draft"))
        for step in {"discard": [], "take back": steps[:-1]}.get(do, steps):
            with suppress(InvalidInput):  # the rules have changed since, and left no room for it
                grid.draft.add(step)
        if do == "publish":
            if len(grid.draft.steps) < len(steps):
                raise Conflict(_STALE)
            outcome = grid.publish(form.text("seen"))
            return _Grid(dashboard).render(outcome)
        if do not in ("view", "discard", "take back"):
            grid.add(_step_of(form))
    except (InvalidInput, Conflict) as error:
        return grid.render(Outcome(problem=in_plain_words(error)), error.status)
    return grid.render()


def _step_of(form: Form) -> Step:
    place = form.text("place") if form.text("do") == "pin" else "1"
    if not (place.isdecimal() and len(place) < 10 and int(place)):
        raise InvalidInput("Give the place as a whole number, such as 3.")
    fields = {
        "do": form.text("do"),
        "subject": form.get("subject", ""),
        "place": int(place),
        "everywhere": form.text("scope") == "everywhere",
    }
    return checked(Step.model_validate, fields)


class _Grid:
    """One page of the shop, with a draft."""

    def __init__(self, dashboard: Dashboard) -> None:
        self._dashboard, service = dashboard, dashboard.service
        self._live = service.shelves.current(dashboard.shelf_name)
        self._shelf = shelf = self._live.shelf
        self._page = page = dashboard.query.get("page") or None
        self._pages = ShopPages(dashboard, shelf)
        if (products := self._pages.products(page)) is None:
            raise NotFound(
                f"No shopper has been shown “{page}” lately, so its products are not known. "
                "It comes back under Collections with the next visit."
            )
        self._products, visits = products, self._pages.visits
        self._shop_shares = uses_shared_order(shelf, page, visits, service.shared_orders)
        asked = {"shared": True, "visit": False}.get(dashboard.query.get("order", ""))
        self._is_shared = page in shelf.collections and (
            asked or (asked is None and self._shop_shares)
        )
        self._visits = [visit for visit in visits if page is None or visit.page == page]
        self._slots = shelf.settings.slots
        if page is not None and self._visits and not self._is_shared:
            self._slots = max(visit.selection.slots for visit in self._visits)
        self.draft = Draft(shelf, page, self._slots, products)
        self._is_last_step_new = False

    def add(self, step: Step) -> None:
        """Only if the shelf has room for its rule."""
        earlier = self.draft.steps.copy()
        self.draft.add(step)
        try:
            self._drafted()
        except InvalidInput:
            self.draft = Draft(self._shelf, self._page, self._slots, self._products)
            for each in earlier:
                self.draft.add(each)
            raise
        self._is_last_step_new = True

    def publish(self, seen: str) -> Outcome:
        """`seen` is the fingerprint of the rules on which she saw the draft."""

        def check(shelf: Shelf) -> None:
            if {fingerprint(each, self._page) for each in (shelf, self._shelf)} != {seen}:
                raise Conflict(_STALE)

        if not (changes := self.draft.changes):
            return Outcome(published="That is how it is already, so there was nothing to publish.")
        sentences = self.draft.lasting_sentences
        if len(sentences) > _NAMED_STEPS + 1:
            sentences = [
                *sentences[:_NAMED_STEPS],
                f"And {len(sentences) - _NAMED_STEPS} more changes",
            ]
        summary = f"{title_of(self._shelf, self._page)}: {'. '.join(sentences)}."
        admin = self._dashboard.service.admin
        change = admin.change_rules(self._shelf.name, changes, summary, check)
        return Outcome(published=f"Published. {summary}", change=change)

    def render(self, outcome: Outcome | None = None, status: int = 200) -> Response:
        dashboard, page, draft = self._dashboard, self._page, self.draft
        try:
            live = self._drafted()
        except InvalidInput as error:  # others have used up the room for rules since
            live, outcome = self._live, Outcome(problem=in_plain_words(error))
        shared = dashboard.service.shared_orders if self._is_shared else None
        order = order_of(live, page, self._products, self._slots, shared)
        cards, query = Cards(live, order, self._products), dashboard.query
        found = cards.found(query.get("show", ""), query.get("q", ""))
        part = Part.of(query, len(found), _CARDS)
        price = self._price(live) if draft.steps and cards.evidence.is_enough else None
        if price and self._is_last_step_new:
            draft.steps[-1].effect = price.here
        so_far = [1.0, *(1 + step.effect for step in draft.steps)]
        is_whole = len(found) == len(cards.indexes)
        own = self._products[part.start : part.end] if is_whole and "own" in query else None
        return dashboard.render(
            _GRID,
            status,
            shelf=self._shelf,
            page=page,
            title=title_of(self._shelf, page),
            stored=self._shelf.collections.get(page or ""),
            traffic=self._pages.traffic.get(page or ""),
            days=TRAFFIC_DAYS,
            is_unseen=page is not None and page not in self._pages.seen,
            is_shared=self._is_shared,
            slots=self._slots,
            total=len(cards.indexes),
            cards=[cards.at(offset) for offset in found[part.start : part.end].tolist()],
            own=None if own is None else [self._shelf.catalog.products[index] for index in own],
            part=part,
            is_whole=is_whole,
            states=STATES,
            counts={state: int(flags.sum()) for state, flags in cards.by_state.items()},
            offers=self._offers(live) if "ready" in query else None,
            draft=write_steps(draft.steps),
            steps=list(zip(draft.sentences, map(change_between, so_far, so_far[1:]), strict=True)),
            seen=fingerprint(self._shelf, page),
            price=price,
            evidence=cards.evidence,
            clashes=about_pins_on(live.shelf, order.rulebook, order.active.rules, self._products),
            hiding=self._about_hiding(order),
            outcome=outcome or Outcome(),
        )

    def _drafted(self) -> LiveShelf:
        changes = self.draft.changes
        return (
            self._live._replace(shelf=with_rules(self._shelf, changes)) if changes else self._live
        )

    def _sampled_visits(self) -> list[Query]:
        """The page's own, or else one of a visitor who is not known."""
        unknown = Query(None, self._page, False, Selection(self._slots, self._products))
        return list(sample(self._visits, len(self._shelf.catalog.products), _WORK)) or [unknown]

    def _price(self, drafted: LiveShelf) -> Price:
        def change_on(visits: list[Query]) -> float:
            shelves = self._live, drafted
            before, after = (Replay(each, each.shelf.rules.now(), visits) for each in shelves)
            return change_between(before.revenue(), after.revenue())

        stored, changes = self._shelf.rules.by_name, self.draft.changes
        rules = [*changes.values(), *map(stored.get, changes)]
        everywhere = None
        if self._page and self._pages.visits and any(rule and not rule.pages for rule in rules):
            size = len(self._shelf.catalog.products)
            everywhere = change_on(list(sample(self._pages.visits, size, _WORK)))
        return Price(change_on(self._sampled_visits()), everywhere)

    def _offers(self, live: LiveShelf) -> list[ready_rules.Offer]:
        return ready_rules.offers(live, self._page, self._sampled_visits(), self._products)

    def _about_hiding(self, order: PageOrder) -> list[str]:
        """Only where the draft hides more than is hidden now."""
        shelf, published, warnings = self._shelf, self._shelf.rules.now(), []
        hiding = [rule for rule in self.draft.changes.values() if rule and rule.action == "hide"]
        is_everywhere = any(rule.pages is None for rule in hiding)
        pages = [self._page, *(self._pages.listed if is_everywhere else ())] if hiding else []
        for page in dict.fromkeys(pages):
            products = self._pages.products(page)
            assert products is not None
            is_hidden = hidden_on(order.rulebook, page)[products]
            if np.any(is_hidden & ~hidden_on(published, page)[products]):
                warnings += about_hidden(shelf, page, products, is_hidden)
        return warnings[:_NAMED_STEPS]
