"""A backtest in a merchant's words, for the command and the dashboard alike."""

from collections.abc import Iterator
from typing import NamedTuple

from app.backtest.intervals import Ratio
from app.backtest.result import (
    FEWEST_SHOPPERS,
    RECENT_REVENUE,
    SORTS,
    Backtest,
    Comparison,
    Kind,
    Standing,
    Verdict,
    date_of,
)
from app.backtest.sorts import BEST_SELLING, OWN_ORDER
from app.backtest.weeks import WEEK

_TITLES: dict[Kind, str] = {
    "categories": "Each category",
    "whole_catalog": "The whole catalog",
    "logged_sales": "Sales on the logged lists",
    "logged_clicks": "Clicks on the logged lists, valued at their prices",
}
_HEADLINES: dict[Verdict, str] = {
    "ahead": "shelfrank is ahead of a sort by recent revenue",
    "level": "shelfrank is level with a sort by recent revenue",
    "behind": "shelfrank is behind a sort by recent revenue",
    "too_few": "Too few orders to tell",
}
VERDICTS: dict[Verdict, str] = {
    "ahead": "ahead",
    "level": "level",
    "behind": "behind",
    "too_few": "unclear",
}
_SLIGHT = 0.02  # a gain or loss below this is called small, however sure it is
_WIDEST_SHOWN = 100  # of a range, as the factor between its ends
STRANGER, CUSTOMER = "For a stranger", "Knowing each customer"


class Row(NamedTuple):
    who: str
    sort: str
    ratio: Ratio
    verdict: Verdict


def gain(ratio: float) -> str:
    text = f"{ratio - 1:+,.1%}"
    return "0.0%" if text[1:] == "0.0%" else text.replace("-", "−")


def likely_range(ratio: Ratio) -> str:
    if ratio.high > _WIDEST_SHOWN * ratio.low:
        return "too wide to tell"
    return f"{gain(ratio.low)} to {gain(ratio.high)}"


def title_of(comparison: Comparison) -> str:
    return _TITLES[comparison.kind]


def standings_of(comparison: Comparison) -> dict[str, Standing]:
    both = {STRANGER: comparison.stranger, CUSTOMER: comparison.customer}
    return {who: standing for who, standing in both.items() if standing}


def rows_of(comparison: Comparison) -> list[Row]:
    return [
        Row(who, _sort_name(comparison, sort), each.against[sort], comparison.verdict(each, sort))
        for who, each in standings_of(comparison).items()
        for sort in SORTS
    ]


def headline(result: Backtest) -> str:
    """It goes by a stranger's list, which any shop can show."""
    if result.verdict == "too_few" and result.comparisons and _is_logged(result.comparisons[0]):
        return "Too few clicks and sales to tell"
    personal = result.personal
    is_split = (
        personal and personal.customer and personal.verdict(personal.customer) != result.verdict
    )
    said = _HEADLINES[result.verdict]
    if result.verdict in ("ahead", "behind") and _is_slight(result.comparisons[0].stranger):
        said = said.replace(" is ", " is slightly ")
    return said + (" for a stranger" if is_split else "")


def summary(result: Backtest) -> list[str]:
    if not result.comparisons:
        return [
            "Nothing could be replayed. It takes at least two weeks of orders, for several "
            "products. A clear answer usually needs some months, and a thousand orders or more."
        ]
    first = result.comparisons[0]
    if first.shoppers < FEWEST_SHOPPERS:
        return [
            _extent(result, first),
            f"It takes at least {FEWEST_SHOPPERS}, so the figures below may be pure luck.",
        ]
    sentences = [_extent(result, first), _outcome(STRANGER, first, first.stranger)]
    if (personal := result.personal) and personal.customer:
        sentences.append(_outcome(CUSTOMER, personal, personal.customer))
    elif not _is_logged(first):
        sentences.append("The orders name no customers, so personal lists could not be tried.")
    sentences += _losses(first)
    if result.verdict == "too_few":
        sentences.append("More weeks, or more orders in them, would narrow the range.")
    return sentences


def limits(result: Backtest) -> list[str]:
    """What a replay cannot show."""
    said = [
        "It takes every purchase as given, and asks how high the product would have stood. It "
        "cannot show what shoppers would have bought from another order, so this is no forecast "
        "of your revenue.",
        "It assumes that the tenth place gets about half the attention of the first.",
        "It cannot show what shelfrank learns by trying products out. And the sort by recent "
        "revenue gets the length of memory that turned out best, which no shop knows beforehand.",
        "It uses today's prices, titles and categories for past weeks, and leaves out orders that "
        "were refunded later. It ignores today's stock, and other numbers such as ratings.",
    ]
    if any(not _is_logged(each) for each in result.comparisons):
        said.append(
            "A product counts as on sale for 120 days after it sold or was published. Products "
            "that stood high in your shop sold more for it, which favours the sort that you use."
        )
    if result.personal:
        said.append(
            "It overrates repeat purchases: a customer might have found that product anyway. It "
            "also recognises everyone who returns, which a shop can only do if she signs in or "
            "uses the same browser. With one order for everyone, only the stranger's figure counts."
        )
    return said


def _is_logged(comparison: Comparison) -> bool:
    return comparison.kind.startswith("logged")


def _is_slight(standing: Standing) -> bool:
    return abs(standing.against[RECENT_REVENUE].ratio - 1) < _SLIGHT


def _sort_name(comparison: Comparison, sort: str) -> str:
    own = "the logged order" if _is_logged(comparison) else "the catalog's own order"
    return {RECENT_REVENUE: "recent revenue", BEST_SELLING: "best selling", OWN_ORDER: own}[sort]


def _extent(result: Backtest, first: Comparison) -> str:
    weeks = f"{len(result.weeks)} week{'s' * (len(result.weeks) != 1)}"
    if first.is_dated:
        start, end = date_of(result.weeks[0]), date_of(result.weeks[-1] + WEEK - 1)
        weeks += f" from {start.day} {start:%b %Y} to {end.day} {end:%b %Y}"
    who = "visit" if _is_logged(first) else "shopper"
    return f"Replayed {weeks}, with {first.shoppers:,} {who}{'s' * (first.shoppers != 1)}."


def _outcome(who: str, comparison: Comparison, standing: Standing) -> str:
    ratio = standing.against[RECENT_REVENUE]
    more = f"{abs(ratio.ratio - 1):,.1%} {'more' if ratio.ratio >= 1 else 'less'}"
    remarks = {"level": " That is no clear difference.", "too_few": " That could be luck."}
    if _is_slight(standing):
        remarks["ahead"] = " That is a small gain."
        remarks["behind"] = (
            " That is a small gap, and the sort was given the best of five settings in hindsight."
        )
    remark = remarks.get(comparison.verdict(standing), "")
    return (
        f"{who}, shelfrank's lists scored {more} than a sort by recent revenue "
        f"(likely range {likely_range(ratio)}).{remark}"
    )


def _losses(comparison: Comparison) -> Iterator[str]:
    for who, standing in standings_of(comparison).items():
        for sort in (BEST_SELLING, OWN_ORDER):
            if comparison.verdict(standing, sort) == "behind":
                loss = 1 - standing.against[sort].ratio
                yield f"{who}, shelfrank is {loss:.1%} behind {_sort_name(comparison, sort)}."
