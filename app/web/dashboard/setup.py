"""Making a shelf, uploading its past orders, and changing its settings."""

from collections.abc import Callable
from typing import Any, NamedTuple

from fastapi import APIRouter, Response

from app.errors import Conflict, InvalidInput, TooLarge
from app.files.orders.loading import load_orders
from app.files.orders.reading import read_orders
from app.limits import MAX_CATALOG_BYTES, MAX_MEMORY_DAYS
from app.service.shelf.settings import ShelfSettings
from app.validation import checked
from app.web.dashboard.backtest import backtests_of
from app.web.dashboard.file_fields import file_of, read_options_of
from app.web.dashboard.forms import Form
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, Posted, dashboard_page
from app.web.formats import plain

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_NEW, _SETUP = dashboard_page("new.html"), dashboard_page("setup.html", ["catalog.js"])
_FIRST_HOLDOUT = "10"


class StepResult(NamedTuple):
    """What became of the form called `step`."""

    step: str
    failed: bool
    headline: str
    details: tuple[str, ...] = ()


@router.get("/new")
def new_shelf_form(dashboard: OpenDashboard) -> Response:
    return dashboard.render(_NEW, form=Form({"holdout": _FIRST_HOLDOUT}), problem=None)


@router.post("/new")
def create_shelf(dashboard: OpenDashboard, form: Posted) -> Response:
    try:
        name = form.new_name()
        if any(live.shelf.name == name for live in dashboard.service.shelves.all_current()):
            raise Conflict(f"name: there is a shelf '{name}' already; choose another name")
        settings = checked(ShelfSettings.model_validate, {"holdout": _holdout(form)})
    except (InvalidInput, Conflict) as error:
        return dashboard.render(_NEW, error.status, form=form, problem=str(error))
    dashboard.service.admin.put_shelf(name, settings)
    return dashboard.go_to(dashboard.address("/setup", shelf=name))


@router.get("/setup")
def setup(dashboard: OpenDashboard) -> Response:
    return _render(dashboard)


@router.post("/setup")
def change_setup(dashboard: OpenDashboard, form: Posted) -> Response:
    step = form.text("step")
    if step not in _STEPS:
        raise InvalidInput(f"step: give one of {', '.join(_STEPS)}")
    try:
        headline, *details = _STEPS[step](dashboard, form)
    except (InvalidInput, Conflict, TooLarge) as error:
        return _render(dashboard, error.status, StepResult(step, True, str(error)), form)
    return _render(dashboard, 200, StepResult(step, False, headline, tuple(details)))


def _render(
    dashboard: Dashboard,
    status: int = 200,
    outcome: StepResult | None = None,
    sent: Form | None = None,
) -> Response:
    shelf = dashboard.service.shelves.latest(dashboard.shelf_name).shelf
    days = dashboard.service.memory_days.of(shelf)
    in_force = {"zone": str(dashboard.zone), "memory_days": str(days)}
    saved = Form(_settings_fields(shelf.settings) | in_force)
    forms = {step: sent if sent and sent.text("step") == step else saved for step in _STEPS}
    return dashboard.render(_SETUP, status, shelf=shelf, outcome=outcome, forms=forms)


def _upload_orders(dashboard: Dashboard, form: Form) -> list[str]:
    shelves = [dashboard.shelf_name]
    files = read_orders(file_of(form), read_options_of(form), MAX_CATALOG_BYTES)
    loaded = load_orders(
        files,
        lambda batch: dashboard.service.orders.record(batch, shelves).model_dump(),
        shift_dates="shift_dates" in form,
    )
    shelf = dashboard.service.shelves.current(dashboard.shelf_name).shelf
    backtests_of(dashboard).keep_upload(shelf, files)
    return loaded.sentences()


def _save_settings(dashboard: Dashboard, form: Form) -> list[str]:
    shelf = dashboard.service.shelves.latest(dashboard.shelf_name).shelf
    change: dict[str, Any] = {
        "holdout": _holdout(form),
        "slots": form.number("slots"),
        "objective": form.text("objective"),
        "platform": form.text("platform") or None,
        "public_origins": form.lines("public_origins"),
    }
    if "currency" in form:
        change["currency"] = form.text("currency") or None
    if "memory_days" in form:
        change["memory_days"] = _memory_days(form)
    # Text cannot express every set of columns, so untouched text leaves them alone.
    if form.lines("customers") != Form(_settings_fields(shelf.settings)).lines("customers"):
        change["customer_features"] = _customer_columns(form.lines("customers"))
    settings = checked(ShelfSettings.model_validate, change)
    saved = dashboard.service.admin.put_shelf(dashboard.shelf_name, settings, reset="reset" in form)
    return ["The settings are saved.", *saved.remarks]


_STEPS: dict[str, Callable[[Dashboard, Form], list[str]]] = {
    "orders": _upload_orders,
    "settings": _save_settings,
}


def _holdout(form: Form) -> float:
    percent = form.number("holdout")
    if percent is None or not 0 <= percent <= 100:
        raise InvalidInput("holdout: give a percentage from 0 to 100")
    return round(percent / 100, 12)


def _memory_days(form: Form) -> int:
    days = form.text("memory_days")
    if not (days.isdecimal() and len(days) <= 3 and int(days) <= MAX_MEMORY_DAYS):
        raise InvalidInput(f"remember a shopper for 0 to {MAX_MEMORY_DAYS} days, in whole days")
    return int(days)


def _settings_fields(settings: ShelfSettings) -> dict[str, str]:
    columns = settings.customer_features
    lines = [
        f"{name}: {values if values == 'number' else ', '.join(values)}"
        for name, values in (columns.items() if isinstance(columns, dict) else ())
    ]
    return {
        "holdout": plain(round(100 * settings.holdout, 10)),
        "slots": str(settings.slots),
        "objective": settings.objective,
        "platform": settings.platform or "",
        "currency": settings.currency or "",
        "public_origins": "\n".join(settings.public_origins),
        "customers": "\n".join(lines),
    }


def _customer_columns(lines: list[str]) -> dict[str, object] | None:
    columns: dict[str, object] = {}
    for line in lines:
        name, _, listed = (part.strip() for part in line.partition(":"))
        values = [value.strip() for value in listed.split(",") if value.strip()]
        if not (name and values) or name in columns:
            raise InvalidInput(
                f"customers: write '{line}' like 'device: phone, desktop' or 'orders: number', "
                "and give each name once"
            )
        columns[name] = "number" if values == ["number"] else values
    return columns or None
