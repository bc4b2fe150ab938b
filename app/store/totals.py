"""Sums by shelf and day. They outlive the rankings that they count."""

from collections.abc import Mapping, Sequence
from enum import IntEnum, StrEnum
from operator import sub
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Table, bindparam, delete, func, select

from app.arrays import Floats
from app.store.bulk import BulkInsert, ColumnSelect, NamedSelect
from app.store.database import Transaction
from app.store.tables import (
    daily_order_totals,
    daily_totals,
    holdout_days,
    lot_revenue,
    page_totals,
    team_revenue,
)

DailyKey = tuple[int, int, int, int, int, int]  # shelf id, day, a `Group`'s fields


class Arm(IntEnum):
    UNCOMPARED = 0  # the learned order, with no visitor id or no holdout to compare with
    LEARNED = 1
    HOLDOUT = 2
    INTERLEAVED = 3


class Team(StrEnum):
    """The sort that put a product into a mixed list. A list's teams are stored as one text."""

    NEITHER = "-"
    LEARNED = "L"
    OWN = "O"


class Group(NamedTuple):
    """Which of a day's totals a ranking counts in."""

    holdout: int  # the shelf's two settings, in lots; both are 0 unless it is in a compared arm
    interleaved: int
    arm: int
    bucket: int


# Uncompared lists need no buckets, so one of them sets apart the views of a shared order.
SHARED_ORDER = Group(0, 0, int(Arm.UNCOMPARED), bucket=1)


class Days(NamedTuple):
    """UTC days since 1970, both included."""

    first: int = 0
    last: int = 10**7


class Totals(NamedTuple):
    rankings: int = 0
    unknown: float = 0.0
    answered: int = 0
    buyers: int = 0
    purchases: int = 0
    revenue: float = 0.0
    clicks: int = 0
    carts: int = 0
    unknown_candidates: float = 0.0

    def minus(self, other: "Totals") -> "Totals":
        return Totals._make(map(sub, self, other))


def sum_of(totals: Sequence[Totals]) -> Totals:
    return totals[0] if len(totals) == 1 else Totals(*map(sum, zip(*totals, strict=True)))


class Buckets(NamedTuple):
    """Columns of the daily totals."""

    day: Floats
    holdout: Floats
    interleaved: Floats
    arm: Floats
    bucket: Floats
    rankings: Floats
    purchases: Floats
    revenue: Floats


class Lots(NamedTuple):
    day: Floats
    holdout: Floats
    interleaved: Floats
    arm: Floats
    lot: Floats
    revenue: Floats


class TeamRevenue(NamedTuple):
    """Columns of what each sort's products have sold in mixed lists."""

    day: Floats
    lot: Floats
    coin: Floats
    learned: Floats
    own: Floats


class OrderSums(NamedTuple):
    """Columns of the shop's orders. A row may be one order, or the sum of several."""

    day: Floats
    holdout: Floats
    interleaved: Floats
    lot: Floats
    orders: Floats
    revenue: Floats


NO_HOLDOUT_APPLIES = -1  # in place of a `holdout` setting, which has no effect on an impression


class HoldoutDay(NamedTuple):
    day: int
    holdout: int
    first_at: int
    last_at: int


def _adder(table: Table) -> BulkInsert:
    keys = ", ".join(column.name for column in table.primary_key)
    sums = (column.name for column in table.columns if not column.primary_key)
    additions = ", ".join(f"{name} = {table.name}.{name} + excluded.{name}" for name in sums)
    return BulkInsert(table, f"ON CONFLICT ({keys}) DO UPDATE SET {additions}")


def _within(table: Table) -> ColumnElement[bool]:
    days = table.c.day.between(bindparam("first"), bindparam("last"))
    return (table.c.shelf_id == bindparam("shelf_id")) & days


