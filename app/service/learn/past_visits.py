"""A request's past visits. There may be half a million, so each is parsed when it is needed."""

import math
from collections import Counter
from collections.abc import Iterator
from hashlib import blake2s
from typing import Annotated

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter

from app.errors import InvalidInput
from app.json_text.parsing import split
from app.learning.visits import Signals
from app.limits import MAX_HISTORY_VISITS, MAX_SLOTS
from app.service.visits.events import clicks_within
from app.service.visits.fields import CustomerValues, Page, Position, Positions, Purchased
from app.validation import Id, Moment, StrictModel


class PastVisit(StrictModel):
    id: Id | None = None
    customer: CustomerValues | None = None
    shown: Annotated[list[Id], Field(min_length=1, max_length=MAX_SLOTS, fail_fast=True)]
    purchased: Purchased
    position: Position | None = Field(
        default=None, description="Of the purchase, or else the last one seen, if that is known."
    )
    clicked: Positions | None = None
    carted: Positions | None = None
    page: Page | None = None
    time: Moment | None = None

    def check_positions(self) -> None:
        length = len(self.shown)
        if self.position is None and self.purchased:
            raise InvalidInput("position: a purchase needs its position")
        if self.position is not None and not 1 <= self.position <= length:
            raise InvalidInput(
                f"position: positions count from 1, and this list has {length} items"
            )
        clicks_within(length, self.clicked, self.carted)

    def signals(self) -> Signals:
        """`position` is that of the purchase if there was one, and else the depth."""
        carted = self.carted or ()
        return Signals(
            depth=0 if self.purchased else self.position or 0,
            clicked=[*(self.clicked or ()), *carted],
            carted=carted,
            bought=[self.position] if self.purchased and self.position else (),
        )


class HistoryRequest(StrictModel):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "visits": [
                        {"id": "v1", "shown": ["mug", "jug"], "purchased": True, "position": 2}
                    ]
                }
            ]
        }
    )

    visits: Annotated[list[PastVisit], Field(fail_fast=True)]


HISTORY_REQUEST = TypeAdapter(HistoryRequest)
_VISIT = TypeAdapter(PastVisit)


class PastVisits:
    """Every visit is validated when this is made. They are indexed in the order sent."""

    def __init__(self, body: bytes) -> None:
        _, self._entries = split(HISTORY_REQUEST, body, "visits", MAX_HISTORY_VISITS)
        self.ids: list[str | None] = []
        times, hashes = np.empty(len(self)), np.empty(len(self), np.uint64)
        copies: Counter[bytes] = Counter()
        for index, visit in enumerate(self):
            content = visit.model_dump_json().encode()
            digest = blake2s(content, digest_size=16).digest()
            copies[digest] += 1
            numbered = blake2s(b"%d%b" % (copies[digest], content), digest_size=8)
            hashes[index] = int.from_bytes(numbered.digest())
            times[index] = visit.time.timestamp() if visit.time else math.inf
            self.ids.append(visit.id)
        self.times = times  # Unix seconds; infinite for a visit without one
        # By time, then by a hash, so that the order sent makes no difference and like visits mix.
        self.canonical_order = np.lexsort((hashes, times))

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, index: int) -> PastVisit:
        return self._entries.read(_VISIT, index)

    def __iter__(self) -> Iterator[PastVisit]:
        return self._entries.read_all(_VISIT)
