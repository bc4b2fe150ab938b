"""The rank route."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field, TypeAdapter
from starlette.types import Receive, Scope

from app.api.access import TAKES_KEY
from app.api.bodies import parse, receive_body
from app.api.context import AppContext, Context, ShelfName
from app.api.cors import is_public_origin
from app.api.keys import Headers, Role
from app.api.openapi import json_body
from app.api.rank_json import render_ranking
from app.errors import Unauthorized
from app.service.rank.ranker import RankRequest

router = APIRouter(tags=["storefront"], dependencies=[TAKES_KEY])
_REQUEST = TypeAdapter(RankRequest)
_KEYED = "Absent when the call came from a public origin, without a key."


class RankedItem(BaseModel):
    position: int
    id: str
    title: str | None
    image: str | None = Field(default=None, description="Absent when the product has none.")
    price: float | None = Field(default=None, description=_KEYED)
    purchase_probability: float | None = Field(default=None, description=_KEYED)
    optimistic_probability: float | None = Field(default=None, description=_KEYED)


class RankResponse(BaseModel):
    ranking_id: str | None
    arm: Literal["learned", "holdout"]
    best_x: int | None = Field(default=None, description=_KEYED)
    expected_revenue: float | None = Field(default=None, description=_KEYED)
    ignored: list[str]
    items: list[RankedItem]


async def answer_rank(
    context: Context, scope: Scope, receive: Receive, headers: Headers, name: str
) -> bytes:
    public = b"authorization" not in headers and is_public_origin(context, headers, name)
    if public:
        context.public_rank_limit.spend((scope.get("client") or ("",))[0])
    elif context.keys.role(scope, headers) < Role.STOREFRONT:
        if b"origin" in headers and b"authorization" not in headers:
            raise Unauthorized(
                "Origin: this site is not among the shelf's public_origins. Add it there; "
                "--no-auth does not cover other sites, and a key must never go into a page."
            )
        context.keys.require(Role.STOREFRONT, scope, headers)
    body = await receive_body(receive, headers)
    service = context.service
    ranking = service.ranker.rank(service.shelves.get(name), parse(_REQUEST, body or b"{}"))
    return render_ranking(ranking, public)


@router.post(
    "/v1/shelves/{shelf}/rank",
    response_model=RankResponse,
    openapi_extra=json_body(_REQUEST, required=False),
)
async def rank(shelf: ShelfName, request: Request, context: AppContext) -> Response:
    """The products to show one visitor, in order. One ranking serves one visit: never cache it."""
    headers = dict(request.scope["headers"])
    body = await answer_rank(context, request.scope, request.receive, headers, shelf)
    return Response(body, media_type="application/json")
