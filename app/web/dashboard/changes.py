"""The page that lists a shelf's changes, and the button that undoes one."""

from urllib.parse import parse_qsl, urlencode, urlsplit

from fastapi import APIRouter, Response

from app.errors import Conflict, NotFound
from app.service.manage.change_log.entry import MAX_CHANGE_ID
from app.web.dashboard.change_wording import describe_change
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, Posted, dashboard_page

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_CHANGES = dashboard_page("changes.html", styles=["changes.css"])
_PER_PAGE = 30
_DONE = {"undo": "The change is undone.", "redo": "The change is made again."}


@router.get("/changes")
def changes(dashboard: OpenDashboard) -> Response:
    return _render(dashboard)


@router.post("/undo")
def undo(dashboard: OpenDashboard, form: Posted) -> Response:
    """Returns to the page `back`, with `done=undo` or `done=redo` in its query."""
    change_id = _as_id(form.text("change")) or 0
    try:
        entry = dashboard.service.change_log.undo(dashboard.shelf_name, change_id)
    except (Conflict, NotFound) as error:
        return _render(dashboard, error.status, problem=str(error))
    return dashboard.go_to(_way_back(form.text("back"), dashboard, entry.redo))


def _render(dashboard: Dashboard, status: int = 200, problem: str | None = None) -> Response:
    log, name = dashboard.service.change_log, dashboard.shelf_name
    entries = log.latest(name, _PER_PAGE + 1, _as_id(dashboard.query.get("before", "")))
    shelf = dashboard.service.shelves.get(name).shelf
    return dashboard.render(
        _CHANGES,
        status,
        shelf=shelf,
        changes=[
            (entry, describe_change(entry, shelf, dashboard.zone)) for entry in entries[:_PER_PAGE]
        ],
        has_older=len(entries) > _PER_PAGE,
        done=_DONE.get(dashboard.request.query_params.get("done", "")),
        problem=problem,
    )


def _as_id(text: str) -> int | None:
    is_number = text.isascii() and text.isdecimal() and len(text) < len(str(MAX_CHANGE_ID))
    return int(text) if is_number else None


def _way_back(back: str, dashboard: Dashboard, is_redo: bool) -> str:
    """Only ever a page of the dashboard."""
    if not (back.startswith(("/dashboard/", "/dashboard?")) or back == "/dashboard"):
        back = dashboard.address("/changes")
    address = urlsplit(back)
    query = [pair for pair in parse_qsl(address.query, keep_blank_values=True) if pair[0] != "done"]
    query.append(("done", "redo" if is_redo else "undo"))
    return address._replace(query=urlencode(query)).geturl()
