"""The list of a shop's collections, with their traffic and revenue."""

from collections.abc import Sequence
from typing import NamedTuple

from fastapi import APIRouter, Response

from app.catalog.product import Product
from app.errors import InvalidInput
from app.service.shelf.state import Shelf
from app.store.totals import Totals
from app.web.dashboard.collections_pages import TRAFFIC_DAYS, ShopPages, title_of
from app.web.dashboard.collections_suggested import MOST_MADE, collections_by, groupings
from app.web.dashboard.frame import DashboardRoute, OpenDashboard, Posted
from app.web.dashboard.paging import Part
from app.web.pages import Page

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_COLLECTIONS = Page(
    "dashboard/collections.html",
    ["dashboard.css", "forms.css", "collections.css"],
    ["dashboard.js", "drafts.js"],
)
_ROWS, _PICTURES = 40, 3
_DONE = {
    "made": "The collections are made. Open one to see its order.",
    "removed": "The collection is removed. Its products and rules are kept.",
}


class Row(NamedTuple):
    page: str | None
    title: str
    products: int
    pictured: Sequence[Product]
    traffic: Totals | None


@router.get("/collections")
def collections(dashboard: OpenDashboard) -> Response:
    shelf = dashboard.service.shelves.current(dashboard.shelf_name).shelf
    pages, words = ShopPages(dashboard, shelf), dashboard.query.get("q", "").casefold()
    titles = {page: title_of(shelf, page).casefold() for page in pages.listed}
    found: list[str | None] = [
        *sorted(
            (
                page
                for page, title in titles.items()
                if all(word in title or word in page.casefold() for word in words.split())
            ),
            key=lambda page: (-pages.traffic.get(page, Totals()).rankings, titles[page], page),
        )
    ]
    part = Part.of(dashboard.query, len(found), _ROWS)
    in_view = found[part.start : part.end]
    if part.start == 0 and not words.strip():
        in_view.insert(0, None)
    return dashboard.render(
        _COLLECTIONS,
        shelf=shelf,
        rows=[_row(shelf, pages, page) for page in in_view],
        part=part,
        has_pages=bool(titles),
        has_traffic=bool(pages.traffic),
        days=TRAFFIC_DAYS,
        groupings=groupings(shelf),
        most_made=MOST_MADE,
        done=_DONE.get(dashboard.request.query_params.get("done", "")),
    )


@router.post("/collections")
def change_collections(dashboard: OpenDashboard, form: Posted) -> Response:
    service, name = dashboard.service, dashboard.shelf_name
    if "remove" in form:
        service.collections.delete(name, form["remove"])
        return dashboard.go_to(dashboard.address("/collections", done="removed"))
    shelf = service.shelves.current(name).shelf
    if not (made := collections_by(shelf, form.text("by"))):
        raise InvalidInput("There is no collection left to make from that.")
    for page, collection in made.items():
        service.collections.put(name, page, collection)
    return dashboard.go_to(dashboard.address("/collections", done="made"))


def _row(shelf: Shelf, pages: ShopPages, page: str | None) -> Row:
    indexes = pages.products(page)
    assert indexes is not None
    pictured = [shelf.catalog.products[index] for index in indexes[:_PICTURES]]
    traffic = None if page is None else pages.traffic.get(page, Totals())
    return Row(page, title_of(shelf, page), len(indexes), pictured, traffic)
