"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from threadpoolctl import threadpool_limits

from app import __version__
from app.api import (
    activity,
    changes,
    checkouts,
    collections,
    feedback,
    health,
    impressions,
    insight,
    products,
    rank,
    rules,
    shelves,
    shopify,
    solve,
    visitors,
    webhooks,
)
from app.api.context import Context
from app.api.front import Front
from app.api.keys import Keys
from app.api.openapi import PROBLEMS, name_schemas, operation_id
from app.api.problems import install_problems
from app.api.rate_limit import RateLimit
from app.backtest.background import Backtests
from app.json_text import outline
from app.learning import learners
from app.service.metrics import LOST_RANKINGS
from app.service.service import open_service
from app.service.solve import answer as solver
from app.service.visitors import memory
from app.settings import Settings, load_settings
from app.web import routes as pages
from app.web.demo.market import Market

_ROUTERS = (
    rank,
    feedback,
    impressions,
    checkouts,
    activity,
    webhooks,
    shelves,
    products,
    rules,
    changes,
    collections,
    visitors,
    shopify,
    insight,
    solve,
    health,
    pages,
)


def create_app(settings: Settings | None = None) -> Front:
    """An ASGI application; without `settings`, configured from the environment."""
    settings = settings or load_settings()
    keys = Keys(settings)

    @asynccontextmanager
    async def lifespan(api: FastAPI) -> AsyncIterator[None]:
        threadpool_limits(1)  # or workers fight over the cores
        warm_up()
        with open_service(settings, serving=True) as service, closing(Backtests()) as backtests:
            api.state.backtests = backtests
            if settings.demo:
                api.state.demo_market = Market(service)
            limit = RateLimit(settings.public_rank_per_second)
            api.state.context = Context(settings, service, keys, limit)
            yield
        LOST_RANKINGS.inc(service.writer.queue_depth)

    api = FastAPIOffline(
        title="shelfrank",
        summary="Product rankings that learn to earn the most.",
        version=__version__,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        generate_unique_id_function=operation_id,
        swagger_ui_parameters={"validatorUrl": None},
    )
    install_problems(api)
    name_schemas(api)
    for module in _ROUTERS:
        api.include_router(module.router, responses=PROBLEMS)
    return Front(api)


@cache
def warm_up() -> None:
    """Compile every kernel, or load it from the cache on disk. Only the first call has work."""
    learners.warm_up()
    solver.warm_up()
    rank.warm_up()
    outline.warm_up()
    memory.warm_up()
