"""How far a shop has come on its way to being live, and what it runs on."""

from datetime import UTC, datetime
from typing import NamedTuple

from fastapi import Response

from app.errors import NotFound
from app.service.reports.answer import Report
from app.service.shelf.settings import ShelfSettings
from app.service.shelf.state import Shelf
from app.service.shopify.status import ShopifyStatus
from app.store.orders import count_orders
from app.store.shops import read_address
from app.store.totals import shows_shared_order
from app.web.dashboard.frame import Dashboard

PLATFORMS = {"woocommerce": "WooCommerce", "shopify": "Shopify", "own": "A shop of my own"}
# It names the shelf too, since a choice that she tried on the demo has not prepared her own shelf.
_COOKIE, _YEAR = "shelfrank_platform", 365 * 86_400
# What the plugin gives a shelf that it makes itself. It leaves one that exists as it is.
_PLUGIN_SETTINGS = ShelfSettings(
    slots=100, customer_features={"device": ["phone", "desktop"], "signed_in": ["yes", "no"]}
)
_DEFAULTS = ShelfSettings(slots=ShelfSettings().slots, customer_features=None)


class Checklist(NamedTuple):
    platform: str | None
    shopify: ShopifyStatus | None
    is_connected: bool
    orders: int
    latest_order: datetime | None
    sales: float  # of the catalog's products
    report: Report
    is_live: bool
    filled_instead: str | None  # another shelf, which has the products that this one lacks


def read_checklist(dashboard: Dashboard) -> Checklist:
    service, name = dashboard.service, dashboard.shelf_name
    report = service.report(name)
    shelf, snapshot = service.shelves.get(name)
    rates = snapshot.product_rates()
    with service.database.transaction() as transaction:
        orders, latest_ms = count_orders(transaction, shelf.id)
        has_woocommerce_webhooks = read_address(transaction, "woocommerce") is not None
        has_shared_order = shows_shared_order(transaction, shelf.id)
    shopify = _shopify_status(dashboard)
    chosen = dashboard.request.cookies.get(_COOKIE, "").removeprefix(f"{shelf.id}.")
    if shopify:
        platform: str | None = "shopify"
    else:
        platform = chosen if chosen in PLATFORMS else _inferred(shelf, has_woocommerce_webhooks)
    has_plugin = platform == "woocommerce" and _has_what_the_plugin_enters(shelf)
    is_sorting = shopify is not None and any(
        each.mode == "sorted" and each.sorted_at for each in service.connector.collections()
    )
    ranks_each_visit = bool(report.clicks) and not report.impressions_alone
    return Checklist(
        platform=platform,
        shopify=shopify,
        is_connected=bool(dashboard.is_demo or shopify or has_plugin or report.rankings),
        orders=orders,
        latest_order=datetime.fromtimestamp(latest_ms // 1000, UTC) if orders else None,
        sales=float(rates.purchases.sum() + rates.sold_elsewhere.sum()),
        report=report,
        is_live=dashboard.is_demo or is_sorting or has_shared_order or ranks_each_visit,
        filled_instead=None if shelf.catalog.products else _shelf_of_the_plugin(dashboard),
    )


def choose_platform(dashboard: Dashboard, platform: str) -> Response:
    """The plugin's settings come and go with the choice, until a shop uses the shelf."""
    shelf = dashboard.service.shelves.current(dashboard.shelf_name).shelf
    before, after = _PLUGIN_SETTINGS, _DEFAULTS
    if platform == "woocommerce":
        before, after = after, before
    is_in_use = _has_what_the_plugin_enters(shelf) or dashboard.service.report(shelf.name).rankings
    if _has(shelf, before) and not is_in_use:
        dashboard.service.admin.put_shelf(shelf.name, after)
    response = dashboard.go_to(dashboard.address("/setup"))
    response.set_cookie(_COOKIE, f"{shelf.id}.{platform}", _YEAR, path="/dashboard", httponly=True)
    return response


def _shopify_status(dashboard: Dashboard) -> ShopifyStatus | None:
    try:
        status = dashboard.service.connector.status()
    except NotFound:
        return None
    return status if status.shelf == dashboard.shelf_name else None


def _inferred(shelf: Shelf, has_woocommerce_webhooks: bool) -> str | None:
    if shelf.settings.platform == "shopify":
        return "shopify"
    if has_woocommerce_webhooks or _suits_the_plugin(shelf):
        return "woocommerce"
    return "own" if shelf.settings.public_origins else None


def _has(shelf: Shelf, settings: ShelfSettings) -> bool:
    names = settings.model_fields_set
    return all(getattr(shelf.settings, name) == getattr(settings, name) for name in names)


def _has_what_the_plugin_enters(shelf: Shelf) -> bool:
    """It has entered the shop's address and currency by the time that it first sends."""
    return bool(shelf.settings.public_origins and shelf.settings.currency)


def _suits_the_plugin(shelf: Shelf) -> bool:
    return shelf.settings.customer_features == _PLUGIN_SETTINGS.customer_features


def _shelf_of_the_plugin(dashboard: Dashboard) -> str | None:
    shelves = (live.shelf for live in dashboard.service.shelves.all())
    filled = (shelf for shelf in shelves if shelf.catalog.products and _suits_the_plugin(shelf))
    return next((shelf.name for shelf in filled), None)
