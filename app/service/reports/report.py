"""What a shelf has earned, how that compares with the shop's own order, and what looks wrong."""

import math
from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from app.clock import DAY_MS, now_ms
from app.errors import InvalidInput
from app.limits import MAX_PAGES
from app.service.reports import warnings
from app.service.reports.answer import (
    ArmFigures,
    Day,
    Figures,
    LiftInterval,
    Report,
    Store,
    StoreFigures,
)
from app.service.reports.comparison import Uplift
from app.service.reports.interleaving import interleaving_of
from app.service.reports.lifts import Comparison, OrderTotals, SoFar, compare_lists, compare_store
from app.service.reports.shared_ids import about_shared_ids
from app.service.reports.store_orders import (
    StoreOrders,
    about_foreign_orders,
    days_of_impressions_alone,
    read_store_orders,
)
from app.service.reports.verdict import days_to_go, safe_band, verdict_on
from app.service.shelf.registry import LiveShelf, Shelf
from app.service.visits.ranking_ids import key_at
from app.service.visits.visitors import VisitorHashes
from app.service.visits.writer import RANKING_DUE_MS
from app.store import orders, totals
from app.store.database import Database
from app.store.totals import Arm, Buckets, Days, TeamRevenue, Totals, sum_of
from app.store.visits import count_without_ranking

_EPOCH = date(1970, 1, 1)
# With traffic. Warnings look at these, so that a new fault is not averaged away.
_RECENT_DAYS, _RECENT_DAYS_OF_ORDERS_AND_ARMS = 2, 7
_ORDERS_FOR_A_PACE = 50


class _Facts(NamedTuple):
    days: dict[int, dict[int, Totals]]  # by arm
    pages: dict[str, Totals]
    buckets: Buckets
    lists: Comparison
    order_days: dict[int, OrderTotals]
    store: Comparison
    latest_orders: list[int]
    ranked_at: int
    unmatched: int
    store_orders: StoreOrders
    impressions_alone: bool
    teams: TeamRevenue


def days_between(first: date | None, last: date | None) -> Days:
    if first and last and first > last:
        raise InvalidInput(f"from: {first} is after `to`, {last}")
    return Days(((first or _EPOCH) - _EPOCH).days, ((last or date.max) - _EPOCH).days)


def build_report(
    database: Database, live: LiveShelf, days: Days, visitors: VisitorHashes, window_ms: int
) -> Report:
    shelf = live.shelf
    facts = _read(database, shelf, days)
    with database.transaction() as transaction:
        shared_ids = list(about_shared_ids(transaction, shelf.id, visitors, window_ms))
    by_arm = {
        int(arm): sum_of([arms[arm] for arms in facts.days.values() if arm in arms]) for arm in Arm
    }
    uplift, compared = facts.store.latest.uplift, list(facts.store.by_day)
    mixed_days = [day for day, arms in facts.days.items() if Arm.INTERLEAVED in arms]
    interleaving = None
    if mixed_days:
        mixed_lists = _figures([by_arm[Arm.INTERLEAVED]]).rankings
        interleaving = interleaving_of(facts.teams, mixed_lists, len(mixed_days))
    findings = [*shared_ids, *warnings.about_forged_clicks(live), *_warnings(shelf, facts)]
    return Report(
        **_figures(by_arm.values()).model_dump(),
        arms=_arms(by_arm),
        days=list(_days(facts)),
        pages={name: _figures([sums]) for name, sums in facts.pages.items()},
        lift=_interval(facts.lists.latest.uplift),
        store=Store(
            **dict(_store(_all_orders(facts.order_days.values()), uplift)),
            verdict=verdict_on(uplift),
            days_to_go=days_to_go(uplift, compared[-1] - compared[0] + 1) if compared else None,
        ),
        interleaving=interleaving,
        unmatched=facts.unmatched,
        currency=facts.store_orders.currency or None,
        warnings=[each.for_developer for each in findings],
        merchant_warnings=[each.for_merchant for each in findings if each.for_merchant],
        impressions_alone=facts.impressions_alone,
        first_mixed_day=_EPOCH + timedelta(mixed_days[0]) if mixed_days else None,
    )


