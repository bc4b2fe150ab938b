"""Keeps each product's counts over time, from which its rate is fitted. It estimates nothing.

Every stored array holds plain sums or days, so the order in which news arrives makes no difference.
Days count from 1970, and 0 means never.

    shown       `cells` of what happened on lists: views by knot, events by knot, and events by
                signal. A knot stands for some positions; see `position_bias`.
    sold        `cells` of sales elsewhere, and of days off sale
    elsewhere   each product's sales elsewhere over all time
    undated     each product's views and purchases on rankings that were stored without a date
    dates       for each product, the days that are named below
    calendar    for the shelf, the days that are named below
    pages       the table of `pages`

`price_log` has the arrays for prices.
"""

from enum import IntEnum

import numpy as np

from app.arrays import Floats, Ints
from app.learning.learner import Shapes, Views
from app.learning.lift import pages, price_log
from app.learning.lift.cells import add_cells, regroup
from app.learning.lift.periods import Periods
from app.learning.lift.position_bias import KNOTS, knot_shares
from app.learning.protocol import Arrays


class Signal(IntEnum):
    """Each event counts under one signal only, so that their counts are independent."""

    PURCHASE = 0
    CART = 1  # that was not bought
    CLICK = 2  # that was neither carted nor bought
    ELSEWHERE = 3  # an order line that none of this shelf's lists sold


ON_LISTS = 3  # how many signals, from the first, happen on lists
CELL_ARRAYS = ("shown", "sold", "priced")
# The columns of `shown`, after the key.
VIEWS_BY_KNOT, EVENTS_BY_KNOT = np.s_[1 : 1 + KNOTS], np.s_[1 + KNOTS : 1 + 2 * KNOTS]
EVENTS_BY_SIGNAL = np.s_[-ON_LISTS:]
# `calendar`: the latest day heard of, the first day with anything on sale, and the first visit's.
TODAY, OPENED, FIRST_VISIT = range(3)
# `dates`: when a product was first on sale, when it first sold elsewhere, since when it has been
# off sale, and when it was first off sale.
JOINED, FIRST_SOLD, OFF_SINCE, FIRST_OFF = range(4)


def shapes(row_count: int, old: Shapes) -> Shapes:
    return {
        "calendar": (3,),
        "pages": old.get("pages", (0, pages.COLUMNS)),
        "shown": old.get("shown", (0, 1 + 2 * KNOTS + ON_LISTS)),
        "sold": old.get("sold", (0, 3)),
        "undated": (2, row_count),
        "dates": (4, row_count),
        "elsewhere": (row_count,),
        **price_log.shapes(row_count, old),
    }


def add_views(
    arrays: Arrays,
    views: Views,
    exposure: Floats,
    events: Floats,
    prices: Floats,
    days: Ints,
    page_keys: Floats,
) -> Arrays:
    """`exposure`, `events` (by signal) and `prices` go by view, the others by visit.

    A visit whose page key is 0 is undated.
    """
    dated = page_keys[views.visit] > 0
    undated = [
        np.bincount(views.row[~dated], amount[~dated], arrays["undated"].shape[1])
        for amount in (exposure, events[:, Signal.PURCHASE])
    ]
    arrays = arrays | {"undated": arrays["undated"] + undated}
    if not dated.any():
        return arrays

    visit = views.visit[dated]
    arrays, periods = _advance_to(arrays, int(days[visit].max()))
    arrays["calendar"][FIRST_VISIT] = earliest(arrays["calendar"][FIRST_VISIT], days[visit].min())

    visits, first_views, visit_of_view = np.unique(visit, return_index=True, return_inverse=True)
    table, slots, dropped = pages.count_visits(
        arrays["pages"], page_keys[visits], views.sign[dated][first_views], periods.today
    )
    shown = regroup(arrays["shown"], periods, dropped) if len(dropped) else arrays["shown"]

    shares = knot_shares(views.position[dated])
    views_by_knot = shares * exposure[dated, None]
    events_by_knot = shares * events[dated].sum(axis=1, keepdims=True)
    values = np.hstack([views_by_knot, events_by_knot, events[dated]])
    shown = add_cells(shown, periods, views.row[dated], days[visit], slots[visit_of_view], values)
    priced = price_log.add_views(
        arrays["priced"], periods, views.row[dated], days[visit], prices[dated], exposure[dated]
    )
    return arrays | {"pages": table, "shown": shown, "priced": priced}


