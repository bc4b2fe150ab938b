"""Puts the eligible products in order: the list that is shown, and the rest behind it."""

import numpy as np

from app.arrays import Floats, Ints
from app.learning.history.factors import HistoryFactors
from app.learning.lists import with_pins
from app.learning.protocol import Served, Snapshot
from app.learning.sale_values import AnySaleValues
from app.service.rank.eligibility import Eligible
from app.service.rank.interleaving import Draft, draft
from app.service.rank.request import Query


def serve(
    snapshot: Snapshot,
    context: Floats,
    query: Query,
    eligible: Eligible,
    sale_values: AnySaleValues | None,
    history: HistoryFactors | None = None,
) -> Served:
    """The list to show. `sale_values` only decides its order: the estimates are at real prices."""
    normal, buried, pins, page = eligible.normal, eligible.buried, eligible.pins, query.page
    free_slots = query.selection.slots - (0 if pins is None else len(pins))
    if query.holdout:
        shown, best_x = np.concatenate([normal[:free_slots], buried[:free_slots]])[:free_slots], 0
    elif len(normal) >= free_slots or not len(buried):
        return snapshot.rank(
            context, normal, free_slots, page, sale_values, pins, eligible.recurs, history
        )
    else:  # Buried products fill the slots that the others leave empty.
        if history:  # Its first use scales it, and has to be on all that may be shown.
            pinned = normal[:0] if pins is None else pins[:, 1]
            snapshot.assess(context, np.concatenate([normal, buried, pinned]), page, history)
        top = snapshot.rank(context, normal, free_slots, page, sale_values, history=history)
        bottom = snapshot.rank(
            context, buried, free_slots - len(normal), page, sale_values, history=history
        )
        shown, best_x = np.concatenate([top.shown, bottom.shown]), top.best_x
    if pins is not None:
        shown = with_pins(shown, pins, -1)
    return snapshot.assess(context, shown, page, history)._replace(best_x=best_x)


def interleave(
    snapshot: Snapshot,
    context: Floats,
    query: Query,
    eligible: Eligible,
    history: HistoryFactors | None,
    learned: Served,
    learned_leads: bool,
) -> tuple[Served, Draft]:
    """Mixes the `learned` list with the shop's own order. Pins keep their places."""
    pins, ours = eligible.pins, learned.shown.tolist()
    if pins is not None:
        pinned = set(pins[:, 1].tolist())
        ours = [index for index in ours if index not in pinned]
    theirs = eligible.normal[: len(ours)].tolist() + eligible.buried[: len(ours)].tolist()
    mix = draft(ours, theirs, len(ours), learned_leads)
    shown = np.array(mix.shown, np.int64)
    if pins is not None:
        shown = with_pins(shown, pins, -1)
    return snapshot.assess(context, shown, query.page, history), mix


def rest_of(
    snapshot: Snapshot,
    context: Floats,
    query: Query,
    eligible: Eligible,
    sale_values: AnySaleValues | None,
    history: HistoryFactors | None,
    shown: Ints,
) -> Ints:
    """Best first, then the buried, then the unavailable."""
    groups = [
        group
        if query.holdout or not len(group)
        else snapshot.sort(context, group, query.page, sale_values, history)
        for group in (eligible.normal, eligible.buried)
    ]
    ordered = np.concatenate([*groups, eligible.unavailable])
    return ordered[~np.isin(ordered, shown, kind="table")]
