"""What a shelf has earned, how that compares with the shop's own order, and what looks wrong."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from itertools import groupby

import numpy as np
from pydantic import BaseModel

from app.clock import now_ms
from app.service.reports.comparison import (
    ArmTotals,
    Period,
    estimate_lift,
    join_periods,
    revenue_ratio,
)
from app.service.shelf.registry import Shelf
from app.service.visits.ranking_ids import key_at
from app.service.visits.recorder import BUCKETS
from app.service.visits.writer import RANKING_DUE_MS
from app.store.database import Database
from app.store.totals import Arm, Totals, read_totals
from app.store.visits import count_without_ranking

_EPOCH = date(1970, 1, 1)
_RECENT_DAYS = 2  # with traffic; warnings look at these, so that a new fault is not averaged away
_ENOUGH_TO_JUDGE = 20
_PURCHASES_FOR_A_RATIO = 10  # in each arm; with fewer it is noise


class Figures(BaseModel):
    rankings: int
    answered: int
    purchases: int
    revenue: float


class ArmFigures(BaseModel):
    """Only rankings that had a `visitor` while the shelf had a holdout."""

    learned: Figures
    holdout: Figures


class Day(Figures):
    day: date
    arms: ArmFigures
    lift_so_far: float | None


class LiftInterval(BaseModel):
    estimate: float
    low: float
    high: float


class Report(Figures):
    arms: ArmFigures
    days: list[Day]
    lift: LiftInterval | None
    unmatched: int
    warnings: list[str]


def build_report(database: Database, shelf: Shelf) -> Report:
    with database.transaction(snapshot=True) as transaction:
        by_day = read_totals(transaction, shelf.id, ["day", "holdout", "arm"])
        by_bucket = read_totals(transaction, shelf.id, ["holdout", "arm", "bucket"])
        overdue = key_at(now_ms() - RANKING_DUE_MS)
        unmatched = count_without_ranking(transaction, shelf.id, "", overdue)

    days: dict[int, dict[int, Totals]] = {}
    for (day, _, arm), totals in by_day.items():
        arms = days.setdefault(day, {})
        arms[arm] = _sum([arms.get(arm, Totals()), totals])
    lifts_so_far = dict(_lifts_so_far(by_day))
    by_arm = {int(arm): _sum(arms.get(arm, Totals()) for arms in days.values()) for arm in Arm}
    compared = _compared_arms(by_bucket, BUCKETS)
    lift = estimate_lift(*compared) if compared else None
    recent = _sum(t for arms in list(days.values())[-_RECENT_DAYS:] for t in arms.values())
    warnings = list(_feedback_warnings(recent, unmatched))
    if lift is None:
        warnings.append(_why_no_lift(shelf, by_arm))
    return Report(
        **_figures(_sum(by_arm.values())).model_dump(),
        arms=_arms(by_arm),
        days=[
            Day(
                day=_EPOCH + timedelta(day),
                arms=_arms(arms),
                lift_so_far=lifts_so_far.get(day),
                **_figures(_sum(arms.values())).model_dump(),
            )
            for day, arms in days.items()
        ],
        lift=None if lift is None else LiftInterval(**lift._asdict()),
        unmatched=unmatched,
        warnings=warnings,
    )


def _sum(totals: Iterable[Totals]) -> Totals:
    return Totals(*map(sum, zip(*totals, strict=True)))


def _figures(totals: Totals) -> Figures:
    # Late sales can come from rankings of before the shelf was deleted and made again.
    answered = max(totals.answered, totals.buyers)
    return Figures(
        rankings=max(totals.rankings, answered),
        answered=answered,
        purchases=totals.purchases,
        revenue=totals.revenue,
    )


def _arms(by_arm: Mapping[int, Totals]) -> ArmFigures:
    return ArmFigures(
        learned=_figures(by_arm.get(Arm.LEARNED, Totals())),
        holdout=_figures(by_arm.get(Arm.HOLDOUT, Totals())),
    )


def _compared_arms(by_bucket: Mapping[tuple[int, ...], Totals], buckets: int) -> Period | None:
    """From totals by holdout, arm and bucket."""

    def totals_of(holdout: int, arm: Arm) -> ArmTotals:
        totals = [by_bucket.get((holdout, arm, bucket), Totals()) for bucket in range(buckets)]
        return ArmTotals(*np.array([(t.rankings, t.purchases, t.revenue) for t in totals], float).T)

    settings = sorted({holdout for holdout, _, _ in by_bucket})
    return join_periods([(totals_of(h, Arm.LEARNED), totals_of(h, Arm.HOLDOUT)) for h in settings])


def _lifts_so_far(by_day: Mapping[tuple[int, ...], Totals]) -> Iterator[tuple[int, float]]:
    so_far: dict[tuple[int, ...], Totals] = {}
    for day, rows in groupby(by_day.items(), key=lambda row: row[0][0]):
        for (_, holdout, arm), totals in rows:
            so_far[holdout, arm, 0] = _sum([so_far.get((holdout, arm, 0), Totals()), totals])
        arms = _compared_arms(so_far, buckets=1)
        if arms and all(
            round(arm.purchases.sum()) >= _PURCHASES_FOR_A_RATIO and arm.revenue.any()
            for arm in arms
        ):
            yield day, revenue_ratio(*arms) - 1


def _feedback_warnings(recent: Totals, unmatched: int) -> Iterator[str]:
    if recent.rankings and not recent.answered:
        yield (
            "No feedback arrives, so nothing is learned. Add the tracker to the page, "
            "and report purchases."
        )
    elif recent.rankings >= _ENOUGH_TO_JUDGE and recent.answered < recent.rankings / 2:
        yield (
            f"Only {recent.answered / recent.rankings:.0%} of recent rankings got feedback, and "
            "the rest teach nothing. Check that the tracker is on every page, and that bots are "
            "not ranked for."
        )
    if recent.answered >= _ENOUGH_TO_JUDGE / 2 and recent.buyers >= 0.95 * recent.answered:
        yield (
            "Only purchases are reported, so products look better than they are. "
            "Report how far the other visitors looked too, for example with the tracker."
        )
    if recent.answered >= 100 * _ENOUGH_TO_JUDGE and not recent.buyers:
        yield "Visits are reported, but no purchase has been. Check the order webhook."
    if recent.rankings >= _ENOUGH_TO_JUDGE / 2 and recent.unknown > recent.rankings / 2:
        yield (
            "Most customer values are unknown, so the order is hardly personal. Compare what rank "
            "is sent with the shelf's customer_features; each answer's `ignored` lists the "
            "mismatches."
        )
    if unmatched:
        yield (
            f"Feedback arrived for {unmatched:,} rankings that were never stored, after a crash or "
            "a database outage. It is kept, but counts neither as revenue nor in the model."
        )


def _why_no_lift(shelf: Shelf, by_arm: Mapping[int, Totals]) -> str:
    if by_arm[Arm.LEARNED].rankings or by_arm[Arm.HOLDOUT].rankings:
        return "Too little data yet to measure the lift: both arms need more purchases."
    if not shelf.settings.holdout:
        return (
            "Too little data yet to measure the lift: no visitor gets the shop's own order. "
            "Set the shelf's `holdout`, for example to 0.1."
        )
    return "Too little data yet to measure the lift: only rank requests with a `visitor` count."
