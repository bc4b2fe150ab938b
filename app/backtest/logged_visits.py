"""Lists that a shop ranked itself, in the form that the history route takes."""

from typing import NamedTuple

import numpy as np

from app.backtest.shelf import LoggedVisit
from app.backtest.weeks import DAY, WEEK, WEEKS
from app.errors import InvalidInput
from app.learning.protocol import GONE
from app.service.learn.past_visits import PastVisit, PastVisits
from app.service.shelf.catalog import Catalog

_SHORTEST_DAYS = 2 * WEEK - 1  # from the first visit to the last, for a replay by the calendar
_MADE_UP_FIRST_DAY, _MADE_UP_DAYS = 20_000, 2 * WEEKS * WEEK


class VisitsRead(NamedTuple):
    visits: list[LoggedVisit]  # oldest first
    is_dated: bool  # if not, the visits are spread over twelve weeks, in their order
    undated: int  # visits that were left out, since others have a time
    unknown: list[str]  # products
    has_customers: bool


def read_logged_visits(body: bytes, catalog: Catalog) -> VisitsRead:
    """A visit whose id has come before is left out, as the route leaves it out."""
    sent = PastVisits(body)
    days = sent.times[np.isfinite(sent.times)] // DAY
    has_times = len(days) > 0
    visits, seen, undated, has_customers = [], set[str | None](), 0, False
    indexes: dict[str, int] = {}
    for index in sent.canonical_order.tolist() if has_times else range(len(sent)):
        visit = _checked(sent[index], index)
        if visit.id is not None and visit.id in seen:
            continue
        seen.add(visit.id)
        if has_times and visit.time is None:
            undated += 1
            continue
        day = int(sent.times[index] // DAY) if has_times else 0
        for name in visit.shown:
            if name not in indexes:
                indexes[name] = GONE if (found := catalog.find(name)) is None else found
        shown = np.array([indexes[name] for name in visit.shown], np.int64)
        visits.append(LoggedVisit(day, visit.page, shown, visit.signals()))
        has_customers |= bool(visit.customer)
    unknown = [name for name, index in indexes.items() if index == GONE]
    if indexes and len(unknown) == len(indexes):
        raise InvalidInput(f"shown: none of the products is in the catalog, such as {unknown[0]!r}")
    is_dated = has_times and bool(np.ptp(days) >= _SHORTEST_DAYS)
    visits = visits if is_dated else _spread(visits)
    return VisitsRead(visits, is_dated, undated, unknown, has_customers)


def _spread(visits: list[LoggedVisit]) -> list[LoggedVisit]:
    return [
        visit._replace(day=_MADE_UP_FIRST_DAY + _MADE_UP_DAYS * number // len(visits))
        for number, visit in enumerate(visits)
    ]


def _checked(visit: PastVisit, index: int) -> PastVisit:
    try:
        visit.check_positions()
    except InvalidInput as error:
        raise InvalidInput(f"visits[{index}].{error}") from None
    return visit
