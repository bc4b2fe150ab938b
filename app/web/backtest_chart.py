"""A backtest week by week, for the dashboard and for `shelfrank backtest --plot`."""

from app.backtest.result import Backtest
from app.backtest.wording import standings_of, title_of
from app.web.charts import Series, line_chart, percent


def weekly_chart(result: Backtest, size: tuple[int, int] = (720, 400)) -> str:
    """Of the comparison that gives the headline. Without one, the chart is empty."""
    title, series = "Too few orders to tell", []
    if result.comparisons:
        title = "Gain over a sort by recent revenue"
        numbers = {day: number for number, day in enumerate(result.weeks, 1)}
        for who, standing in standings_of(result.comparisons[0]).items():
            weeks = standing.by_week
            points = [(numbers[day], ratio.ratio - 1) for day, ratio in weeks.items()]
            # A week with hardly any shoppers must not flatten the others.
            band = [
                (ratio.low - 1, min(ratio.high, 2 * ratio.ratio) - 1) for ratio in weeks.values()
            ]
            series.append(Series(who, points, band))
    lists = f"{title_of(result.comparisons[0])}, by week" if result.comparisons else ""
    return line_chart(
        title, lists, "", series, y_format=percent, from_zero=True, marks_zero=True, size=size
    )
