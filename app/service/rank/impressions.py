"""Takes the report of a list that a page showed without a rank call of its own."""

from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Field
from pydantic_core import to_json

from app.arrays import Ints
from app.errors import InvalidInput, ShelfrankError, Unauthorized
from app.learning.protocol import GONE
from app.limits import MAX_ID_LENGTH, MAX_PRODUCTS, MAX_SLOTS
from app.memory.memo import Memo
from app.service import metrics
from app.service.rank.interleaving import teams_in_view
from app.service.rank.ranker import unknown_share
from app.service.rank.recent import RecentVisits
from app.service.rank.request import Query, Selection
from app.service.rank.shared.drafts import Drafts, KnownDraft
from app.service.shelf.registry import LiveShelf, Shelf
from app.service.visits.events import Status
from app.service.visits.fields import AccountId, CustomerValues, Page, Position, Positions
from app.service.visits.impressions import CheckedImpression, skipped_places
from app.service.visits.outcome import Outcome
from app.service.visits.recorder import Recorder, Viewing
from app.service.visits.visitors import (
    Assignment,
    VisitorHashes,
    is_random_id,
    lot_of,
    mixed_by,
    uncompared,
)
from app.service.visits.writer import Writer
from app.store.totals import SHARED_ORDER
from app.store.visits import ImpressionRow
from app.validation import NO_NUL, Id, StrictModel

_SHORTEST_ID = 16
_EXAMPLE: dict[str, Any] = {
    "id": "random-for-this-page-view",
    "page": "collection/mugs",
    "visitor": "cookie-123",
    "shown": ["mug", "cup", "jug"],
    "position": 3,
    "clicked": [2],
}


class Impression(StrictModel):
    """Positions count from the top of the whole list, also on its second page."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    id: Annotated[str, Field(min_length=_SHORTEST_ID, max_length=MAX_ID_LENGTH, pattern=NO_NUL)] = (
        Field(description="Random, and new for each view of the page. Reports with one id merge.")
    )
    shown: Annotated[list[Id], Field(min_length=1, max_length=MAX_SLOTS, fail_fast=True)]
    first: Annotated[int, Field(ge=1, le=MAX_PRODUCTS)] | None = Field(
        default=None, description="The position of the first product shown; 1 by default."
    )
    page_number: Annotated[int, Field(ge=1, le=MAX_PRODUCTS)] | None = Field(
        default=None,
        description="For Shopify's pixel, in place of `first`, which the service then works out. "
        "The other positions count from the top of that page.",
    )
    page: Page | None = None
    visitor: Id | None = None
    account: AccountId = None
    customer: CustomerValues | None = None
    position: Position | None = Field(default=None, description="The last one seen, if known.")
    clicked: Positions | None = None
    carted: Positions | None = None
    shared_id: Id | None = Field(default=None, description="Absent for the shop's own order.")


class Impressions:
    def __init__(
        self,
        recorder: Recorder,
        hashes: VisitorHashes,
        writer: Writer,
        recent: RecentVisits,
        drafts: Drafts,
    ) -> None:
        self._drafts = drafts
        self._recorder, self._hashes, self._writer, self._recent = recorder, hashes, writer, recent
        self._noted: Memo[int, bool] = Memo(10_000_000)

    async def record(
        self, live: LiveShelf, report: Impression, *, keyless: bool, placed_at: int | None = None
    ) -> Status:
        """`placed_at` stands for the `first` of a report that counts from the top of its page.

        Raises Unavailable if the database did not confirm; sending again is safe.
        """
        shared_id = report.shared_id
        draft = await self._drafts.find(live.shelf, shared_id) if shared_id else None
        try:
            (result,) = await self._writer.commit(
                impressions=[self._checked(live, report, keyless, placed_at, draft)]
            )
        except (InvalidInput, Unauthorized):
            metrics.IMPRESSIONS.labels("rejected").inc()
            raise
        assert not isinstance(result, ShelfrankError)
        metrics.IMPRESSIONS.labels(result).inc()
        return result

    def _checked(
        self,
        live: LiveShelf,
        report: Impression,
        keyless: bool,
        placed_at: int | None,
        draft: KnownDraft | None,
    ) -> CheckedImpression:
        if keyless and report.account is not None:
            raise Unauthorized("account: this needs a key, since such an id can be guessed")
        shelf, snapshot = live
        first, customer = placed_at or report.first or 1, report.customer or None
        news = _what_happened(report, report.first or 1)
        context, ignored = (
            snapshot.read_customer(customer) if customer else (snapshot.unknown_customer(), [])
        )
        found = [shelf.catalog.find(name) for name in report.shown]
        shown = _each_once(found)
        # Her history did not shape the list, so what she does on it counts for the average visitor.
        places = np.concatenate([np.full(skipped_places(first), GONE), shown])
        assignment, teams = uncompared(report.visitor), ""
        if draft:
            assignment = Assignment(report.visitor, mixed_by(draft.coin), lot_of(report.visitor))
            numbers = np.full(len(places), GONE)
            numbers[places != GONE] = shelf.catalog.encoded.numbers[places[places != GONE]]
            teams = teams_in_view(draft.pairs, numbers, is_first_page=first == 1)
        elif report.shared_id:
            assignment = assignment._replace(group=SHARED_ORDER)
        viewing = Viewing(
            assignment=assignment,
            account=report.account,
            in_history=not keyless or report.visitor is None or is_random_id(report.visitor),
            keyless=keyless,
            context=context,
            page=report.page,
            unknown_values=unknown_share(shelf.settings.customer_features, customer, bool(ignored)),
            unknown_products=found.count(None) / len(found),
            teams=teams,
        )
        served = snapshot.assess(context, places, report.page)
        ranking = self._recorder.of_impression(shelf, viewing, served)
        id_hash = self._hashes.of_impression(f"{shelf.id}/{report.id}")
        if id_hash not in self._noted:
            self._noted.keep(id_hash, True)
            self._note(shelf, report, shown)
        row = ImpressionRow(id_hash, ranking.row.key, first, len(shown))
        return CheckedImpression(row, ranking, news, counts_from_page=placed_at is not None)

    def _note(self, shelf: Shelf, report: Impression, shown: Ints) -> None:
        """As the rank request that it stands for, for the page's mix and a rule's effect."""
        selection = Selection(shelf.settings.slots, shown[shown != GONE])
        customer, of_collection = report.customer or None, report.page in shelf.collections
        query = Query(customer, report.page, False, selection, of_collection)
        self._recent.note(shelf, query, sent_bytes=len(to_json(customer)))


def _what_happened(report: Impression, first: int) -> Outcome:
    last = first + len(report.shown) - 1
    clicked, carted = report.clicked or [], report.carted or []
    depths = [] if report.position is None else [report.position]
    for name, positions in (("position", depths), ("clicked", clicked), ("carted", carted)):
        if positions and not first <= min(positions) <= max(positions) <= last:
            raise InvalidInput(
                f"{name}: positions count from the top of the whole list, and with first = {first} "
                f"the products shown have {first} to {last}"
            )
    return Outcome(
        max(depths, default=0), tuple(sorted({*clicked, *carted})), tuple(sorted(set(carted)))
    )


def _each_once(found: list[int | None]) -> Ints:
    """An unknown product, or one that was shown further up, keeps its place and teaches nothing."""
    shown, seen = np.full(len(found), GONE), set()
    for place, index in enumerate(found):
        if index is not None and index not in seen:
            seen.add(index)
            shown[place] = index
    return shown
