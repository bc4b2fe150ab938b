"""The page on which a merchant connects her Shopify shop, and chooses what is sorted."""

from typing import get_args

from fastapi import APIRouter, Response

from app.errors import Conflict, InvalidInput, NotFound, Unavailable
from app.service.shopify.commands import Action, ShopifyApp, ShopifyChoice
from app.validation import checked
from app.web.dashboard.forms import Form, with_scheme
from app.web.dashboard.frame import (
    OUT_OF_DATE,
    Dashboard,
    DashboardRoute,
    OpenDashboard,
    Posted,
    dashboard_page,
)
from app.web.dashboard.own_address import own_address
from app.web.dashboard.refusal import in_plain_words
from app.web.scripts import pixel_code

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_PAGE = dashboard_page("shopify.html", ["live.js"])
_SHOWN_AGAIN = ("domain", "client_id", "public_url")  # and never a secret
_MOST_LISTED = 200
_DONE = {
    "connect": "The shop is connected, and is being read.",
    "sort": "Sorting starts shortly, once the present order is saved.",
    "pause": "Paused. The order stays as it is now.",
    "resume": "Sorting starts again shortly.",
    "restore": "The old order is being put back.",
    "disconnect": "The shop is disconnected. You can now uninstall the app in Shopify.",
}
_SORTS = {
    "MANUAL": "manual",
    "BEST_SELLING": "best selling",
    "MOST_RELEVANT": "most relevant",
    "ALPHA_ASC": "title A to Z",
    "ALPHA_DESC": "title Z to A",
    "PRICE_ASC": "lowest price",
    "PRICE_DESC": "highest price",
    "CREATED": "oldest",
    "CREATED_DESC": "newest",
}


@router.get("/shopify")
def shopify(dashboard: OpenDashboard) -> Response:
    return _render(dashboard)


@router.post("/shopify")
def change_shopify(dashboard: OpenDashboard, form: Posted) -> Response:
    connector, do = dashboard.service.connector, form.text("do")
    try:
        if do == "connect":
            connector.connect(_app_of(form, dashboard.shelf_name))
        elif do == "disconnect":
            connector.disconnect(keep_order="keep_order" in form)
        elif action := next((each for each in get_args(Action) if each == do), None):
            choice = {"collections": form.getlist("handle"), "all": "all" in form}
            connector.ask(action, checked(ShopifyChoice.model_validate, choice))
        else:
            raise InvalidInput(OUT_OF_DATE)
    except (InvalidInput, Conflict, NotFound, Unavailable) as error:
        problem = in_plain_words(error)
        return _render(dashboard, error.status, problem, form if do == "connect" else None)
    return dashboard.go_to(dashboard.here(done=do))


def _app_of(form: Form, shelf_name: str) -> ShopifyApp:
    """She may copy the domain from her browser, with a path."""
    app = {name: form.text(name) for name in ("client_id", "client_secret", "access_token")}
    app["domain"] = form.text("domain").removeprefix("https://").partition("/")[0]
    app["public_url"] = with_scheme(form.text("public_url"))
    return checked(ShopifyApp.model_validate, app | {"shelf": shelf_name})


def _render(
    dashboard: Dashboard, code: int = 200, problem: str | None = None, sent: Form | None = None
) -> Response:
    service = dashboard.service
    shelf = service.shelves.current(dashboard.shelf_name).shelf
    try:
        status, collections = service.connector.status(), service.connector.collections()
        known = {"domain": status.domain, "public_url": status.public_url or ""}
    except NotFound:
        status, collections, known = None, [], {"public_url": _public_address(dashboard)}
    search = dashboard.query.get("search", "").strip().casefold()
    found = [each for each in collections if search in f"{each.title} {each.handle}".casefold()]
    return dashboard.render(
        _PAGE,
        code,
        shelf=shelf,
        status=status,
        collections=collections,
        listed=sorted(found, key=lambda each: each.mode == "off")[:_MOST_LISTED],
        sorts=_SORTS,
        pixel=pixel_code(status.public_url, status.shelf) if status and status.public_url else None,
        form=Form({name: sent.text(name) for name in _SHOWN_AGAIN} if sent else known),
        connect_failed=sent is not None,
        problem=problem,
        done=_DONE.get(dashboard.request.query_params.get("done", "")),
    )


def _public_address(dashboard: Dashboard) -> str:
    """A guess at where Shopify can reach the service, which she may correct."""
    address = own_address(dashboard.request)
    return "" if address.flaw else address.url
