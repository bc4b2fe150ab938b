"""Keeps the prices that products have had, and their views at each. It estimates nothing.

    prices          each product's price as last noted; 0 if it has never had one
    price_changes   a line for each change, oldest first: the product's number, the day, and the
                    price that it had until then
    price_levels    a line for each day on which nearly all prices moved one way, as they do with a
                    new currency or tax: the day, and the logarithm of the typical factor
    priced          `cells` of exposure on lists, and of exposure times the log price. A band of
                    prices takes the place of the page.

A view has the price that its list was ranked with, so it can be taken back at any time. An order
line has only its day, and `usual_prices` looks its price up among the changes.
"""

import numpy as np

from app.arrays import Floats, Ints
from app.learning.learner import Shapes
from app.learning.lift.cells import PAGE_SLOTS, add_cells
from app.learning.lift.periods import Periods
from app.learning.protocol import Arrays, EncodedProducts
from app.learning.rows import rows_of

FREE = 1e-30  # stands for a price of 0, which has no logarithm
NUMBER, DAY, OLD_PRICE = range(3)  # the columns of `price_changes`
_LEAST_CHANGE = 0.01  # smaller ones, such as a day's exchange rate, add up until they reach it
_BAND = 0.05  # its width in log price
_NEARLY_ALL = 0.9
_CHANGES_OF_A_PRODUCT, _CHANGES_OF_A_SHELF, _KEPT_DAYS = 32, 400_000, 768


def shapes(row_count: int, old: Shapes) -> Shapes:
    return {
        "prices": (row_count,),
        "price_changes": old.get("price_changes", (0, 3)),
        "price_levels": old.get("price_levels", (0, 2)),
        "priced": old.get("priced", (0, 3)),
    }


def log_of(prices: Floats) -> Floats:
    return np.log(np.maximum(prices, FREE))


def add_views(
    cells: Floats, periods: Periods, rows: Ints, days: Ints, prices: Floats, exposure: Floats
) -> Floats:
    """`priced` with these views added."""
    logs = log_of(prices)
    bands = (np.rint(logs / _BAND).astype(np.int64) + PAGE_SLOTS // 2).clip(0, PAGE_SLOTS - 1)
    return add_cells(
        cells, periods, rows, days, bands, np.column_stack([exposure, exposure * logs])
    )


def note_prices(arrays: Arrays, catalog: EncodedProducts, day: int) -> Arrays:
    """Note the catalog's prices from this day on. Returns `arrays` itself if they are known."""
    rows = rows_of(arrays, catalog.numbers)
    old, new = arrays["prices"][rows], np.maximum(catalog.prices, FREE)
    is_first = (old == 0) & (new > FREE)
    has_changed = (old > 0) & (np.abs(new - old) > _LEAST_CHANGE * old)
    is_news = is_first | has_changed
    if not is_news.any():
        return arrays
    prices = arrays["prices"].copy()
    prices[rows[is_news]] = new[is_news]
    if not has_changed.any():
        return arrays | {"prices": prices}

    changes, levels = arrays["price_changes"], arrays["price_levels"]
    day = max(day, int(changes[:, DAY].max(initial=0)))  # replicas' clocks may differ
    lines = np.column_stack([catalog.numbers, np.full(len(rows), day), old])
    changes = np.concatenate([changes, lines[has_changed]])

    # A new price list may come in several parts, so all of the day's changes are looked at.
    moves = _moves_of_the_day(changes[changes[:, DAY] == day], catalog, old)
    levels = levels[levels[:, 0] < day]
    if len(moves) > 1 and max(np.mean(moves > 0), np.mean(moves < 0)) >= _NEARLY_ALL:
        levels = np.concatenate([levels, [[day, np.median(moves)]]])
    return arrays | {"prices": prices, "price_changes": _latest(changes), "price_levels": levels}


def retract_prices(arrays: Arrays, numbers: Ints, day: int) -> Arrays:
    """Without these products' last two changes, where both are of this day and cancel out."""
    changes = arrays["price_changes"]
    lines = np.flatnonzero((changes[:, DAY] == day) & np.isin(changes[:, NUMBER], numbers))
    lines = lines[np.argsort(changes[lines, NUMBER], kind="stable")]
    owners = changes[lines, NUMBER].astype(np.int64)
    is_last = np.diff(owners, append=-1) != 0
    ends = np.flatnonzero(is_last[1:] & ~is_last[:-1]) + 1  # of products with two or more
    there, back = lines[ends - 1], lines[ends]
    before, now = changes[there, OLD_PRICE], arrays["prices"][rows_of(arrays, owners[ends])]
    cancels = np.abs(now - before) <= _LEAST_CHANGE * before
    retracted = np.concatenate([there[cancels], back[cancels]])
    return arrays | {"price_changes": np.delete(changes, retracted, axis=0)}


def _moves_of_the_day(changes: Floats, catalog: EncodedProducts, last_noted: Floats) -> Floats:
    """The logarithm of each price over that of the morning.

    A move to or from 0 is left out. A feed that has lost its prices is no new price level.
    """
    numbers, first = np.unique(changes[:, NUMBER], return_index=True)
    at = np.searchsorted(numbers, catalog.numbers).clip(max=len(numbers) - 1)
    has_changed = numbers[at] == catalog.numbers
    morning = np.where(has_changed, changes[first[at], OLD_PRICE], last_noted)
    moves = np.where(has_changed, log_of(catalog.prices) - log_of(morning), 0)
    return np.asarray(moves[(morning > FREE) & (catalog.prices > FREE)])


def _latest(changes: Floats) -> Floats:
    """Without the oldest, so that prices which change every hour cannot swell the model."""
    order = np.argsort(changes[:, NUMBER], kind="stable")
    numbers = changes[order, NUMBER]
    is_recent = np.empty(len(changes), bool)
    following = np.searchsorted(numbers, numbers, side="right") - np.arange(len(numbers))
    is_recent[order] = following <= _CHANGES_OF_A_PRODUCT
    is_recent &= changes[:, DAY] > changes[-1, DAY] - _KEPT_DAYS
    return changes[is_recent][-_CHANGES_OF_A_SHELF:]
