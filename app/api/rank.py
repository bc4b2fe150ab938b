"""The rank route."""

import asyncio
from datetime import datetime
from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field
from starlette.types import Receive, Scope

from app.api.access import TAKES_KEY, admit_to_shelf
from app.api.bodies import receive_body
from app.api.context import AppContext, Context, ShelfName
from app.api.keys import Headers
from app.api.openapi import json_body
from app.api.rank_body import RANK_REQUEST, RankBody
from app.api.rank_json import render_ranking
from app.catalog.product import Product
from app.errors import Unauthorized
from app.service.rank.eligibility import find_eligible
from app.service.rank.ranker import Ranking
from app.service.rank.reasons import Why
from app.service.rank.request import RankRequest, Selection
from app.service.shelf.catalog import Catalog, Entry
from app.service.shelf.conditions import PRIVATE_NAMES, as_text
from app.service.shelf.names import Names
from app.service.shelf.rule import Rule
from app.service.shelf.rule_index import RuleIndex
from app.service.shelf.rulebook import Rulebook

router = APIRouter(tags=["storefront"], dependencies=[TAKES_KEY])
_LONG_RANK_SECONDS = 30
_KEYED = "Absent when the call came from a public origin, without a key."


class RankedItem(BaseModel):
    position: int
    id: str
    alias: str | None = Field(
        default=None, description="The name it was offered by, if not its id."
    )
    title: str | None
    image: str | None = Field(default=None, description="Absent when the product has none.")
    price: float | None = Field(default=None, description=_KEYED)
    purchase_probability: float | None = Field(default=None, description=_KEYED)
    optimistic_probability: float | None = Field(default=None, description=_KEYED)
    why: Why | None = Field(default=None, description="With `explain`.")


class RankResponse(BaseModel):
    ranking_id: str | None
    shared_id: str | None = Field(default=None, description="With `shared`.")
    valid_until: datetime | None = Field(default=None, description="With `shared`.")
    arm: Literal["learned", "holdout", "interleaved"]
    best_x: int | None = Field(default=None, description=_KEYED)
    expected_revenue: float | None = Field(default=None, description=_KEYED)
    ignored: list[str]
    rules: list[str] = Field(default=[], description="Without a key, absent when none applied.")
    items: list[RankedItem]
    rest: list[str] | None = Field(default=None, description="With `rest`.")
    hidden: list[str] = Field(default=[], description="With `rest`, any candidates a rule hides.")


async def answer_rank(
    context: Context, scope: Scope, receive: Receive, headers: Headers, name: str
) -> bytes:
    public = admit_to_shelf(context, scope, headers, name)
    body = await receive_body(receive, headers)
    service = context.service
    live = service.shelves.get(name)
    if kept := context.shared_answers.find(service.shared_orders, live.shelf, body, public):
        return kept
    sent = RankBody.of(body)

    def rank(request: RankRequest, candidates: Names | None) -> Ranking:
        if public:
            _refuse_private(request)
        return service.ranker.rank(live, request, candidates, sent_bytes=len(body), keyless=public)

    def rank_on_thread() -> bytes:
        ranking = rank(*(read or sent.read()))
        answer = render_ranking(ranking, public)
        if ranking.period:
            context.shared_answers.keep(live.shelf, body, public, ranking.period, answer)
        return answer

    # An ordinary rank takes less time than handing it to a thread would.
    read = sent.read_quickly()
    if not (read and service.ranker.is_quick(live.shelf, *read, keyless=public)):
        return await context.long_ranks.run(rank_on_thread, _LONG_RANK_SECONDS)
    if not context.rank_arrivals.follows_another():
        return render_ranking(rank(*read), public)

    # Each pause lets the other requests take the same step. `batching.py` says why that is faster.
    await asyncio.sleep(0)
    ranking = rank(*read)
    await asyncio.sleep(0)
    answer = render_ranking(ranking, public)
    await asyncio.sleep(0)
    return answer


def _refuse_private(request: RankRequest) -> None:
    if request.account is not None and not request.shared:
        raise Unauthorized("account: this needs a key, since such an id can be guessed")
    fields = [f"where.{name}" for name in request.where or () if as_text(name) in PRIVATE_NAMES]
    for field in ["explain"] if request.explain else fields:
        raise Unauthorized(f"{field}: this needs a key, since it would reveal prices or costs")


def warm_up() -> None:
    """Compile or load the kernels that read candidates and find the eligible products."""
    catalog = Catalog([Entry(0, 0, Product(id="a", price=1), b"", b"")])
    pin = Rule(action="pin", position=1, products=["a"])
    rulebook = Rulebook(catalog, RuleIndex({"a": pin}), "revenue", 0)
    _, names = RankBody.of(b'{"candidates": ["a"]}').read()
    found = catalog.names.find(names or Names.of([]))
    find_eligible(catalog, rulebook, rulebook.active_rules(1), Selection(1, found.indexes))
    found.as_sent(found.indexes)
    found.unknown(1)
    catalog.find("b")


@router.post(
    "/v1/shelves/{shelf}/rank",
    response_model=RankResponse,
    openapi_extra=json_body(RANK_REQUEST, required=False),
)
async def rank(shelf: ShelfName, request: Request, context: AppContext) -> Response:
    """The products to show, in order. Never cache the answer, unless you asked for `shared`."""
    headers = dict(request.scope["headers"])
    body = await answer_rank(context, request.scope, request.receive, headers, shelf)
    return Response(body, media_type="application/json")
