"""The demo shop. It is open to anyone, so its routes reach the demo shelf and nothing else."""

import asyncio
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import TypeAdapter

from app.api.bodies import parse, read_body
from app.api.context import AppContext, AppService
from app.errors import NotFound
from app.service.rank.ranker import RankRequest
from app.service.visits.events import FeedbackEvent
from app.service.visits.fields import Position
from app.simulation.demo import DEMO_SHELF
from app.validation import Id, StrictModel
from app.web.demo.market import Market
from app.web.demo.personas import PERSONAS
from app.web.pages import Page

_SHOP = Page("demo.html", ["demo.css"], ["refresh.js", "demo.js"])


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
Craze = Literal["plum", "rose"] | None
router = APIRouter(prefix="/demo", dependencies=[Depends(_admit)])


@router.get("")
def shop(
    service: AppService,
    market: DemoMarket,
    shopper: Annotated[int, Query(ge=0, lt=len(PERSONAS))] = 0,
    preview: bool = False,
    craze: Craze = None,
) -> Response:
    """One visit. With no `visitor`, it never falls into the holdout."""
    report = service.report(DEMO_SHELF)
    persona = PERSONAS[shopper]
    request = {"customer": persona.customer, "page": "home", "record": not preview}
    live = service.shelves.get(DEMO_SHELF)
    ranking = service.ranker.rank(live, RankRequest.model_validate(request))
    products, served = ranking.products, ranking.served
    trends = live.snapshot.product_rates().trend[served.shown]
    return _SHOP.render(
        personas=PERSONAS,
        persona=persona,
        ranking_id=ranking.ranking_id,
        items=list(zip(products, served.probability.tolist(), trends.tolist(), strict=True)),
        contest=market.contest(persona, products, craze),
        craze=craze,
        report=report,
    )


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
    events = await asyncio.to_thread(market.visits, craze)
    await service.feedback.record_all(events)
    return {"visits": len(events)}
