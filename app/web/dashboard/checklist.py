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
from app.web.dashboard.frame import Dashboard

PLATFORMS = {"woocommerce": "WooCommerce", "shopify": "Shopify", "own": "A shop of my own"}
# One service serves one shop, so the choice is not kept by shelf.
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
    is_live: bool  # as far as the service can tell: the plugin's switch is in WordPress
    filled_instead: str | None  # another shelf, which has the products that this one lacks


def read_checklist(dashboard: Dashboard) -> Checklist:
    service, name = dashboard.service, dashboard.shelf_name
    report = service.report(name)
    shelf, snapshot = service.shelves.get(name)
    rates = snapshot.product_rates()
    with service.database.transaction() as transaction:
        orders, latest_ms = count_orders(transaction, shelf.id)
        has_woocommerce_webhooks = read_address(transaction, "woocommerce") is not None
    shopify = _shopify_status(dashboard)
    chosen = dashboard.request.cookies.get(_COOKIE)
    if shopify:
        platform: str | None = "shopify"
    else:
        platform = chosen if chosen in PLATFORMS else _inferred(shelf, has_woocommerce_webhooks)
    # The plugin enters the shop's address as it connects.
    has_plugin = platform == "woocommerce" and bool(shelf.settings.public_origins)
    is_sorting = shopify is not None and any(
        each.mode == "sorted" and each.sorted_at for each in service.connector.collections()
    )
    return Checklist(
        platform=platform,
        shopify=shopify,
        is_connected=bool(shopify or has_plugin or report.rankings),
        orders=orders,
        latest_order=datetime.fromtimestamp(latest_ms // 1000, UTC) if orders else None,
        sales=float(rates.purchases.sum() + rates.sold_elsewhere.sum()),
        report=report,
        is_live=is_sorting or bool(report.clicks and not report.impressions_alone),
        filled_instead=None if shelf.catalog.products else _shelf_of_the_plugin(dashboard),
    )


def choose_platform(dashboard: Dashboard, platform: str) -> Response:
    """The plugin's settings come with the choice, and go with it unless a shop has connected."""
    shelf = dashboard.service.shelves.current(dashboard.shelf_name).shelf
    if platform == "woocommerce" and _has(shelf, _DEFAULTS):
        dashboard.service.admin.put_shelf(shelf.name, _PLUGIN_SETTINGS)
    elif (
        platform != "woocommerce"
        and _has(shelf, _PLUGIN_SETTINGS)
        and not shelf.settings.public_origins
    ):
        dashboard.service.admin.put_shelf(shelf.name, _DEFAULTS)
    response = dashboard.go_to(dashboard.address("/setup"))
    response.set_cookie(_COOKIE, platform, _YEAR, path="/dashboard", httponly=True)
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


def _suits_the_plugin(shelf: Shelf) -> bool:
    return shelf.settings.customer_features == _PLUGIN_SETTINGS.customer_features


def _shelf_of_the_plugin(dashboard: Dashboard) -> str | None:
    shelves = (live.shelf for live in dashboard.service.shelves.all())
    filled = (shelf for shelf in shelves if shelf.catalog.products and _suits_the_plugin(shelf))
    return next((shelf.name for shelf in filled), None)
