"""The dashboard's charts. `line_chart` escapes its labels, so its SVG is safe as markup."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from markupsafe import Markup

from app.learning.protocol import ModelView
from app.service.reports.answer import Day, LiftInterval
from app.web.charts import Series, line_chart, percent, plain_number
from app.web.dashboard.evidence import VISITS_FOR_A_CURVE, is_telling_lift
from app.web.formats import change, currency_sign

_SIZE, _WIDE = (380, 250), (460, 240)
_ROOM = 2.5
_MOST_DAYS = 90


def revenue_chart(days: Sequence[Day], currency: str | None) -> Markup | None:
    if len(days) < 2 or not any(day.revenue for day in days):
        return None
    revenue = {day.day.toordinal(): day.revenue for day in days}
    span = min(max(revenue) - min(revenue) + 1, _MOST_DAYS)
    shown = range(max(revenue) - span + 1, max(revenue) + 1)
    series = [Series("revenue", [(day, revenue.get(day, 0.0)) for day in shown])]
    return Markup(
        line_chart(
            "Revenue by day",
            "day (UTC)",
            "",
            series,
            x_format=_day,
            y_format=lambda value: currency_sign(currency) + plain_number(value),
            from_zero=True,
            size=_SIZE,
        )
    )


def band_chart(days: Sequence[Day]) -> Markup | None:
    """The band that the verdict is read from."""
    intervals = {day.day: day.store.band for day in days}
    return _interval_chart("Spending per visitor, against your own order", intervals, _WIDE)


def lift_chart(days: Sequence[Day]) -> Markup | None:
    """A day with too few visitors for an interval still gets its point."""
    intervals = {
        day.day: day.lift or LiftInterval(estimate=point, low=point, high=point)
        for day in days
        if (point := day.lift_so_far) is not None
    }
    return _interval_chart("Gain on the lists, over all days so far", intervals, _SIZE)


def attention_chart(model: ModelView) -> Markup | None:
    if model.observations < VISITS_FOR_A_CURVE:
        return None
    scrolling = np.minimum(model.survival / np.maximum(model.noticing, 1e-9), 1)
    series = [Series("notice the product", list(enumerate(model.survival, start=1)))]
    if not np.allclose(scrolling, model.survival):
        series.append(Series("scroll this far", list(enumerate(scrolling, start=1))))
    return Markup(
        line_chart(
            "How far shoppers look",
            "position in the list",
            "",
            series,
            y_format=percent,
            from_zero=True,
            size=_SIZE,
        )
    )


def _interval_chart(
    title: str, intervals: Mapping[date, LiftInterval | None], size: tuple[int, int]
) -> Markup | None:
    telling = {day: each for day, each in intervals.items() if each and is_telling_lift(each)}
    known = [(day.toordinal(), each) for day, each in telling.items()][-_MOST_DAYS:]
    if len(known) < 2 or max(intervals) not in telling:
        return None
    # The first days' intervals can be so wide that they would flatten all that follows.
    latest = known[-1][1]
    reach = _ROOM * max(abs(latest.low), abs(latest.high), 0.1)

    def within(value: float) -> float:
        return min(max(value, -reach), reach)

    series = Series(
        "lift",
        [(day, within(each.estimate)) for day, each in known],
        [(within(each.low), within(each.high)) for _, each in known],
    )
    return Markup(
        line_chart(
            title,
            "day (UTC)",
            "",
            [series],
            x_format=_day,
            y_format=change,
            from_zero=True,
            marks_zero=True,
            size=size,
        )
    )


def _day(ordinal: float) -> str:
    day = date.fromordinal(round(ordinal))
    return f"{day.day} {day:%b}"
