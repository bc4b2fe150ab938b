"""Uploading a catalog, and the question before an upload removes much of a shelf.

Nothing of a file is kept while the question is open. The browser sends it again with the answer
(`catalog.js`), so any replica can take it.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from fastapi import APIRouter, Response

from app.catalog.product import Product
from app.errors import Conflict, InvalidInput, TooLarge
from app.service.manage.change_log.imports import first_titles
from app.service.manage.uploads import UploadSummary, patch_catalog, read_upload, replace_catalog
from app.service.shelf.catalog import Catalog
from app.web.dashboard.change_wording import describe_products, is_much, some_titles
from app.web.dashboard.file_fields import file_of, read_options_of
from app.web.dashboard.forms import Form
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, Posted, dashboard_page
from app.web.dashboard.refusal import in_plain_words
from app.web.formats import count, counted

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_CATALOG = dashboard_page("catalog.html", ["catalog.js"])
_SKIPPED_SHOWN = 20
_COLUMN_USES = {
    "available": "For sale",
    "aliases": "Other ids",
    "attributes": "Details",
    "image": "Picture",
    "in_stock_share": "Variants in stock",
    "ignored": "Not used",
}


class Imported(NamedTuple):
    headline: str
    details: list[str]
    columns: dict[str, str]  # the file's headings, by what they were used for
    change: int | None


class _RemovesMuch(Exception):
    def __init__(self, catalog: Catalog, removed: Sequence[Product]) -> None:
        self.removed, self.total = len(removed), len(catalog.products)
        self.titles = some_titles(first_titles(removed), len(removed))


@router.get("/catalog")
def catalog_form(dashboard: OpenDashboard) -> Response:
    return _render(dashboard)


@router.post("/catalog")
def upload_catalog(dashboard: OpenDashboard, form: Posted) -> Response:
    return answer_upload(dashboard, form, asks=True)


def answer_upload(dashboard: Dashboard, form: Form, *, asks: bool) -> Response:
    try:
        summary = _import(dashboard, form, asks)
    except _RemovesMuch as question:
        return _render(dashboard, 409, sent=form, question=question)
    except (InvalidInput, Conflict, TooLarge) as error:
        return _render(dashboard, error.status, sent=form, problem=in_plain_words(error))
    return _render(dashboard, imported=_describe(dashboard, summary))


def _import(dashboard: Dashboard, form: Form, asks: bool) -> UploadSummary:
    admin, name = dashboard.service.admin, dashboard.shelf_name
    file, options = file_of(form), read_options_of(form)
    if form.text("mode") == "update" or "keep" in form:
        return patch_catalog(admin, name, file, options, reset=False, by_hand=True)
    check = partial(_ask_if_much, agreed=(form.number("remove") or 0) if asks else math.inf)
    upload = read_upload(file, options)
    return replace_catalog(admin, name, upload, reset=False, check_removal=check)


def _ask_if_much(catalog: Catalog, removed: Sequence[Product], *, agreed: float) -> None:
    """She is asked again if more would go than she has agreed to."""
    if is_much(len(removed), catalog) and len(removed) > agreed:
        raise _RemovesMuch(catalog, removed)


def _render(dashboard: Dashboard, status: int = 200, **outcome: object) -> Response:
    shelf = dashboard.service.shelves.current(dashboard.shelf_name).shelf
    nothing = dict.fromkeys(("sent", "problem", "question", "imported"))
    return dashboard.render(_CATALOG, status, shelf=shelf, **nothing | outcome)


def _describe(dashboard: Dashboard, summary: UploadSummary) -> Imported:
    changed = ["Nothing in the file differs from the shelf."]
    if summary.change:
        entry = dashboard.service.change_log.get(dashboard.shelf_name, summary.change)
        changed = describe_products(entry.products) if entry.products else changed
    skipped = [
        f"Skipped line {row['line']}{f' ({name})' if (name := row['id']) else ''}: {row['reason']}."
        for row in summary.skipped[:_SKIPPED_SHOWN]
    ]
    if (more := len(summary.skipped) - len(skipped)) > 0:
        skipped.append(f"{count(more)} more were skipped.")
    return Imported(
        f"Read {counted(summary.products, 'product')}. The catalog now has {count(summary.total)}.",
        [*changed, *map(in_plain_words, summary.notes), *skipped],
        {
            _COLUMN_USES.get(field, field.replace("_", " ").capitalize()): ", ".join(headings)
            for field, headings in summary.columns.items()
        },
        summary.change,
    )
