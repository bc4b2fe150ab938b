"""The route for lists that a page showed without a rank call of its own."""

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter
from starlette.types import Receive, Scope

from app.api.access import TAKES_KEY, admit_reporter
from app.api.bodies import parse, receive_body
from app.api.context import AppContext, Context, ShelfName
from app.api.cors import is_pixel
from app.api.feedback import FeedbackResponse, render_result
from app.api.keys import Headers
from app.api.openapi import json_body
from app.service.rank.impressions import Impression
from app.service.shopify.pages import first_position

router = APIRouter(tags=["storefront"], dependencies=[TAKES_KEY])
_IMPRESSION = TypeAdapter(Impression)
_MOST_VALUES = 10_000  # more than any impression holds, and few enough to refuse quickly


async def answer_impression(
    context: Context, scope: Scope, receive: Receive, headers: Headers, name: str
) -> bytes:
    keyless = admit_reporter(context, scope, headers, name)
    report = parse(_IMPRESSION, await receive_body(receive, headers), _MOST_VALUES)
    service = context.service
    live, placed_at = service.shelves.get(name), None
    if report.first is None and (report.page_number or is_pixel(context, headers, name)):
        written = service.shopify.last_written(live.shelf.id, report.page or "") or ()
        placed_at = first_position(live.shelf.catalog, written, report.shown, report.page_number)
        if placed_at is None:
            return render_result("unchanged")
        if report.shared_id is None:
            report.shared_id = service.shopify.mixed_id(live.shelf.id, report.page or "")
    status = await service.impressions.record(live, report, keyless=keyless, placed_at=placed_at)
    return render_result(status)


@router.post(
    "/v1/shelves/{shelf}/impressions",
    response_model=FeedbackResponse,
    openapi_extra=json_body(_IMPRESSION),
)
async def send_impression(shelf: ShelfName, request: Request, context: AppContext) -> Response:
    """A view of a shared list, or of the shop's own order. A 200 means it is on disk."""
    headers = dict(request.scope["headers"])
    body = await answer_impression(context, request.scope, request.receive, headers, shelf)
    return Response(body, media_type="application/json")
