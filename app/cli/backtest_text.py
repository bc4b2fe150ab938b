"""A backtest as the terminal shows it: sentences, and a table with a chart beside it."""

import sys
import textwrap

from app.backtest import wording
from app.backtest.intervals import Ratio
from app.backtest.result import RECENT_REVENUE, Backtest, Comparison
from app.backtest.sorts import BEST_SELLING

_WIDTH, _CHART_WIDTH = 99, 29
_SYMBOLS, _PLAIN_SYMBOLS = "│━●−", "|=o-"


def describe(result: Backtest) -> list[str]:
    lines = [f"{wording.headline(result)}.", ""]
    lines += [line for each in wording.summary(result) for line in textwrap.wrap(each, _WIDTH)]
    if result.comparisons:
        lines += _tables(result)
    if result.notes:
        lines += ["", "Notes:", *_bullets(result.notes)]
    lines += ["", "What a replay cannot show:", *_bullets(wording.limits(result))]
    if "utf" in (sys.stdout.encoding or "").lower():
        return lines
    return [line.translate(str.maketrans(_SYMBOLS, _PLAIN_SYMBOLS)) for line in lines]


def _tables(result: Backtest) -> list[str]:
    lines = []
    for comparison in result.comparisons:
        lowest, highest = _scale(comparison)
        lines += ["", wording.title_of(comparison)]
        who = None
        for row in wording.rows_of(comparison):
            if row.who != who:
                who = row.who
                lines.append(f"  {who + ', against':<30}{'gain':>6}  {'95% range':<19}")
            lines.append(
                f"    {row.sort:<25}{wording.gain(row.ratio.ratio):>9}  "
                f"{wording.likely_range(row.ratio):<19} {_bar(row.ratio, lowest, highest)} "
                f"{wording.VERDICTS[row.verdict]}"
            )
    legend = "In the chart, ● is the gain, ━ its range, and │ no difference. > is off the scale."
    return [*(line.rstrip() for line in lines), "", legend]


def _scale(comparison: Comparison) -> tuple[float, float]:
    """The shop's own order is often so far behind that it would squeeze the other bars."""
    standings = wording.standings_of(comparison).values()
    ratios = [each.against[sort] for each in standings for sort in (RECENT_REVENUE, BEST_SELLING)]
    lowest = min(0.99, *(max(each.low, each.ratio / 2) for each in ratios))
    return lowest, max(1.01, *(min(each.high, each.ratio * 2) for each in ratios))


def _bar(ratio: Ratio, lowest: float, highest: float) -> str:
    def column(value: float) -> int:
        share = (value - lowest) / (highest - lowest)
        return round(min(max(share, 0), 1) * (_CHART_WIDTH - 1))

    cells = [" "] * _CHART_WIDTH
    for at in range(column(ratio.low), column(ratio.high) + 1):
        cells[at] = "━"
    cells[column(1)] = "│"
    cells[column(ratio.ratio)] = (
        "<" if ratio.ratio < lowest else ">" if ratio.ratio > highest else "●"
    )
    return "".join(cells)


def _bullets(sentences: list[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, initial_indent="- ", subsequent_indent="  ")
    return [line for sentence in sentences for line in wrapper.wrap(sentence)]