def _read(database: Database, shelf: Shelf, days: Days) -> _Facts:
    shelf_id = shelf.id
    with database.transaction(snapshot=True) as transaction:
        by_day = totals.read_days(transaction, shelf_id, days)
        pages = totals.read_pages(transaction, shelf_id, days, MAX_PAGES)
        buckets = totals.read_buckets(transaction, shelf_id, days)
        lots = totals.read_lots(transaction, shelf_id, days)
        teams = totals.read_team_revenue(transaction, shelf_id, days)
        ranked_days = totals.read_holdout_days(transaction, shelf_id)
        store_orders = read_store_orders(transaction, shelf, ranked_days, days)
        latest = orders.latest_times(transaction, shelf_id, _ORDERS_FOR_A_PACE)
        overdue = key_at(now_ms() - RANKING_DUE_MS)
        unmatched = count_without_ranking(transaction, shelf_id, "", overdue)
    order_days, store = compare_store(store_orders.sums)
    lists = compare_lists(buckets, lots)
    ranked_at = max((each.last_at for each in ranked_days), default=0)
    return _Facts(
        by_day,
        pages,
        buckets,
        lists,
        order_days,
        store,
        latest,
        ranked_at,
        unmatched,
        store_orders,
        ranked_at // DAY_MS in days_of_impressions_alone(ranked_days),
        teams,
    )


def _days(facts: _Facts) -> Iterator[Day]:
    lists = store = SoFar()
    for day in sorted({*facts.days, *facts.order_days}):
        lists, store = facts.lists.by_day.get(day, lists), facts.store.by_day.get(day, store)
        arms = facts.days.get(day, {})
        yield Day(
            **_figures(arms.values()).model_dump(),
            day=_EPOCH + timedelta(day),
            arms=_arms(arms),
            lift_so_far=lists.estimate,
            lift=_interval(lists.uplift),
            store=_store(facts.order_days.get(day, OrderTotals()), store.uplift),
        )


def _warnings(shelf: Shelf, facts: _Facts) -> Iterator[warnings.Finding]:
    last_days = list(facts.days.values())[-_RECENT_DAYS:]
    recent = sum_of([sums for arms in last_days for sums in arms.values()])
    yield from warnings.about_feedback(recent, facts.unmatched)
    yield from warnings.about_signals(shelf, recent, bool(facts.latest_orders))
    recent_orders = _all_orders(list(facts.order_days.values())[-_RECENT_DAYS_OF_ORDERS_AND_ARMS:])
    yield from warnings.about_orders(recent_orders, facts.latest_orders, facts.ranked_at)
    yield from about_foreign_orders(facts.store_orders)
    week = list(facts.lists.by_day)[-_RECENT_DAYS_OF_ORDERS_AND_ARMS:]
    in_week = np.isin(facts.buckets.day, week)
    yield from warnings.about_arms(
        Buckets(*(column[in_week] for column in facts.buckets)),
        max(facts.lists.bulk_share, facts.store.bulk_share),
    )
    yield from warnings.about_costs(shelf)
    # With one order for everyone, or only mixed lists, there is no lift to wait for.
    settings = shelf.settings
    only_mixes = settings.interleave == 1 or (settings.interleave and not settings.holdout)
    if facts.lists.latest.uplift is None and not (facts.impressions_alone or only_mixes):
        yield warnings.Finding(warnings.why_no_lift(shelf, bool(week)), for_merchant=None)


def _figures(parts: Collection[Totals]) -> Figures:
    # Late news can concern rankings of before the shelf was deleted and made again.
    sums = Totals._make(max(figure, 0) for figure in sum_of(list(parts)))
    answered = max(sums.answered, sums.buyers)
    return Figures(
        rankings=max(sums.rankings, answered),
        answered=answered,
        clicks=sums.clicks,
        carts=sums.carts,
        purchases=sums.purchases,
        revenue=sums.revenue if sums.purchases else 0,  # taking back leaves rounding errors
    )


def _arms(by_arm: Mapping[int, Totals]) -> ArmFigures:
    return ArmFigures(
        learned=_figures([by_arm.get(Arm.LEARNED, Totals())]),
        holdout=_figures([by_arm.get(Arm.HOLDOUT, Totals())]),
    )


def _all_orders(days: Collection[OrderTotals]) -> OrderTotals:
    return OrderTotals(
        sum(day.orders for day in days),
        math.fsum(day.revenue for day in days),
        sum(day.without_visitor for day in days),
    )


def _store(sums: OrderTotals, uplift: Uplift | None) -> StoreFigures:
    return StoreFigures(
        orders=sums.orders,
        revenue=round(sums.revenue, 6),
        without_visitor=sums.without_visitor,
        lift=_interval(uplift),
        band=_interval(safe_band(uplift) if uplift else None),
    )


def _interval(uplift: Uplift | None) -> LiftInterval | None:
    if uplift is None:
        return None
    return LiftInterval(estimate=uplift.estimate, low=uplift.low, high=uplift.high)
