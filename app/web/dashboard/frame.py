"""What all of the dashboard's pages share: the sign-in, the shelf in view, and refusals."""

import asyncio
from collections.abc import Sequence
from datetime import UTC, tzinfo
from functools import cached_property
from hmac import compare_digest
from typing import Annotated
from urllib.parse import unquote, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse

from app.api.context import AppContext, Context, context_of
from app.api.keys import Role
from app.errors import Forbidden, InvalidInput, ShelfrankError, Unavailable
from app.files.options import ReadOptions
from app.service.orders.currencies import currencies_of
from app.service.shelf.registry import no_such_shelf
from app.simulation.demo import DEMO_SHELF
from app.web import login
from app.web.dashboard.forms import Form, is_from_our_pages, read_form
from app.web.dashboard.refusal import in_plain_words
from app.web.dashboard.signing_in import login_form
from app.web.error_pages import Handler, PageRoute
from app.web.pages import Page

OUT_OF_DATE = "That form is out of date, so nothing was changed. Open its page again."
_ZONE_COOKIE = "shelfrank_zone"  # set by dashboard.js


def dashboard_page(template: str, scripts: Sequence[str] = (), styles: Sequence[str] = ()) -> Page:
    styles = ["dashboard.css", "forms.css", *styles]
    return Page(f"dashboard/{template}", styles, ["refresh.js", "dashboard.js", *scripts])


_REFUSAL = dashboard_page("refusal.html")


class Dashboard:
    """One request of a merchant who is signed in."""

    def __init__(self, request: Request, context: AppContext) -> None:
        self.request, self.context, self.service = request, context, context.service
        # `done` reports on one form, so links and forms do not pass it on.
        self.query = {name: value for name, value in request.query_params.items() if name != "done"}
        self.token = login.form_token(context, request)
        shelves = self.service.shelves.all()
        self.name = self.query.get("shelf") or (shelves[0].shelf.name if shelves else None)
        self.zone = read_zone(unquote(request.cookies.get(_ZONE_COOKIE, "")))

    @property
    def shelf_name(self) -> str:
        if self.name is None or "\0" in self.name:
            raise no_such_shelf(self.name or "")
        return self.name

    @property
    def is_demo(self) -> bool:
        return self.context.settings.demo and self.name == DEMO_SHELF

    @cached_property
    def currency(self) -> str | None:
        """Of the shelf in view, for `money`. None until it is set or an order names one. Blocks."""
        shelf = self.service.shelves.get(self.shelf_name).shelf
        with self.service.database.transaction() as transaction:
            return currencies_of(transaction, [shelf])[shelf.id] or None

    def address(self, path: str = "", /, **query: object) -> str:
        """Of a page about the shelf in view."""
        given = {"shelf": self.name, **query}
        kept = {name: value for name, value in given.items() if value is not None}
        return f"/dashboard{path}?{urlencode(kept)}".removesuffix("?")

    def here(self, /, **changes: object) -> str:
        """The address of this page, with a part of its query changed."""
        path = self.request.scope["path"].removeprefix("/dashboard")
        return self.address(path, **self.query | changes)

    def go_to(self, address: str) -> Response:
        return RedirectResponse(address, 303)

    def render(self, page: Page, status: int = 200, /, **values: object) -> Response:
        shared = {
            "dashboard": self,
            "shelves": [live.shelf for live in self.service.shelves.all()],
            "signed_in": login.is_signed_in(self.context, self.request),
            "has_demo": self.context.settings.demo,
            "shelf": None,
        }
        return page.render(status, **shared | values)


OpenDashboard = Annotated[Dashboard, Depends()]


async def _posted(request: Request, dashboard: OpenDashboard) -> Form:
    form = await read_form(request, takes_file=True)
    # Another site can make a browser send its cookie, but not the key.
    key = request.headers.get("authorization", "").partition(" ")[2].strip().encode()
    has_key = dashboard.context.keys.role_of_key(key) == Role.ADMIN
    if not (has_key or compare_digest(form.text("token").encode(), dashboard.token.encode())):
        raise Forbidden(OUT_OF_DATE)
    return form


Posted = Annotated[Form, Depends(_posted)]


class DashboardRoute(PageRoute):
    """Admits only the admin, before any body is read, and shows every refusal as a page."""

    def page_handler(self) -> Handler:
        handle = super().page_handler()

        async def guarded(request: Request) -> Response:
            context = await context_of(request)
            role = context.keys.role(request.scope, dict(request.scope["headers"]))
            if role < Role.ADMIN and not await asyncio.to_thread(
                login.is_signed_in, context, request
            ):
                return login_form(request, context, role, tried=False)
            try:
                if request.method == "POST" and not is_from_our_pages(request):
                    raise Forbidden("That form was sent from another site, so nothing was changed.")
                return await handle(request)
            except Unavailable:
                raise  # the frame around a refusal needs the database
            except ShelfrankError as error:
                return await asyncio.to_thread(_refusal, request, context, error)

        return guarded


def _refusal(request: Request, context: Context, error: ShelfrankError) -> Response:
    dashboard = Dashboard(request, context)
    return dashboard.render(_REFUSAL, error.status, code=error.code, problem=in_plain_words(error))


def read_zone(name: str) -> tzinfo:
    try:
        return ReadOptions(zone=name).timezone
    except InvalidInput:
        return UTC
