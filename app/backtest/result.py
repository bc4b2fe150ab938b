"""The figures of a backtest. They hold nothing of any one customer."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np

from app.backtest.intervals import Ratio, ratio_of
from app.backtest.scores import CUSTOMER, STRANGER, Scores
from app.backtest.sorts import BEST_SELLING, HALF_LIVES, OWN_ORDER, recent_revenue

Verdict = Literal["ahead", "level", "behind", "too_few"]
Kind = Literal["categories", "whole_catalog", "logged_sales", "logged_clicks"]
RECENT_REVENUE = "recent_revenue"
SORTS = (RECENT_REVENUE, BEST_SELLING, OWN_ORDER)

FEWEST_SHOPPERS = 50  # with fewer, an interval misses the truth too often
_LEVEL_WITHIN = 1.1  # an interval that is wider than this factor does not show two lists level


@dataclass(frozen=True)
class Standing:
    """How one of shelfrank's lists did."""

    against: dict[str, Ratio]  # by the names in SORTS
    by_week: dict[int, Ratio]  # against recent revenue, by each week's first day


@dataclass(frozen=True)
class Comparison:
    """On one kind of list."""

    kind: Kind
    shoppers: int  # customers, orders that name none, or visits
    half_life: int  # of the best sort by recent revenue, in days
    stranger: Standing
    customer: Standing | None
    is_dated: bool = True  # false for logged lists whose days are made up

    def name_of_week(self, first_day: int) -> str | None:
        return date_of(first_day).isoformat() if self.is_dated else None

    def verdict(self, standing: Standing, sort: str = RECENT_REVENUE) -> Verdict:
        _, low, high = standing.against[sort]
        if self.shoppers < FEWEST_SHOPPERS:
            return "too_few"
        if low > 1 or high < 1:
            return "ahead" if low > 1 else "behind"
        return "level" if high / low <= _LEVEL_WITHIN else "too_few"


@dataclass(frozen=True)
class Backtest:
    comparisons: list[Comparison]  # the first gives the headline; empty if nothing could be scored
    weeks: list[int]  # the first day of each, in the replay that gives the headline
    names_customers: bool
    notes: list[str]

    @property
    def verdict(self) -> Verdict:
        if not self.comparisons:
            return "too_few"
        return self.comparisons[0].verdict(self.comparisons[0].stranger)

    @property
    def personal(self) -> Comparison | None:
        """The first comparison that has lists for known customers."""
        return next((each for each in self.comparisons if each.customer), None)

    def as_json(self) -> dict[str, Any]:
        unknown = {**dict.fromkeys(Ratio._fields), "verdict": "too_few"}
        stranger, customer = unknown, unknown if self.names_customers else None
        if self.comparisons:
            stranger = _figure(self.comparisons[0], self.comparisons[0].stranger)
        if self.personal and self.personal.customer:
            customer = _figure(self.personal, self.personal.customer)
        return {
            "stranger": stranger,
            "customer": customer,
            "verdict": self.verdict,
            "weeks": [self.comparisons[0].name_of_week(day) for day in self.weeks],
            "lists": {each.kind: _comparison_json(each) for each in self.comparisons},
            "notes": self.notes,
        }


def date_of(day: int) -> date:
    return date(1970, 1, 1) + timedelta(days=day)


def compare(kind: Kind, scores: Scores, *, is_personal: bool = False) -> Comparison | None:
    """None if nothing was earned. Recent revenue gets the half-life that is best in hindsight."""
    half_life = max(HALF_LIVES, key=lambda each: scores.earned(recent_revenue(each)).sum())
    if not (stranger := _standing(scores, STRANGER, half_life)):
        return None
    customer = _standing(scores, CUSTOMER, half_life) if is_personal else None
    return Comparison(kind, len(np.unique(scores.shoppers)), half_life, stranger, customer)


def _standing(scores: Scores, name: str, half_life: int) -> Standing | None:
    ours, shoppers, weeks = scores.earned(name), scores.shoppers, scores.weeks
    recent = scores.earned(recent_revenue(half_life))
    against, by_week = {}, {}
    for sort in SORTS:
        theirs = recent if sort == RECENT_REVENUE else scores.earned(sort)
        if not (ratio := ratio_of(ours, theirs, shoppers, weeks)):
            return None
        against[sort] = ratio
    for week in np.unique(weeks).tolist():
        rows = weeks == week
        if ratio := ratio_of(ours[rows], recent[rows], shoppers[rows], weeks[rows]):
            by_week[week] = ratio
    return Standing(against, by_week)


def _rounded(ratio: Ratio) -> dict[str, Any]:
    return {name: round(value, 4) for name, value in ratio._asdict().items()}


def _figure(of: Comparison, standing: Standing, sort: str = RECENT_REVENUE) -> dict[str, Any]:
    return _rounded(standing.against[sort]) | {"verdict": of.verdict(standing, sort)}


def _comparison_json(comparison: Comparison) -> dict[str, Any]:
    def standing_json(standing: Standing) -> dict[str, Any]:
        by_week = [
            {"week": comparison.name_of_week(day), **_rounded(ratio)}
            for day, ratio in standing.by_week.items()
        ]
        return {sort: _figure(comparison, standing, sort) for sort in SORTS} | {"by_week": by_week}

    return {
        "shoppers": comparison.shoppers,
        "half_life_days": comparison.half_life,
        "stranger": standing_json(comparison.stranger),
        "customer": comparison.customer and standing_json(comparison.customer),
    }
