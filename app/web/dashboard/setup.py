"""Making a shelf, and the checklist that takes its shop live, with its forms."""

from collections.abc import Callable
from typing import NamedTuple

from fastapi import APIRouter, Response

from app.errors import Conflict, InvalidInput, TooLarge
from app.files.orders.loading import load_orders
from app.files.orders.reading import read_orders
from app.limits import MAX_CATALOG_BYTES
from app.service.shelf.settings import ShelfSettings
from app.web.dashboard.backtest import backtests_of
from app.web.dashboard.catalog import answer_upload
from app.web.dashboard.checklist import PLATFORMS, choose_platform, read_checklist
from app.web.dashboard.file_fields import file_of, read_options_of
from app.web.dashboard.forms import Form
from app.web.dashboard.frame import (
    OUT_OF_DATE,
    Dashboard,
    DashboardRoute,
    OpenDashboard,
    Posted,
    dashboard_page,
)
from app.web.dashboard.order_wording import describe_orders
from app.web.dashboard.own_address import own_address
from app.web.dashboard.refusal import in_plain_words
from app.web.dashboard.settings_form import (
    allow_address,
    read_holdout,
    save_settings,
    settings_form,
)

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_NEW = dashboard_page("new.html")
_SETUP = dashboard_page("setup.html", ["catalog.js", "live.js"], styles=["checklist.css"])
_FIRST_HOLDOUT = 0.1


class StepResult(NamedTuple):
    """What became of the form called `step`."""

    step: str
    failed: bool
    headline: str
    details: tuple[str, ...] = ()


@router.get("/new")
def new_shelf_form(dashboard: OpenDashboard) -> Response:
    return dashboard.render(_NEW, form=Form(), problem=None)


@router.post("/new")
def create_shelf(dashboard: OpenDashboard, form: Posted) -> Response:
    try:
        name = form.new_name()
        if any(live.shelf.name == name for live in dashboard.service.shelves.all_current()):
            raise Conflict(f"name: there is a shelf '{name}' already; choose another name")
        holdout = read_holdout(form) if "holdout" in form else _FIRST_HOLDOUT
    except (InvalidInput, Conflict) as error:
        return dashboard.render(_NEW, error.status, form=form, problem=in_plain_words(error))
    dashboard.service.admin.put_shelf(name, ShelfSettings(holdout=holdout))
    return dashboard.go_to(dashboard.address("/setup", shelf=name))


@router.get("/setup")
def setup(dashboard: OpenDashboard) -> Response:
    return _render(dashboard)


@router.post("/setup")
def change_setup(dashboard: OpenDashboard, form: Posted) -> Response:
    step = form.text("step")
    if step == "platform" and form.text("platform") in PLATFORMS:
        return choose_platform(dashboard, form.text("platform"))
    if step == "catalog":  # from a script, which cannot answer a question
        return answer_upload(dashboard, form, asks=False)
    if step not in _STEPS:
        raise InvalidInput(OUT_OF_DATE)
    try:
        headline, *details = map(in_plain_words, _STEPS[step](dashboard, form))
    except (InvalidInput, Conflict, TooLarge) as error:
        return _render(dashboard, error.status, StepResult(step, True, in_plain_words(error)), form)
    return _render(dashboard, 200, StepResult(step, False, headline, tuple(details)))


def _render(
    dashboard: Dashboard,
    status: int = 200,
    outcome: StepResult | None = None,
    sent: Form | None = None,
) -> Response:
    checklist = read_checklist(dashboard)
    shelf = dashboard.service.shelves.get(dashboard.shelf_name).shelf
    forms = {
        "address": Form(),
        "orders": Form({"zone": str(dashboard.zone)}),
        "settings": settings_form(dashboard, shelf),
    }
    if sent:
        forms[sent.text("step")] = sent
    return dashboard.render(
        _SETUP,
        status,
        shelf=shelf,
        outcome=outcome,
        forms=forms,
        checklist=checklist,
        platforms=PLATFORMS,
        address=own_address(dashboard.request),
        has_storefront_key=dashboard.context.settings.storefront_key is not None,
    )


def _upload_orders(dashboard: Dashboard, form: Form) -> list[str]:
    shelves = [dashboard.shelf_name]
    files = read_orders(file_of(form), read_options_of(form, finds_buyers=True), MAX_CATALOG_BYTES)
    loaded = load_orders(
        files,
        lambda batch: dashboard.service.orders.record(batch, shelves).model_dump(),
        shift_dates="shift_dates" in form,
    )
    shelf = dashboard.service.shelves.current(dashboard.shelf_name).shelf
    backtests_of(dashboard).keep_upload(shelf, files)
    said = describe_orders(loaded)
    if not (loaded.recorded or loaded.unchanged):
        raise InvalidInput(" ".join(map(in_plain_words, said)))
    return said


_STEPS: dict[str, Callable[[Dashboard, Form], list[str]]] = {
    "orders": _upload_orders,
    "address": allow_address,
    "settings": save_settings,
}
