"""The routes that sign in and out."""

import asyncio
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from app.api.context import AppContext, Context
from app.api.keys import Role
from app.web import login
from app.web.dashboard.forms import is_from_our_pages, read_form
from app.web.error_pages import PageRoute
from app.web.pages import Page

router = APIRouter(route_class=PageRoute)

# dashboard.js names the browser's time zone, which the first page after the sign-in needs already.
_LOGIN = Page("login.html", ["dashboard.css", "forms.css"], ["dashboard.js"])
_PAGES = (
    "/dashboard/collections",
    "/dashboard/collections/grid",
    "/dashboard/rules",
    "/dashboard/changes",
    "/dashboard/catalog",
    "/dashboard/setup",
    "/dashboard/shopify",
    "/dashboard/new",
    "/dashboard/backtest",
)


@router.post("/dashboard")
async def sign_in(request: Request, context: AppContext) -> Response:
    form = await read_form(request)
    role = context.keys.role_of_key(form.text("key").encode())
    if role == Role.ANYONE:
        await context.keys.wrong.delay(request.scope)
    if role < Role.ADMIN:
        return login_form(request, context, role, tried=True)
    page = form.text("next") if form.text("next") in _PAGES else "/dashboard"
    response = RedirectResponse(_with_query(page, request), 303)
    await asyncio.to_thread(login.sign_in, context, request, response)
    return response


@router.post("/dashboard/sign-out")
def sign_out(request: Request, context: AppContext) -> Response:
    response = RedirectResponse("/dashboard", 303)
    if is_from_our_pages(request):
        login.sign_out(context, request, response)
    return response


def login_form(request: Request, context: Context, role: Role, *, tried: bool) -> Response:
    status, problem = 401, "That is not the admin key." if tried else None
    if role == Role.STOREFRONT:
        status, problem = 403, "That is the storefront key. The dashboard takes the admin key."
    elif request.method == "POST" and not tried:
        problem = "You are not signed in, so nothing was changed."
    response = _LOGIN.render(
        status,
        problem=problem,
        has_key=context.settings.admin_key is not None,
        action=_with_query("/dashboard", request),
        next=request.scope["path"],
    )
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _with_query(path: str, request: Request) -> str:
    return f"{path}?{urlencode(dict(request.query_params))}".removesuffix("?")
