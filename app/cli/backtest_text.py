"""A backtest as the terminal shows it: sentences, and a table with a chart beside it."""

import shutil
import sys
import textwrap
from collections.abc import Iterator
from itertools import groupby

from app.backtest import wording
from app.backtest.intervals import Ratio
from app.backtest.result import RECENT_REVENUE, Backtest, Comparison
from app.backtest.sorts import BEST_SELLING

_WIDEST, _WIDEST_CHART, _NARROWEST_CHART = 99, 29, 12
_TABLE_WIDTH = 67  # of a row, without its chart
_SYMBOLS, _PLAIN_SYMBOLS = "│━●−", "|=o-"
_LEGEND = "In the chart, ● is the gain, ━ its range, and │ no difference. > is off the scale."


def describe(result: Backtest) -> list[str]:
    width = min(max(shutil.get_terminal_size((_WIDEST + 1, 0)).columns - 1, 20), _WIDEST)
    lines = [*_wrapped([f"{wording.headline(result)}."], width), ""]
    lines += _wrapped(wording.summary(result), width)
    for comparison in result.comparisons:
        lines += ["", *_wrapped([wording.title_of(comparison)], width), *_table(comparison, width)]
    if result.comparisons:
        lines += ["", *_wrapped([_LEGEND], width)]
    if result.notes:
        lines += ["", "Notes:", *_wrapped(result.notes, width, "- ")]
    lines += ["", "What a replay cannot show:", *_wrapped(wording.limits(result), width, "- ")]
    if "utf" in (sys.stdout.encoding or "").lower():
        return lines
    return [line.translate(str.maketrans(_SYMBOLS, _PLAIN_SYMBOLS)) for line in lines]


def _table(comparison: Comparison, width: int) -> Iterator[str]:
    """In a narrow terminal a row takes three lines."""
    is_narrow = width < _TABLE_WIDTH + _NARROWEST_CHART
    chart_width = min(width - (6 if is_narrow else _TABLE_WIDTH), _WIDEST_CHART)
    lowest, highest = _scale(comparison)
    for who, rows in groupby(wording.rows_of(comparison), key=lambda row: row.who):
        heading = f"  {who}, against"
        yield heading if is_narrow else f"{heading:<32}{'gain':>5}  95% range"
        for row in rows:
            gain, likely = wording.gain(row.ratio.ratio), wording.likely_range(row.ratio)
            bar = _bar(row.ratio, lowest, highest, chart_width)
            verdict = wording.VERDICTS[row.verdict]
            if is_narrow:
                yield f"    {row.sort}: {verdict}"
                yield f"      {gain} ({likely})"
                yield f"      {bar.rstrip()}"
            else:
                yield f"    {row.sort:<24}{gain:>9}  {likely:<19} {bar} {verdict}"


def _scale(comparison: Comparison) -> tuple[float, float]:
    """The shop's own order is often so far behind that it would squeeze the other bars."""
    standings = wording.standings_of(comparison).values()
    ratios = [each.against[sort] for each in standings for sort in (RECENT_REVENUE, BEST_SELLING)]
    lowest = min(0.99, *(max(each.low, each.ratio / 2) for each in ratios))
    return lowest, max(1.01, *(min(each.high, each.ratio * 2) for each in ratios))


def _bar(ratio: Ratio, lowest: float, highest: float, width: int) -> str:
    def column(value: float) -> int:
        share = (value - lowest) / (highest - lowest)
        return round(min(max(share, 0), 1) * (width - 1))

    cells = [" "] * width
    for at in range(column(ratio.low), column(ratio.high) + 1):
        cells[at] = "━"
    cells[column(1)] = "│"
    cells[column(ratio.ratio)] = (
        "<" if ratio.ratio < lowest else ">" if ratio.ratio > highest else "●"
    )
    return "".join(cells)


def _wrapped(sentences: list[str], width: int, bullet: str = "") -> list[str]:
    wrapper = textwrap.TextWrapper(width, bullet, " " * len(bullet))
    return [line for sentence in sentences for line in wrapper.wrap(sentence)]
