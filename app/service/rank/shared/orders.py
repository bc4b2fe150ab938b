"""Decides when a collection needs a new shared order, and makes it."""

import math
from typing import NamedTuple
from zlib import crc32

import numpy as np

from app.arrays import Floats, Ints
from app.clock import now_ms
from app.learning.lists import with_pins
from app.learning.rows import NumberIndex
from app.limits import MAX_SLOTS
from app.service.rank.eligibility import Eligible
from app.service.rank.interleaving import Draft, draft
from app.service.rank.lookup import LookedUp, look_up
from app.service.rank.request import RankRequest
from app.service.rank.shared import steady
from app.service.rank.shared.mixes import PageMixes
from app.service.rank.shared.stored import StoredOrders
from app.service.shelf.catalog import INDEX, Catalog
from app.service.shelf.registry import LiveShelf, Shelf
from app.service.shelf.rulebook import ActiveRules, Rulebook, rule_numbers
from app.service.visits.visitors import Coin, coin_of_period
from app.store.collections import SharedOrder

_MINUTE_MS = 60_000
_CLOCK_SKEW_MS = _MINUTE_MS
_BEFORE_BURIED = 2**32 - 1  # in a stored order, in place of a product's number


class MixedOrder(NamedTuple):
    """A period's order, interleaved with the shop's own."""

    numbers: Ints  # of all its products, from the top
    draft: Draft  # of its top, in indexes
    id_ending: str


class Period(NamedTuple):
    """The time for which a shared list holds."""

    started_at: int
    valid_until: int
    rules_until: float  # it may change then, as when a product grows too old for a rule
    order: SharedOrder | None  # only a stored collection has one
    pins: Ints | None = None  # those of its whole list, as in `Eligible`
    mixed: MixedOrder | None = None

    def id_of(self, shown: Ints, catalog: Catalog) -> str:
        """The same on every replica, and another when the list or the order behind it changes."""
        token = self.order.token if self.order else 0
        digest = crc32(catalog.encoded.numbers[shown].tobytes(), token)
        return f"{self.started_at:012x}{digest:08x}{self.mixed.id_ending if self.mixed else ''}"

    def applied_to(self, eligible: Eligible, catalog: Catalog) -> Eligible:
        """With the products in this period's order. Any that it lacks go last.

        A pinned product that finds no slot in a shorter list keeps its place in the whole one.
        """
        assert self.order is not None
        numbers = catalog.encoded.numbers
        ordered = self.mixed.numbers if self.mixed else _numbers_of(self.order)
        if self.pins is not None:
            pins = self.pins.copy()
            pins[:, 1] = numbers[pins[:, 1]]
            ordered = with_pins(ordered, pins, -1)
        earlier = NumberIndex(ordered)

        def in_order(indexes: Ints) -> Ints:
            places = earlier.find(numbers[indexes])
            return indexes[np.where(places < 0, np.inf, places).argsort(kind="stable")]

        return eligible._replace(normal=in_order(eligible.normal), buried=in_order(eligible.buried))


class SharedOrders:
    def __init__(self, mixes: PageMixes, stored: StoredOrders) -> None:
        self.mixes, self.stored = mixes, stored

    def period(
        self,
        live: LiveShelf,
        page: str | None,
        rulebook: Rulebook,
        active: ActiveRules,
        *,
        is_kept: bool,
        is_preview: bool = False,
    ) -> Period:
        """`is_kept` says that the list is that of the page's stored collection.

        A preview has the order that the next request would get, unmixed, and stores nothing.
        """
        shelf = live.shelf
        length = shelf.settings.refresh_minutes * _MINUTE_MS

        def starting(started_at: int, order: SharedOrder | None, pins: Ints | None) -> Period:
            valid_until = min(started_at + length, _next_start_or_end(rulebook, page))
            valid_until = math.ceil(valid_until / 1000) * 1000
            return Period(started_at, valid_until, rulebook.end_ms, order, pins)

        if page is None or not is_kept:
            return starting(_this_second(), None, None)
        request = RankRequest.model_construct(page=page)
        whole = look_up(shelf, rulebook, active, request, None, shelf.settings.slots)
        last = self.stored.get(shelf.id, page)
        order = self._order(live, page, whole, rulebook, active, last)
        if not is_preview and order is not last:
            order = self.stored.propose(order)
        period = starting(order.started_at, order, whole.eligible.pins)
        coin = coin_of_period(page, order.started_at, shelf.settings.interleave)
        if coin is None or is_preview:
            return period
        return period._replace(mixed=self._mixed(shelf, period, whole.eligible, coin))

    def still_holds(self, period: Period) -> bool:
        """For a shelf that has not been changed since."""
        order = period.order
        return (
            order is not None
            and self.stored.get(order.shelf_id, order.page) is order
            and (now := now_ms()) - period.started_at > -_CLOCK_SKEW_MS
            and now < min(period.valid_until, period.rules_until)
        )

    def _mixed(self, shelf: Shelf, period: Period, own: Eligible, coin: Coin) -> MixedOrder:
        """Only the top is mixed, so that a new coin does not move a whole large collection."""
        ours, theirs = (
            np.concatenate([each.normal, each.buried])
            for each in (period.applied_to(own, shelf.catalog), own)
        )
        top = draft(
            ours[:MAX_SLOTS].tolist(), theirs[:MAX_SLOTS].tolist(), MAX_SLOTS, coin.learned_leads
        )
        indexes = np.concatenate([np.array(top.shown, np.int64), ours[~np.isin(ours, top.shown)]])
        numbers = shelf.catalog.encoded.numbers
        pairs = numbers[np.array(top.pairs, np.int64)]
        id_ending = self.stored.drafts.keep(shelf, coin.number, pairs)
        return MixedOrder(numbers[indexes], top, id_ending)

    def _order(
        self,
        live: LiveShelf,
        page: str,
        whole: LookedUp,
        rulebook: Rulebook,
        active: ActiveRules,
        last: SharedOrder | None,
    ) -> SharedOrder:
        shelf, now, eligible = live.shelf, now_ms(), whole.eligible
        values_key = _values_key(shelf, rulebook, active, whole)
        members_key = _members_key(shelf, eligible)

        length = shelf.settings.refresh_minutes * _MINUTE_MS
        is_running = last is not None and -_CLOCK_SKEW_MS < now - last.started_at < length
        if last and is_running:
            is_unchanged = (last.values_key, last.members_key) == (values_key, members_key)
            # A replica that lags behind the order's maker must not undo its work.
            if is_unchanged or last.revision > shelf.revision:
                return last

        # After a new boost or a reset, the merchant expects to see the whole of its effect.
        earlier = last if last and last.values_key == values_key else None
        mix = self.mixes.of(live, page)
        indexes = _ranked(live, mix, page, eligible, active, earlier, is_running)
        ordered = shelf.catalog.encoded.numbers[indexes]
        if len(eligible.buried):
            ordered = np.insert(ordered, len(eligible.normal), _BEFORE_BURIED)
        numbers = ordered.astype(INDEX).tobytes()
        started_at = last.started_at if last and is_running else _this_second()
        generation = last.generation + 1 if last else 1
        token = crc32(repr((generation, started_at, values_key, members_key)).encode() + numbers)
        fields = started_at, shelf.revision, values_key, members_key, numbers
        return SharedOrder(shelf.id, page, generation, token, *fields)