_add_daily, _add_pages, _add_lots = map(_adder, (daily_totals, page_totals, lot_revenue))
_add_order_sums, _add_teams = map(_adder, (daily_order_totals, team_revenue))
_add_holdout_days = BulkInsert(
    holdout_days,
    "ON CONFLICT (shelf_id, day, holdout) DO UPDATE SET "
    + ", ".join(
        f"{name} = CASE WHEN excluded.{name} {beyond} holdout_days.{name}"
        f" THEN excluded.{name} ELSE holdout_days.{name} END"
        for name, beyond in (("first_at", "<"), ("last_at", ">"))
    ),
)
_buckets = ColumnSelect(
    select(*daily_totals.c[Buckets._fields]).where(
        _within(daily_totals), daily_totals.c.holdout > 0
    )
)
_lots = ColumnSelect(select(*lot_revenue.c[Lots._fields]).where(_within(lot_revenue)))
_teams = ColumnSelect(select(*team_revenue.c[TeamRevenue._fields]).where(_within(team_revenue)))
_order_sums = ColumnSelect(
    select(*daily_order_totals.c[OrderSums._fields]).where(_within(daily_order_totals))
)
_holdout_days = NamedSelect(
    HoldoutDay,
    lambda _: select(*holdout_days.c[HoldoutDay._fields]).where(_within(holdout_days)),
)


def add_totals(transaction: Transaction, additions: Mapping[DailyKey, Totals]) -> None:
    _add_daily(transaction, [key + totals for key, totals in sorted(additions.items())])


class Tally:
    """Additions to the totals, gathered so that each row is written once, in key order."""

    def __init__(self) -> None:
        self._daily: dict[DailyKey, list[Totals]] = {}
        self._pages: dict[tuple[int, str, int], list[Totals]] = {}
        self._lots: dict[tuple[int, ...], float] = {}
        self._teams: dict[tuple[int, ...], tuple[float, float]] = {}
        self._times: dict[tuple[int, int, int], list[int]] = {}

    def add(self, shelf_id: int, day: int, group: Group, page: str, more: Totals) -> None:
        self._daily.setdefault((shelf_id, day, *group), []).append(more)
        if page:
            self._pages.setdefault((shelf_id, page, day), []).append(more)

    def add_to_lot(self, shelf_id: int, day: int, group: Group, lot: int, revenue: float) -> None:
        key = shelf_id, day, group.holdout, group.interleaved, group.arm, lot
        self._lots[key] = self._lots.get(key, 0.0) + revenue

    def add_to_teams(
        self, shelf_id: int, day: int, lot: int, coin: int, learned: float, own: float
    ) -> None:
        so_far = self._teams.get(key := (shelf_id, day, lot, coin), (0.0, 0.0))
        self._teams[key] = so_far[0] + learned, so_far[1] + own

    def add_time(self, shelf_id: int, day: int, holdout: int, time_ms: int) -> None:
        """A moment at which the shelf had this `holdout` setting."""
        self._times.setdefault((shelf_id, day, holdout), []).append(time_ms)

    def save(self, transaction: Transaction) -> None:
        add_totals(transaction, {key: sum_of(parts) for key, parts in self._daily.items()})
        _add_pages(transaction, [key + sum_of(self._pages[key]) for key in sorted(self._pages)])
        _add_lots(transaction, [(*key, revenue) for key, revenue in sorted(self._lots.items())])
        _add_teams(transaction, [key + revenue for key, revenue in sorted(self._teams.items())])
        spans = [(*key, min(times), max(times)) for key, times in sorted(self._times.items())]
        _add_holdout_days(transaction, spans)


def _sums(table: Table) -> list[ColumnElement[Any]]:
    return [func.sum(table.c[name]).cast(table.c[name].type) for name in Totals._fields]


def read_days(transaction: Transaction, shelf_id: int, days: Days) -> dict[int, dict[int, Totals]]:
    """By day, in order, and then by arm."""
    groups = daily_totals.c["day", "arm"]
    query = select(*groups, *_sums(daily_totals)).where(_within(daily_totals))
    rows = transaction.connection.execute(
        query.group_by(*groups).order_by(*groups), {"shelf_id": shelf_id, **days._asdict()}
    )
    found: dict[int, dict[int, Totals]] = {}
    for day, arm, *sums in rows:
        found.setdefault(day, {})[arm] = Totals(*sums)
    return found