def add_sales(arrays: Arrays, rows: Ints, days: Ints, sales: Floats) -> Arrays:
    """Sales elsewhere. A negative number takes earlier ones back."""
    arrays, periods = _advance_to(arrays, int(days.max()))
    dates = arrays["dates"].copy()
    first_sale = np.full(dates.shape[1], np.inf)
    np.minimum.at(first_sale, rows[sales > 0], days[sales > 0])
    np.copyto(dates[FIRST_SOLD], earliest(dates[FIRST_SOLD], first_sale), where=first_sale < np.inf)
    return arrays | {
        "sold": _add_sold(arrays, periods, rows, days, sales=sales),
        "dates": dates,
        "elsewhere": arrays["elsewhere"] + np.bincount(rows, sales, dates.shape[1]),
    }


def restock(arrays: Arrays, rows_on_sale: Ints, day: int) -> Arrays:
    """Note that from this day only these are on sale. Returns `arrays` itself if that is known."""
    dates = arrays["dates"].copy()
    on_sale = np.zeros(dates.shape[1], bool)
    on_sale[rows_on_sale] = True
    was_off_sale = dates[OFF_SINCE] > 0
    was_on_sale = (dates[JOINED] > 0) & ~was_off_sale
    if np.where(on_sale, was_on_sale, was_off_sale).all():
        return arrays
    arrays, periods = _advance_to(arrays, day)
    if on_sale.any() and not arrays["calendar"][OPENED]:
        arrays["calendar"][OPENED] = day

    # A time off sale is entered in the cells once it is over.
    back = np.flatnonzero(on_sale & was_off_sale)
    days_off = periods.days_between(dates[OFF_SINCE, back].astype(np.int64), day)
    period, product = np.nonzero(days_off)
    sold = _add_sold(
        arrays, periods, back[product], periods.starts[period], days_off=days_off[period, product]
    )
    dates[JOINED, on_sale & (dates[JOINED] == 0)] = day
    dates[OFF_SINCE] = np.where(on_sale, 0, earliest(dates[OFF_SINCE], day))
    dates[FIRST_OFF, ~on_sale & (dates[FIRST_OFF] == 0)] = day
    return arrays | {"sold": sold, "dates": dates}


def retract_stock(arrays: Arrays, rows: Ints, day: int) -> Arrays:
    """These are back as they were. If this was their first day on or off sale, it was none."""
    dates = arrays["dates"].copy()
    is_off = dates[OFF_SINCE, rows] > 0
    dates[JOINED, rows[is_off & (dates[JOINED, rows] == day)]] = 0
    dates[FIRST_OFF, rows[~is_off & (dates[FIRST_OFF, rows] == day)]] = 0
    return arrays | {"dates": dates}


def earliest(known: Floats | float, day: Floats | float) -> Floats:
    """The earlier of two days, where a known day of 0 means never."""
    return np.where(np.greater(known, 0), np.minimum(known, day), day)


def _add_sold(
    arrays: Arrays,
    periods: Periods,
    rows: Ints,
    days: Ints,
    sales: Floats | float = 0.0,
    days_off: Ints | float = 0.0,
) -> Floats:
    """The cells of `sold` belong to no page."""
    values = np.column_stack(np.broadcast_arrays(sales, days_off))
    return add_cells(arrays["sold"], periods, rows, days, np.zeros_like(days), values)


def _advance_to(arrays: Arrays, day: int) -> tuple[Arrays, Periods]:
    """Make this day today, unless a later one is. The new calendar may be written to."""
    calendar = arrays["calendar"].copy()
    periods = Periods.until(max(int(calendar[TODAY]), day))
    if day > calendar[TODAY]:
        calendar[TODAY] = day
        arrays = arrays | {name: regroup(arrays[name], periods) for name in CELL_ARRAYS}
    return arrays | {"calendar": calendar}, periods
