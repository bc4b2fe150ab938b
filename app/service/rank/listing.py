"""Puts the products on offer in order: the list that is shown, and the rest behind it."""

import numpy as np

from app.arrays import Floats, Ints
from app.learning.protocol import Served, Snapshot
from app.learning.worth import Worth
from app.service.rank.offer import Offer
from app.service.rank.request import Ask


def serve(
    snapshot: Snapshot, context: Floats, ask: Ask, offer: Offer, worth: Worth | None
) -> Served:
    """`worth` only decides the order. The estimates are at real prices."""
    room, best_x = ask.slots - len(offer.pins), 0
    needs_buried = len(offer.open) < room and len(offer.buried)
    if ask.holdout:
        shown = [*offer.open[:room].tolist(), *offer.buried[:room].tolist()][:room]
    else:
        served = snapshot.rank(context, offer.open, room, ask.page, worth)
        if not (offer.pins or needs_buried):
            return served
        shown, best_x = served.shown.tolist(), served.best_x
        if needs_buried:
            last = snapshot.rank(context, offer.buried, room - len(shown), ask.page, worth)
            shown += last.shown.tolist()

    # Pins past the end join the rest, last; the others then go to their exact places.
    length = len(shown) + len(offer.pins)
    shown += [index for position, index, _ in offer.pins if position > length]
    for position, index, _ in offer.pins:
        if position <= length:
            shown.insert(position - 1, index)
    assessed = snapshot.assess(context, np.array(shown, np.int64), ask.page)
    return Served(assessed.shown, best_x, *assessed[2:])


def rest_of(
    snapshot: Snapshot, context: Floats, ask: Ask, offer: Offer, worth: Worth | None, shown: Ints
) -> Ints:
    """Best first, then the buried, then the unavailable."""
    groups = [
        group if ask.holdout or not len(group) else snapshot.sort(context, group, ask.page, worth)
        for group in (offer.open, offer.buried)
    ]
    ordered = np.concatenate([*groups, offer.unavailable])
    return ordered[~np.isin(ordered, shown, kind="table")]
