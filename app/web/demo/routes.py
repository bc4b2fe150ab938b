"""The demo shop. It is open to anyone, so its routes reach the demo shelf and nothing else."""

import asyncio
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import TypeAdapter

from app.api.bodies import parse, read_body
from app.api.context import AppContext, AppService
from app.catalog.product import Product
from app.errors import NotFound
from app.service.rank.ranker import Ranking, RankRequest
from app.service.service import Service
from app.service.shelf.registry import LiveShelf
from app.service.visitors.activity import ActivityEvent
from app.service.visits.events import FeedbackEvent
from app.service.visits.fields import Position
from app.simulation.demo import DEMO_SHELF
from app.validation import Id, StrictModel
from app.web.demo.guests import Craze, DemoGuest, Guest, why_raised
from app.web.demo.market import Market, product_views
from app.web.demo.personas import PERSONAS
from app.web.pages import Page

_STYLES = ["drawings.css", "demo.css"]
_SHOP = Page("demo/shop.html", _STYLES, ["refresh.js", "demo/common.js", "demo/shop.js"])
_PRODUCT = Page("demo/product.html", _STYLES, ["demo/common.js", "demo/product.js"])
_SIMILAR_SLOTS = 4


class _Purchase(StrictModel):
    ranking_id: Id
    position: Position


_PURCHASE = TypeAdapter(_Purchase)


async def _admit(request: Request, context: AppContext) -> None:
    if not context.settings.demo:
        raise NotFound("path: the demo shop is off; start it with `shelfrank serve --demo`")
    context.public_rank_limit.spend(f"demo {request.client and request.client.host}")


async def _market_of(request: Request) -> Market:
    market: Market = request.app.state.demo_market
    return market


DemoMarket = Annotated[Market, Depends(_market_of)]
ProductId = Annotated[Id, Query(alias="id")]
router = APIRouter(prefix="/demo", dependencies=[Depends(_admit)])


@router.get("")
def shop(
    service: AppService, market: DemoMarket, guest: DemoGuest, preview: bool = False
) -> Response:
    """One visit."""
    report = service.report(DEMO_SHELF)
    live = service.shelves.get(DEMO_SHELF)
    home = {"customer": guest.persona.customer, "page": "home"}
    ranking = _rank(service, live, **home, account=guest.account, record=not preview, explain=True)
    acts = guest.acts(service, live.shelf)
    # The persona's true tastes are known, but not those of whoever is clicking for her.
    as_stranger = _rank(service, live, **home, record=False) if acts else ranking
    chances = ranking.served.probability.tolist()
    trends = live.snapshot.product_rates().trend[ranking.served.shown].tolist()
    reasons = [
        why_raised(each, why, acts)
        for each, why in zip(ranking.products, ranking.why or (), strict=True)
    ]
    page = _SHOP.render(
        personas=PERSONAS,
        guest=guest,
        acts=acts,
        remembers=service.memory_days.of(live.shelf) > 0,
        ranking_id=ranking.ranking_id,
        items=list(zip(ranking.products, chances, trends, reasons, strict=True)),
        contest=market.contest(guest.persona, as_stranger.products, guest.craze),
        report=report,
    )
    return guest.remembered(page)


@router.get("/product")
async def product(service: AppService, guest: DemoGuest, name: ProductId) -> Response:
    """Reports her view, as a shop's server would, and shows what sells to those who look at it."""
    opened = await _report(service, guest, "view", name)
    live = service.shelves.get(DEMO_SHELF)
    similar = await asyncio.to_thread(
        _rank,
        service,
        live,
        similar_to=[opened.id],
        customer=guest.persona.customer,
        account=guest.account,
        page="product",
        slots=_SIMILAR_SLOTS,
    )
    remembers = service.memory_days.of(live.shelf) > 0
    page = _PRODUCT.render(guest=guest, product=opened, similar=similar, remembers=remembers)
    return guest.remembered(page)


@router.post("/cart")
async def cart(service: AppService, guest: DemoGuest, name: ProductId) -> dict[str, str]:
    await _report(service, guest, "cart", name)
    return {"status": "recorded"}


@router.post("/start-again")
def start_again(guest: DemoGuest) -> Response:
    return guest.forgotten(RedirectResponse(f"{guest.address()}#following", 303))


@router.post("/buy")
async def buy(request: Request, service: AppService) -> dict[str, str]:
    purchase = parse(_PURCHASE, await read_body(request))
    _, shelf_id, _ = service.ids.check(purchase.ranking_id, service.ids.oldest_open_key())
    if shelf_id != service.shelves.get(DEMO_SHELF).shelf.id:
        raise NotFound("ranking_id: that ranking is not from the demo shop")
    event = FeedbackEvent(
        ranking_id=purchase.ranking_id, purchased=True, position=purchase.position
    )
    return {"status": await service.feedback.record(event)}


@router.post("/crowd")
async def crowd(context: AppContext, market: DemoMarket, craze: Craze = None) -> dict[str, int]:
    context.public_rank_limit.spend("demo crowd")  # shared by all callers, which bounds the load
    service = context.service
    await asyncio.to_thread(service.caught_up, DEMO_SHELF)
    shoppers = await asyncio.to_thread(market.arrivals, craze)
    await service.activity.record_all(product_views(shoppers))
    events = await asyncio.to_thread(market.visits, shoppers, craze)
    await service.feedback.record_all(events)
    return {"visits": len(events)}


def _rank(service: Service, live: LiveShelf, **request: object) -> Ranking:
    return service.ranker.rank(live, RankRequest.model_validate(request))


async def _report(
    service: Service, guest: Guest, kind: Literal["view", "cart"], name: str
) -> Product:
    catalog = service.shelves.get(DEMO_SHELF).shelf.catalog
    if (index := catalog.find(name)) is None:
        raise NotFound(f"id: the demo shop has no product '{name}'")
    found = catalog.products[index]
    event: ActivityEvent = {"account": guest.account, "kind": kind, "product_id": found.id}
    await service.activity.record_all([event])
    return found
