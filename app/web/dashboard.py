"""The dashboard and its login form."""

import asyncio
from collections.abc import Mapping
from functools import partial
from urllib.parse import parse_qs, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from app.api.bodies import read_body
from app.api.context import AppContext, Context
from app.api.keys import Role
from app.errors import NotFound
from app.service.service import Service
from app.service.shelf.registry import LiveShelf
from app.simulation.demo import DEMO_SHELF
from app.web import figures, login
from app.web.pages import Page
from app.web.preview import preview_ranking
from app.web.product_table import product_table

router = APIRouter()

_FEW_PURCHASES = 30
_LOGIN = Page("login.html", ["dashboard.css"])
_DASHBOARD = Page("dashboard.html", ["dashboard.css"], ["refresh.js", "dashboard.js"])


@router.get("/dashboard")
def dashboard(request: Request, context: AppContext) -> Response:
    role = context.keys.role(request.scope, dict(request.scope["headers"]))
    signed_in = login.is_signed_in(context, request)
    if role < Role.ADMIN and not signed_in:
        return _login_form(context, role, tried=False)

    query = dict(request.query_params)
    shelves = [live.shelf for live in context.service.shelves.all()]
    name = query.get("shelf") or (shelves[0].name if shelves else None)
    render = partial(
        _DASHBOARD.render,
        shelves=shelves,
        name=name,
        signed_in=signed_in,
        has_demo=context.settings.demo,
        live_updates=context.settings.demo and name == DEMO_SHELF,
    )
    if not any(shelf.name == name for shelf in shelves):
        return render(200 if name is None else 404, shelf=None)
    try:
        return render(**_describe(context.service, str(name), query))
    except NotFound:  # deleted just now
        return render(404, shelf=None)


@router.post("/dashboard")
async def sign_in(request: Request, context: AppContext) -> Response:
    form = parse_qs((await read_body(request)).decode(errors="replace"))
    role = context.keys.role_of_key(form.get("key", [""])[0].strip().encode())
    if role < Role.ADMIN:
        return _login_form(context, role, tried=True)
    response = RedirectResponse(_address(request.query_params), 303)
    await asyncio.to_thread(login.sign_in, context, request, response)
    return response


@router.post("/dashboard/sign-out")
async def sign_out() -> Response:
    response = RedirectResponse("/dashboard", 303)
    login.sign_out(response)
    return response


def _login_form(context: Context, role: Role, *, tried: bool) -> Response:
    has_key = context.settings.admin_key is not None
    if role == Role.STOREFRONT:
        problem = "That is the storefront key. The dashboard takes the admin key."
        return _LOGIN.render(403, problem=problem, has_key=has_key)
    response = _LOGIN.render(401, problem=tried and "That is not the admin key.", has_key=has_key)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _describe(service: Service, name: str, query: Mapping[str, str]) -> dict[str, object]:
    report = service.report(name)
    live = service.shelves.get(name)
    model = live.snapshot.view()
    return {
        "shelf": live.shelf,
        "report": report,
        "model": model,
        "exploring": _is_exploring(live),
        "revenue_chart": figures.revenue_chart(report.days),
        "lift_chart": figures.lift_chart(report.days),
        "attention_chart": figures.attention_chart(model),
        "products": product_table(live, query),
        "preview": preview_ranking(service.ranker, live, query),
        "query": {**query, "shelf": name},
        "address": partial(_address, {**query, "shelf": name}),
    }


def _is_exploring(live: LiveShelf) -> bool:
    """A few early sales can push every estimate to its ceiling, where optimism adds nothing."""
    own, past = live.snapshot.product_rates().purchases, live.shelf.catalog.encoded.past_purchases
    return bool(own.sum() + past.sum() < _FEW_PURCHASES) or live.snapshot.exploration_share() > 0.5


def _address(query: Mapping[str, str], **changes: object) -> str:
    return f"/dashboard?{urlencode({**query, **changes})}".removesuffix("?")