def _ranked(
    live: LiveShelf,
    mix: Floats,
    page: str,
    eligible: Eligible,
    active: ActiveRules,
    earlier: SharedOrder | None,
    is_running: bool,
) -> Ints:
    """The normal products and then the buried ones. Within a period, none passes another."""
    (shelf, snapshot), values = live, active.sale_values
    slots = shelf.settings.slots - (0 if eligible.pins is None else len(eligible.pins))
    parts = [eligible.normal[:0]]
    for group in (eligible.normal, eligible.buried):
        if not len(group):
            continue
        indexes, earns, may_earn = snapshot.earnings(mix, group, page, values)
        best = np.argsort(-earns, kind="stable")
        if group is eligible.normal and slots:
            shown = snapshot.rank(mix, group, slots, page, values).shown
            listed = NumberIndex(indexes).find(shown)
            best = np.concatenate([listed, best[~np.isin(best, listed)]])
        if earlier:
            # A product that is no longer buried is a newcomer, or it would stay at the end.
            normal, buried = _groups_of(earlier)
            places = NumberIndex(normal if group is eligible.normal else buried).find(
                shelf.catalog.encoded.numbers[indexes[best]]
            )
            prospects = steady.Prospects(places, earns[best], may_earn[best])
            if is_running:
                best = best[steady.with_newcomers(prospects)]
            else:
                best = best[steady.renewed(prospects, max(slots, 1))]
        parts.append(indexes[best])
    return np.concatenate(parts)


def _this_second() -> int:
    """In milliseconds. Periods start on a whole second, so that `valid_until` is exact."""
    return now_ms() // 1000 * 1000


def _next_start_or_end(rulebook: Rulebook, page: str | None) -> float:
    """Of a rule for this page. Whoever keeps the list has to ask again then."""
    rules = (rulebook.rules[k] for k in rule_numbers(rulebook.for_visit(page, None, False)))
    moments = (moment for rule in rules if rule.enabled for moment in rule.span_ms)
    return min((moment for moment in moments if moment >= rulebook.end_ms), default=math.inf)


def _numbers_of(order: SharedOrder) -> Ints:
    return np.concatenate(_groups_of(order))


def _groups_of(order: SharedOrder) -> tuple[Ints, Ints]:
    """The numbers of its normal products, and those of the buried ones."""
    numbers = np.frombuffer(order.numbers, INDEX).astype(np.int64)
    end = np.flatnonzero(numbers == _BEFORE_BURIED).min(initial=len(numbers))
    return numbers[:end], numbers[end + 1 :]


def _values_key(shelf: Shelf, rulebook: Rulebook, active: ActiveRules, whole: LookedUp) -> int:
    """Stands for what the merchant has decided about the products' worth.

    A boost counts also while its products are sold out, or selling out would make a new order.
    """
    members = whole.selection.candidates
    assert members is not None
    boosts = rulebook.rules_matching(members, active.rules & rulebook.by_action["boost"])
    by_name = sorted(rule_numbers(boosts), key=rulebook.names.__getitem__)
    rules = [rulebook.rules[k].model_dump_json(exclude={"positions"}) for k in by_name]
    return crc32(repr((shelf.epoch, shelf.settings.objective, rules)).encode())


def _members_key(shelf: Shelf, eligible: Eligible) -> int:
    """Stands for the products that are to be put in order, and the unavailable ones behind them."""
    numbers = shelf.catalog.encoded.numbers
    groups = (
        np.sort(numbers[eligible.normal]),
        np.sort(numbers[eligible.buried]),
        numbers[eligible.unavailable],
    )
    return crc32(b"|".join(group.tobytes() for group in groups))
