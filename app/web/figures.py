"""The dashboard's charts. `line_chart` escapes its labels, so its SVG is safe as markup."""

from collections.abc import Sequence
from datetime import date

from markupsafe import Markup

from app.charts import Series, line_chart, percent
from app.learning.protocol import ModelView
from app.service.reports.report import Day
from app.web.formats import change

_SIZE = (380, 250)
_FEWEST_DAYS, _MOST_DAYS = 7, 90


def revenue_chart(days: Sequence[Day]) -> Markup | None:
    if not days:
        return None
    revenue = {day.day.toordinal(): day.revenue for day in days}
    span = min(max(max(revenue) - min(revenue) + 1, _FEWEST_DAYS), _MOST_DAYS)
    shown = range(max(revenue) - span + 1, max(revenue) + 1)
    series = [Series("revenue", [(day, revenue.get(day, 0.0)) for day in shown])]
    return Markup(
        line_chart(
            "Revenue by day", "day (UTC)", "", series, x_format=_day, from_zero=True, size=_SIZE
        )
    )


def lift_chart(days: Sequence[Day]) -> Markup | None:
    points = [
        (day.day.toordinal(), day.lift_so_far)
        for day in days[-_MOST_DAYS:]
        if day.lift_so_far is not None
    ]
    if len(points) < 2:
        return None
    return Markup(
        line_chart(
            "Lift over all days so far",
            "day (UTC)",
            "",
            [Series("lift", points)],
            x_format=_day,
            y_format=change,
            from_zero=True,
            size=_SIZE,
        )
    )


def attention_chart(model: ModelView) -> Markup | None:
    if not model.observations:
        return None
    series = [Series("shoppers", list(enumerate(model.survival, start=1)))]
    return Markup(
        line_chart(
            "How far shoppers look",
            "position in the list",
            "willing to look this far",
            series,
            y_format=percent,
            from_zero=True,
            size=_SIZE,
        )
    )


def _day(ordinal: float) -> str:
    day = date.fromordinal(round(ordinal))
    return f"{day.day} {day:%b}"
