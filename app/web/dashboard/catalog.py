"""Uploading a catalog."""

from fastapi import APIRouter, Response

from app.errors import Conflict, InvalidInput, TooLarge
from app.service.manage.uploads import UploadSummary, patch_catalog, read_upload, replace_catalog
from app.web.dashboard.file_fields import file_of, read_options_of
from app.web.dashboard.forms import Form
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, Posted, dashboard_page
from app.web.formats import count, counted

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_CATALOG = dashboard_page("catalog.html")
_SKIPPED_SHOWN = 20


@router.get("/catalog")
def catalog_form(dashboard: OpenDashboard) -> Response:
    return _render(dashboard)


@router.post("/catalog")
def upload_catalog(dashboard: OpenDashboard, form: Posted) -> Response:
    admin, name = dashboard.service.admin, dashboard.shelf_name
    try:
        file, options = file_of(form), read_options_of(form)
        if form.text("mode") == "update":
            summary = patch_catalog(admin, name, file, options, reset=False)
        else:
            summary = replace_catalog(admin, name, read_upload(file, options), reset=False)
    except (InvalidInput, Conflict, TooLarge) as error:
        return _render(dashboard, error.status, sent=form, problem=str(error))
    return _render(dashboard, done=_describe(summary))


def _render(
    dashboard: Dashboard,
    status: int = 200,
    sent: Form | None = None,
    problem: str | None = None,
    done: list[str] | None = None,
) -> Response:
    shelf = dashboard.service.shelves.current(dashboard.shelf_name).shelf
    return dashboard.render(_CATALOG, status, shelf=shelf, sent=sent, problem=problem, done=done)


def _describe(summary: UploadSummary) -> list[str]:
    skipped = [
        f"Skipped line {row['line']}{f' ({name})' if (name := row['id']) else ''}: {row['reason']}."
        for row in summary.skipped[:_SKIPPED_SHOWN]
    ]
    if (more := len(summary.skipped) - len(skipped)) > 0:
        skipped.append(f"{count(more)} more were skipped.")
    used = "; ".join(f"{field}: {', '.join(names)}" for field, names in summary.columns.items())
    return [
        f"Read {counted(summary.products, 'product')}. The shelf has {count(summary.total)}.",
        f"The format is {summary.format}." + (f" Columns used for {used}." if used else ""),
        *summary.notes,
        *skipped,
    ]
