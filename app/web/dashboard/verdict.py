"""The report's verdict, in a merchant's words."""

from typing import Literal, NamedTuple

from app.service.reports.answer import LiftInterval, Report
from app.web.formats import change, count, counted, duration

Tone = Literal["better", "worse", "open", "unmeasured"]
_WIDEST_SHOWN = 3  # the ratio of a band's two ends


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    sentences: list[str]
    needs_setting: bool = False


def verdict_of(report: Report, holdout: float, interleave: float = 0) -> Verdict:
    store = report.store
    if store.band is None:
        return _without_evidence(report, holdout)
    sentences = [_difference(store.band, store.verdict != "open")]
    can_compare = 0 < holdout < 1 and interleave < 1 and not report.impressions_alone
    if not can_compare:
        sentences.append("The two groups are not being compared now, so this covers earlier days.")
    if store.verdict == "better":
        return Verdict("better", "shelfrank earns you more", sentences)
    if store.verdict == "worse":
        sentences.append("Check the warnings and what your rules cost, and upload past orders.")
        return Verdict("worse", "Your own order earns more", sentences)
    can_guess = can_compare and is_telling(store.band)
    if can_guess and store.days_to_go is not None:
        sentences.append(f"At this pace it may be settled in {duration(store.days_to_go)}.")
    elif can_guess:
        sentences.append("The difference is too small, so far, to say when it will be settled.")
    needs_setting = not (can_compare or interleave or report.impressions_alone)
    return Verdict("open", "Too early to tell", sentences, needs_setting)


def is_telling(band: LiftInterval) -> bool:
    """A band such as −94% to +4,631% says nothing."""
    return 1 + band.high <= _WIDEST_SHOWN * (1 + band.low)


def _difference(band: LiftInterval, is_settled: bool) -> str:
    if not (is_settled or is_telling(band)):
        return (
            "There are too few orders yet to say how visitors who get shelfrank's order compare "
            "with those who keep yours."
        )
    size = change(abs(band.estimate)).removeprefix("+")
    return (
        f"Visitors who get shelfrank's order have spent {size} "
        f"{'more' if band.estimate >= 0 else 'less'} in the whole shop than those who keep yours. "
        f"The true difference is very likely between {change(band.low)} and {change(band.high)}."
    )


def _without_evidence(report: Report, holdout: float) -> Verdict:
    store = report.store
    if report.impressions_alone:
        why = (
            "All visitors see the same order, and shelfrank learns from what they do. The "
            "side-by-side test says whether that order sells more than your own."
        )
        return Verdict("unmeasured", "One order for everyone", [why])
    if holdout == 0:
        why = (
            "Every visitor gets shelfrank's order, so there is nothing to compare it with. "
            "The side-by-side test says which sells more. To learn how much more, let some "
            "visitors keep your own order: that group is called the holdout."
        )
        return Verdict("unmeasured", "Nothing is being compared", [why], needs_setting=True)
    if holdout == 1:
        why = "Nobody gets shelfrank's order. Let fewer visitors keep yours, to compare the two."
        return Verdict("unmeasured", "Everyone keeps your own order", [why], needs_setting=True)
    if not report.rankings:
        why = "The comparison starts when your shop first shows a list from shelfrank."
        return Verdict("open", "No visitors yet", [why])
    if not (report.arms.learned.rankings or report.arms.holdout.rankings):
        why = (
            "No visitor has kept your own order so far. That needs lists which are sorted for each "
            "visit, and a shop that tells its visitors apart."
        )
        return Verdict("unmeasured", "Nothing is being compared", [why])
    if not store.orders:
        why = (
            "The verdict compares what visitors spend in the whole shop, and no order has arrived "
            "since the first list was shown. Set up says what to check."
        )
        return Verdict("open", "Waiting for orders", [why])
    why = (
        f"Of {counted(store.orders, 'order')}, {count(store.orders - store.without_visitor)} "
        "could be traced to a visitor. Both groups need more before they can be compared."
    )
    return Verdict("open", "Too early to tell", [why])
