"""Feedback events: their shape, the checks that need no database, and storing them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from app.clock import now_ms
from app.errors import InvalidInput, ShelfrankError
from app.limits import MAX_QUANTITY
from app.service.shelf.catalog import Entry, unpack_serials
from app.service.shelf.registry import Shelves
from app.service.visits.fields import Position, Purchased
from app.service.visits.outcome import NOTHING, Outcome, dump_outcome, load_outcome
from app.service.visits.ranking_ids import RankingIds
from app.store import visits as store
from app.store.database import Transaction
from app.validation import STRICT, Id

EVENT_EXAMPLE: dict[str, Any] = {
    "ranking_id": "the id from the rank answer",
    "purchased": True,
    "position": 3,
}


@with_config(STRICT | ConfigDict(json_schema_extra={"examples": [EVENT_EXAMPLE]}))
class FeedbackEvent(TypedDict):
    """Where a visitor bought, or the last place she looked: a `position` or a `product_id`."""

    ranking_id: Id
    purchased: Purchased
    position: NotRequired[Position | None]
    product_id: NotRequired[Id | None]
    quantity: NotRequired[Annotated[int, Field(ge=1, le=MAX_QUANTITY)]]


Status = Literal["recorded", "unchanged"]
Verdict = Status | ShelfrankError
# Ranking key, shelf id, position, quantity (0 for a leave), product id.
CheckedEvent = tuple[str, int, int | None, int, str | None]


def check_event(event: FeedbackEvent, ids: RankingIds, oldest_open_key: str) -> CheckedEvent:
    position, product_id = event.get("position"), event.get("product_id")
    if position is None:
        if product_id is None:
            raise InvalidInput("position: give the position, counted from 1, or a product_id")
    elif position < 1:
        raise InvalidInput("position: positions count from 1, so the top of the list is 1")
    key, shelf_id, length = ids.check(event["ranking_id"], oldest_open_key)
    if position is not None and position > length:
        raise InvalidInput(f"position: that is past the end of this ranking of {length} items")
    return (
        key,
        shelf_id,
        position,
        event.get("quantity", 1) if event["purchased"] else 0,
        product_id,
    )


class ShownProducts:
    """The stored rankings behind those events that name a product."""

    def __init__(
        self, transaction: Transaction, shelves: Shelves, events: Sequence[CheckedEvent]
    ) -> None:
        shelf_ids = {key: shelf_id for key, shelf_id, _, _, name in events if name is not None}
        stored = store.shown_serials(transaction, shelf_ids) if shelf_ids else {}
        self.missing = shelf_ids.keys() - stored.keys()
        self._serials = {key: unpack_serials(packed) for key, packed in stored.items()}
        wanted: defaultdict[int, set[int]] = defaultdict(set)
        for key, serials in self._serials.items():
            wanted[shelf_ids[key]].update(serials)
        self._catalogs = {shelf_id: shelves.catalog_of(shelf_id) for shelf_id in wanted}
        self._versions: dict[int, dict[int, Entry]] = {
            shelf_id: self._catalogs[shelf_id].versions(transaction, shelf_id, serials)
            for shelf_id, serials in wanted.items()
        }

    def outcome_of(self, event: CheckedEvent, name: str) -> Outcome:
        key, shelf_id, position, quantity, _ = event
        if key in self.missing:
            return (
                Outcome.at(position, quantity) if position else Outcome(claims=((name, quantity),))
            )
        catalog, versions = self._catalogs[shelf_id], self._versions[shelf_id]
        serials = self._serials[key]
        if position and catalog.position_of(name, [serials[position - 1]], versions):
            return Outcome.at(position, quantity)
        found = catalog.position_of(name, serials, versions)
        if found is None:
            raise InvalidInput(f"product_id: this ranking did not show '{name}'", "not_shown")
        if position:
            raise InvalidInput(
                f"position: '{name}' was shown at {found}, not at {position}", "not_shown"
            )
        return Outcome.at(found, quantity)


def store_events(
    transaction: Transaction, events: Sequence[CheckedEvent], shown: ShownProducts
) -> list[Verdict]:
    if not events:
        return []
    stored = store.read_reported(transaction, [event[0] for event in events])
    changes: dict[str, tuple[str, int, int, str]] = {}
    verdicts: list[Verdict] = []
    for event in events:
        key, shelf_id, position, quantity, name = event
        try:
            news = (
                Outcome.at(position or 0, quantity)
                if name is None
                else shown.outcome_of(event, name)
            )
        except InvalidInput as error:
            verdicts.append(error.with_traceback(None))
            continue
        revision, text = stored.get(key, (0, ""))
        known = load_outcome(text) if text else NOTHING
        merged = known.merge(news)
        if merged == known:
            verdicts.append("unchanged")
            continue
        text = dump_outcome(merged)
        stored[key] = revision, text
        changes[key] = key, shelf_id, revision, text
        verdicts.append("recorded")
    store.save_reported(transaction, changes.values(), now_ms())
    return verdicts
