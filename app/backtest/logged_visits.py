"""Lists that a shop ranked itself, in the form that the history route takes."""

from typing import NamedTuple

import numpy as np

from app.backtest.shelf import LoggedVisit
from app.backtest.weeks import DAY, WEEK, WEEKS
from app.errors import InvalidInput
from app.learning.protocol import GONE
from app.service.learn.past_visits import PastVisit, PastVisits
from app.service.shelf.catalog import Catalog

UNDATED_FIRST_DAY, UNDATED_DAYS = 20_000, 2 * WEEKS * WEEK


class VisitsRead(NamedTuple):
    visits: list[LoggedVisit]  # oldest first
    is_dated: bool  # if not, the visits are spread over some weeks in the order of the file
    undated: int  # visits that were left out, since others have a time
    unknown: list[str]  # products
    has_customers: bool


def read_logged_visits(body: bytes, catalog: Catalog) -> VisitsRead:
    """A visit whose id has come before is left out, as the route leaves it out."""
    sent = PastVisits(body)
    is_dated = bool(np.isfinite(sent.times).any())
    visits, seen, undated, has_customers = [], set[str | None](), 0, False
    indexes: dict[str, int] = {}
    for index in sent.canonical_order.tolist() if is_dated else range(len(sent)):
        visit = _checked(sent[index], index)
        if visit.id is not None and visit.id in seen:
            continue
        seen.add(visit.id)
        if visit.time is not None:
            day = int(sent.times[index] // DAY)
        elif is_dated:
            undated += 1
            continue
        else:
            day = UNDATED_FIRST_DAY + UNDATED_DAYS * index // len(sent)
        for name in visit.shown:
            if name not in indexes:
                indexes[name] = GONE if (found := catalog.find(name)) is None else found
        shown = np.array([indexes[name] for name in visit.shown], np.int64)
        visits.append(LoggedVisit(day, visit.page, shown, visit.signals()))
        has_customers |= bool(visit.customer)
    unknown = [name for name, index in indexes.items() if index == GONE]
    if indexes and len(unknown) == len(indexes):
        raise InvalidInput(f"shown: none of the products is in the catalog, such as {unknown[0]!r}")
    return VisitsRead(visits, is_dated, undated, unknown, has_customers)


def _checked(visit: PastVisit, index: int) -> PastVisit:
    try:
        visit.check_positions()
    except InvalidInput as error:
        raise InvalidInput(f"visits[{index}].{error}") from None
    return visit
