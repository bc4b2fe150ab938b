"""One batch of pending outcomes: what it adds to the model and to the totals."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from app.clock import DAY_MS
from app.learning.protocol import Visits
from app.service.learn.idle_views import IdleViews
from app.service.learn.repeats import Repeats, find_repeats
from app.service.learn.signals import visits_to_fold
from app.service.shelf.catalog import INDEX, Entry, unpack_serials
from app.service.shelf.registry import Shelf
from app.service.visitors.list_events import list_events
from app.service.visitors.log import VisitorLog
from app.service.visits.outcome import Outcome, dump_outcome, load_outcome
from app.service.visits.ranking_ids import time_of
from app.service.visits.visitors import NO_LOT
from app.store import visits as store
from app.store.database import Transaction
from app.store.totals import Arm, Tally, Team, Totals
from app.store.visitor_log import Event
from app.store.visits import FoldedRow, PendingRow

_ONLY_ANSWERED = Totals(answered=1)


class OutcomeBatch(NamedTuple):
    shelf_id: int
    visits: Visits | None
    marks: list[FoldedRow]
    repeats: Repeats
    tally: Tally
    events: list[Event]

    def save(self, transaction: Transaction, log: VisitorLog) -> None:
        store.save_folded(transaction, self.shelf_id, self.marks)
        store.fold_again(transaction, self.repeats.overtaken)
        self.tally.save(transaction)
        log.add_missing(transaction, self.events)


def read_batch(
    transaction: Transaction, shelf: Shelf, rows: Sequence[PendingRow], idle_views: IdleViews
) -> OutcomeBatch:
    shown = np.unique(np.frombuffer(b"".join([row.serials for row in rows]), INDEX))
    versions = shelf.catalog.versions(transaction, shelf.id, shown.tolist())
    outcomes = [_settle(row, shelf, versions) for row in rows]
    events = [
        event
        for row, outcome in zip(rows, outcomes, strict=True)
        if row.visitor
        for event in list_events(row, shelf.id, outcome, versions, row.received_at)
    ]
    repeats = find_repeats(transaction, shelf.id, rows, outcomes, events)
    # `linear` ignores clicks, so they may not hide a visit from it either.
    is_lift = shelf.settings.learner.kind == "lift"
    muted = repeats.muted if is_lift else ()
    marks = []
    for row, outcome in zip(rows, outcomes, strict=True):
        if row.key in muted:
            outcome = outcome._replace(muted=True)
        elif is_lift and row.keyless and not outcome.muted:
            outcome = outcome._replace(doubted=idle_views.doubted(row, outcome, versions))
        marks.append(FoldedRow(row.key, row.writes, dump_outcome(outcome)))
    # Taking an older epoch's contribution back from a fresh model would break it for good.
    current = [
        (row, mark) for row, mark in zip(rows, marks, strict=True) if row.epoch == shelf.epoch
    ]
    tally = _sum_changes(shelf.id, rows, outcomes, versions)
    return OutcomeBatch(shelf.id, visits_to_fold(current, versions), marks, repeats, tally, events)


def _settle(row: PendingRow, shelf: Shelf, versions: Mapping[int, Entry]) -> Outcome:
    """What is reported, with claims turned into positions and nothing lost that was folded."""
    outcome = load_outcome(row.reported)
    if outcome.has_claims:
        serials = unpack_serials(row.serials)
        outcome = outcome.settled(
            partial(shelf.catalog.position_of, serials=serials, versions=versions)
        )
    return outcome.merge(load_outcome(row.folded)) if row.folded else outcome


def _sum_changes(
    shelf_id: int,
    rows: Sequence[PendingRow],
    outcomes: Sequence[Outcome],
    versions: Mapping[int, Entry],
) -> Tally:
    tally = Tally()
    for row, outcome in zip(rows, outcomes, strict=True):
        more, folded = _totals(outcome, row, versions), load_outcome(row.folded)
        if row.folded:
            more = more.minus(_totals(folded, row, versions))
        day = time_of(row.key) // DAY_MS
        if any(more):
            tally.add(shelf_id, day, row.group, row.page, more)
        if row.arm == Arm.INTERLEAVED:
            now, before = _by_team(outcome, row, versions), _by_team(folded, row, versions)
            learned, own = (now[team] - before[team] for team in (Team.LEARNED, Team.OWN))
            if learned or own:
                tally.add_to_teams(shelf_id, day, row.lot, row.bucket, learned, own)
        elif more.revenue and row.lot != NO_LOT:
            tally.add_to_lot(shelf_id, day, row.group, row.lot, more.revenue)
    return tally


def _totals(outcome: Outcome, row: PendingRow, versions: Mapping[int, Entry]) -> Totals:
    if outcome.is_idle:
        return _ONLY_ANSWERED if outcome.depth or outcome.was_shown else Totals()
    quantities = outcome.quantities
    return Totals(
        answered=1,
        buyers=int(bool(quantities)),
        purchases=len(quantities),
        revenue=sum(_by_position(outcome, row, versions).values(), 0.0),
        clicks=len(outcome.clicked),
        carts=len(outcome.carted),
    )


def _by_team(outcome: Outcome, row: PendingRow, versions: Mapping[int, Entry]) -> dict[str, float]:
    """The revenue from the products that each sort put into a mixed list."""
    by_team: dict[str, float] = dict.fromkeys(Team, 0.0)
    if not outcome.is_idle:
        for position, revenue in _by_position(outcome, row, versions).items():
            by_team[row.teams[position - 1]] += revenue
    return by_team


def _by_position(
    outcome: Outcome, row: PendingRow, versions: Mapping[int, Entry]
) -> dict[int, float]:
    """The revenue of each position that sold."""
    serials = unpack_serials(row.serials)
    return {
        position: _revenue(outcome, position, quantity, entry.product.price)
        for position, quantity in outcome.quantities.items()
        if (entry := versions.get(serials[position - 1]))
    }


def _revenue(outcome: Outcome, position: int, quantity: int, ranked_price: float) -> float:
    """At the price at ranking, but an order's units never above their own price."""
    cheaper = [
        (sale.quantity, sale.price)
        for sale in outcome.sales
        if sale.position == position and sale.price is not None and sale.price < ranked_price
    ]
    others = quantity - sum(units for units, _ in cheaper)
    return others * ranked_price + sum(units * price for units, price in cheaper)
