"""Remembers known visitors' clicks, and mutes one who keeps clicking the same product.

Her earliest rankings are the ones that teach, whatever the order in which their clicks arrive.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from app.service.shelf.catalog import Entry, unpack_serials
from app.service.visits.outcome import Outcome
from app.store.clicks import Click, read_clicks_of
from app.store.database import Transaction
from app.store.visits import PendingRow

_REPEATS_THAT_TEACH = 3


class Repeats(NamedTuple):
    new_clicks: set[Click]
    muted: set[str]  # keys among the rows
    overtaken: set[str]  # keys of other outcomes, which an earlier click may have muted


def find_repeats(
    transaction: Transaction,
    shelf_id: int,
    rows: Sequence[PendingRow],
    outcomes: Sequence[Outcome],
    versions: Mapping[int, Entry],
) -> Repeats:
    # A purchase counts here too, so that an order which repeats it finds the same ranking.
    clicks = {
        Click(row.key, position, row.visitor, shelf_id, entry.product.id): position in new.clicked
        for row, new in zip(rows, outcomes, strict=True)
        if row.visitor and (new.clicked or new.purchases)
        for position in {*new.clicked, *dict(new.purchases)}
        if (entry := versions.get(unpack_serials(row.serials)[position - 1]))
    }
    stored = read_clicks_of(transaction, {click.visitor for click in clicks}) if clicks else []
    keys: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
    for click in sorted({*stored, *clicks}):
        if click.shelf_id == shelf_id:
            keys[click.visitor, click.product_id].append(click.key)

    repeats = Repeats(clicks.keys() - stored, set(), set())
    for click, is_click in clicks.items():
        hers = keys[click.visitor, click.product_id]
        if bisect_left(hers, click.key) >= _REPEATS_THAT_TEACH:
            if is_click:
                repeats.muted.add(click.key)
        elif click in repeats.new_clicks:
            repeats.overtaken.update(hers[_REPEATS_THAT_TEACH : 2 * _REPEATS_THAT_TEACH])
    repeats.overtaken.difference_update(row.key for row in rows)
    return repeats
