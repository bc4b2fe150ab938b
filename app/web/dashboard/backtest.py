"""The page that replays a shelf's past orders, and shows what its lists would have earned."""

from fastapi import APIRouter, Response
from markupsafe import Markup

from app.backtest import wording
from app.backtest.background import KEPT_MINUTES, Backtests, Failure, Finished, Working
from app.backtest.order_replay import MEMORY_DAYS
from app.errors import Conflict, InvalidInput, TooLarge
from app.files.orders.reading import read_orders
from app.limits import MAX_CATALOG_BYTES
from app.service.shelf.state import Shelf
from app.web.backtest_chart import weekly_chart
from app.web.dashboard.file_fields import read_options_of
from app.web.dashboard.forms import Form
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, Posted
from app.web.dashboard.refusal import in_plain_words
from app.web.pages import Page

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_BACKTEST = Page(
    "dashboard/backtest.html",
    ["dashboard.css", "forms.css", "backtest.css"],
    ["refresh.js", "dashboard.js", "backtest.js"],
)
_CHART_SIZE = (400, 280)
_TONES = {"ahead": "better", "behind": "worse", "level": "", "too_few": "unmeasured"}


def backtests_of(dashboard: Dashboard) -> Backtests:
    backtests: Backtests = dashboard.request.app.state.backtests
    return backtests


@router.get("/backtest")
def backtest(dashboard: OpenDashboard) -> Response:
    return _render(dashboard, _shelf_of(dashboard))


@router.post("/backtest")
def start_backtest(dashboard: OpenDashboard, form: Posted) -> Response:
    shelf = _shelf_of(dashboard)
    try:
        _start(backtests_of(dashboard), shelf, form)
    except (InvalidInput, Conflict, TooLarge) as error:
        return _render(dashboard, shelf, error.status, in_plain_words(error), form)
    return dashboard.go_to(dashboard.address("/backtest"))


def _shelf_of(dashboard: Dashboard) -> Shelf:
    return dashboard.service.shelves.current(dashboard.shelf_name).shelf


def _start(backtests: Backtests, shelf: Shelf, form: Form) -> None:
    if not shelf.catalog.products:
        raise InvalidInput("upload your catalog first")
    if form.file is not None:
        files = read_orders(form.file, read_options_of(form, finds_buyers=True), MAX_CATALOG_BYTES)
        if not backtests.start(shelf, files):
            raise Conflict("another backtest is running; choose your file again when it is done")
    # Whoever presses second is shown the backtest that the first has started.
    elif not (backtests.start(shelf) or isinstance(backtests.state(shelf), Working | Finished)):
        raise InvalidInput("choose a file of orders")


def _render(
    dashboard: Dashboard,
    shelf: Shelf,
    status: int = 200,
    problem: str | None = None,
    sent: Form | None = None,
) -> Response:
    backtests = backtests_of(dashboard)
    state = backtests.state(shelf)
    finished = state if isinstance(state, Finished) else None
    if problem is None and isinstance(state, Failure):
        problem = in_plain_words(state.problem)
    return dashboard.render(
        _BACKTEST,
        status,
        shelf=shelf,
        form=sent or Form({"zone": str(dashboard.zone)}),
        problem=problem,
        uploaded=backtests.uploaded_orders(shelf),
        kept_minutes=KEPT_MINUTES,
        working=state if isinstance(state, Working) else None,
        finished=finished,
        words=wording,
        tone=finished and _TONES[finished.result.verdict],
        chart=finished and Markup(weekly_chart(finished.result, _CHART_SIZE)),
        notes=finished and _notes(dashboard, shelf, finished),
    )


def _notes(dashboard: Dashboard, shelf: Shelf, finished: Finished) -> list[str]:
    notes = [in_plain_words(note) for note in finished.result.notes]
    days = dashboard.service.memory_days.of(shelf)
    if finished.result.personal and days < MEMORY_DAYS:
        notes.append(
            f"The replay remembers a customer for {MEMORY_DAYS} days. Your settings say {days}, "
            "which may gain less. You can change that under Set up."
        )
    return notes
