"""Every route that serves a browser."""

from fastapi import APIRouter

from app.web import scripts
from app.web.dashboard import (
    backtest,
    catalog,
    changes,
    collections,
    collections_grid,
    overview,
    rules_page,
    setup,
    shopify,
    side_by_side,
    signing_in,
    stray_addresses,
)
from app.web.demo import pictures
from app.web.demo import routes as demo

router = APIRouter(include_in_schema=False)
for _module in (
    signing_in,
    overview,
    side_by_side,
    collections,
    collections_grid,
    rules_page,
    changes,
    catalog,
    setup,
    shopify,
    backtest,
    stray_addresses,  # after the dashboard's pages
    demo,
    pictures,
    scripts,
):
    router.include_router(_module.router)
