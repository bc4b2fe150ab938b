"""Interleaving, which a merchant knows as the side-by-side test: its card, and its one button."""

from datetime import date
from typing import NamedTuple

from fastapi import APIRouter, Response

from app.errors import InvalidInput
from app.service.reports import forecast
from app.service.reports.answer import Interleaving, Report
from app.service.reports.restarts import LONGEST_PAUSE_DAYS, restarted_on
from app.service.shelf.registry import Shelf
from app.service.shelf.settings import ShelfSettings
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, Posted
from app.web.dashboard.verdict import Tone
from app.web.formats import count, counted, duration, share

router = APIRouter(route_class=DashboardRoute)

_SHARES = {"start": 1.0, "end": 0.0}


class SideBySide(NamedTuple):
    is_running: bool
    tone: Tone
    headline: str
    sentences: list[str]
    result: Interleaving | None = None
    since: date | None = None


@router.post("/dashboard/side-by-side")
def start_or_end(dashboard: OpenDashboard, form: Posted) -> Response:
    if (interleave := _SHARES.get(form.text("action"))) is None:
        raise InvalidInput("Press the button on the overview to start or end the test.")
    name = dashboard.service.shelves.current(dashboard.shelf_name).shelf.name
    dashboard.service.admin.put_shelf(name, ShelfSettings(interleave=interleave))
    return dashboard.go_to(f"{dashboard.address()}#side-by-side")


def side_by_side(dashboard: Dashboard, shelf: Shelf, whole: Report) -> SideBySide:
    is_running, report = shelf.settings.interleave > 0, whole
    if whole.interleaving and (since := restarted_on(dashboard.service.database, shelf.id)):
        report = dashboard.service.report(shelf.name, since)
    if (result := report.interleaving) is None:
        return _before_any_list(dashboard, shelf, is_running)
    tone, headline, sentences = _in_words(result, is_running)
    if result.estimate is not None and result.estimate * (result.learned - result.own) < 0:
        sentences.append("The amounts include a very large order, which counts only in part.")
    if not is_running:
        sentences.append(
            f"If you start it within {LONGEST_PAUSE_DAYS} days of its end, it goes on from these "
            "amounts. After that, it starts from nothing."
        )
    elif not result.band:
        sentences += _how_long(dashboard, shelf)[:1]
    return SideBySide(is_running, tone, headline, sentences, result, report.first_mixed_day)


def _before_any_list(dashboard: Dashboard, shelf: Shelf, is_running: bool) -> SideBySide:
    if not is_running:
        what = (
            "Shoppers get lists in which shelfrank's order and your own take turns. Each sale "
            "counts for the order that put the product there. While it runs, about half of each "
            "list is in your own order."
        )
        sentences = [what, *_how_long(dashboard, shelf)]
        return SideBySide(False, "unmeasured", "Find out which order sells more", sentences)
    if shelf.settings.holdout == 1:
        why = (
            "Set up has all visitors keep your own order, so only one order for everyone is mixed."
        )
    else:
        why = (
            "It counts from the first mixed list that a shopper sees. Where everyone sees one "
            f"order, that can take {duration(shelf.settings.refresh_minutes / 1440)}."
        )
    return SideBySide(True, "open", "The test has started", [why, *_how_long(dashboard, shelf)[:1]])


def _in_words(result: Interleaving, is_running: bool) -> tuple[Tone, str, list[str]]:
    if result.verdict == "better":
        advice = ["End the test, and shelfrank sorts the whole list."] if is_running else []
        return "better", "shelfrank's order sells more", advice
    if result.verdict == "worse":
        advice = ["Check the warnings and what your boosts cost, and upload past orders."]
        return "worse", "Your own order sells more", advice
    if not is_running:
        why = "It ended before either order was clearly ahead."
        return "unmeasured", "The test ended without a result", [why]
    if result.band is None:
        why = "Both orders need more sales, over several days, before they can be compared."
    elif result.days_to_go:
        why = f"At this pace it may be settled in {duration(result.days_to_go)}."
    else:
        why = "The two are too close, so far, to say when it will be settled."
    return "open", "Too early to tell", [why]


def _how_long(dashboard: Dashboard, shelf: Shelf) -> list[str]:
    """A sentence on this test, and one on a holdout."""
    settings, ahead = shelf.settings, forecast.forecast_for(dashboard.service.database, shelf)
    if ahead is None:
        return [
            f"How long it takes can be said once {forecast.FEWEST_ORDERS} orders of the last "
            f"{forecast.RECENT_DAYS} days have arrived, or have been uploaded."
        ]
    holdout = settings.holdout if settings.holdout < 1 else 0
    mixed = (settings.interleave or 1) * (1 - holdout)
    a_week = 7 * ahead.orders_a_day
    pace = counted(a_week, "order") if a_week < 100 else f"{count(round(a_week, -1))} orders"
    today = ""
    if holdout not in (0, 0.5):
        today = f", and {duration(ahead.days_with_holdout(holdout))} with today's {share(holdout)}"
    return [
        f"At your {pace} a week, a gain of {share(forecast.GAIN)} would show in "
        f"{duration(ahead.days_with_interleaving(mixed))}, and a larger one sooner.",
        "The other kind of test, a holdout, says how much more you earn. It needs an order for "
        "each visit, and lets some visitors keep your own. It would take "
        f"{duration(ahead.days_with_holdout(0.5))} with half of them{today}.",
    ]