def read_pages(transaction: Transaction, shelf_id: int, days: Days, most: int) -> dict[str, Totals]:
    """The busiest first."""
    page = page_totals.c.page
    query = select(page, *_sums(page_totals)).where(_within(page_totals)).group_by(page)
    rows = transaction.connection.execute(
        query.order_by(func.sum(page_totals.c.rankings).desc(), page).limit(most),
        {"shelf_id": shelf_id, **days._asdict()},
    )
    return {name: Totals(*sums) for name, *sums in rows}


def read_buckets(transaction: Transaction, shelf_id: int, days: Days) -> Buckets:
    """Of compared rankings."""
    return Buckets(*_buckets(transaction, shelf_id=shelf_id, **days._asdict()))


def shows_shared_order(transaction: Transaction, shelf_id: int) -> bool:
    """Whether a shared or a mixed order was seen on the last day on which any list was."""
    day, arm, bucket = daily_totals.c["day", "arm", "bucket"]
    was_seen = (daily_totals.c.shelf_id == shelf_id) & (daily_totals.c.rankings > 0)
    last_day = select(day).where(was_seen).order_by(day.desc()).limit(1).correlate(None)
    is_shared = (arm == SHARED_ORDER.arm) & (bucket == SHARED_ORDER.bucket)
    query = select(day).where(
        was_seen, day == last_day.scalar_subquery(), is_shared | (arm == int(Arm.INTERLEAVED))
    )
    return transaction.connection.scalar(query.limit(1)) is not None


def read_lots(transaction: Transaction, shelf_id: int, days: Days) -> Lots:
    return Lots(*_lots(transaction, shelf_id=shelf_id, **days._asdict()))


def read_team_revenue(transaction: Transaction, shelf_id: int, days: Days) -> TeamRevenue:
    return TeamRevenue(*_teams(transaction, shelf_id=shelf_id, **days._asdict()))


def read_order_sums(transaction: Transaction, shelf_id: int, days: Days) -> OrderSums:
    return OrderSums(*_order_sums(transaction, shelf_id=shelf_id, **days._asdict()))


def add_order_sums(transaction: Transaction, shelf_id: int, sums: OrderSums) -> None:
    keys = np.array([sums.day, sums.holdout, sums.interleaved, sums.lot], np.int64).T
    distinct, groups = np.unique(keys, axis=0, return_inverse=True)
    orders, revenue = (np.bincount(groups, each).tolist() for each in (sums.orders, sums.revenue))
    rows = zip(distinct.tolist(), map(round, orders), revenue, strict=True)
    _add_order_sums(transaction, [(shelf_id, *key, count, total) for key, count, total in rows])


def read_holdout_days(transaction: Transaction, shelf_id: int) -> list[HoldoutDay]:
    return _holdout_days(transaction, (), shelf_id=shelf_id, **Days()._asdict())


def forget_quiet_pages(transaction: Transaction, keep: int) -> None:
    """Each shelf keeps its `keep` busiest pages, and as many that are rising.

    Those are the busiest of the latest day, or a new page could never overtake the old ones.
    """
    shelf_id, page, day, rankings = page_totals.c["shelf_id", "page", "day", "rankings"]
    crowded = select(shelf_id).group_by(shelf_id).having(func.count(page.distinct()) > 2 * keep)
    for crowded_id in transaction.connection.scalars(crowded).all():
        pages = select(page).where(shelf_id == crowded_id).limit(keep)
        busiest = pages.group_by(page).order_by(func.sum(rankings).desc(), page)
        rising = pages.where(page.not_in(busiest)).order_by(day.desc(), rankings.desc())
        transaction.start_writing()
        transaction.connection.execute(
            delete(page_totals).where(
                shelf_id == crowded_id, page.not_in(busiest), page.not_in(rising)
            )
        )
