"""The route for a shop's orders."""

from typing import Annotated, Any

from fastapi import APIRouter, Request
from pydantic import ConfigDict, Field, SkipValidation, TypeAdapter

from app.api.access import TAKES_KEY
from app.api.bodies import parse, read_body
from app.api.context import AppContext
from app.api.keys import Role
from app.api.openapi import json_body
from app.limits import MAX_BATCH_ORDERS, MAX_BULK_BODY_BYTES
from app.service.orders.entries import OrderEntry
from app.service.orders.intake import OrdersAnswer
from app.validation import Id, StrictModel

router = APIRouter()
_ANSWER_SECONDS = 30
_EXAMPLE: dict[str, Any] = {
    "id": "1001",
    "visitor": "cookie-123",
    "total": 21.5,
    "lines": [{"product_id": "mug", "quantity": 2, "price": 12.5}],
}
_ShelfNames = Annotated[list[Id], Field(min_length=1, max_length=1000)] | None


class OrderBatch(StrictModel):
    model_config = ConfigDict(json_schema_extra={"examples": [{"orders": [_EXAMPLE]}]})

    orders: Annotated[list[OrderEntry], Field(max_length=MAX_BATCH_ORDERS)]
    shelves: _ShelfNames = Field(default=None, description="Limits the orders to these shelves.")


class _Envelope(StrictModel):
    orders: Annotated[list[SkipValidation[Any]], Field(max_length=MAX_BATCH_ORDERS)]
    shelves: _ShelfNames = None


_ENVELOPE = TypeAdapter(_Envelope)


@router.post(
    "/v1/orders",
    response_model_exclude_none=True,
    dependencies=[TAKES_KEY],
    openapi_extra=json_body(TypeAdapter(OrderBatch)),
)
async def send_orders(request: Request, context: AppContext) -> OrdersAnswer:
    """Up to 1,000 orders from any channel. A 200 means on disk; sending one twice is safe."""
    context.keys.require(Role.STOREFRONT, request.scope, dict(request.scope["headers"]))
    body, service = await read_body(request, MAX_BULK_BODY_BYTES), context.service

    def record() -> OrdersAnswer:
        batch = parse(_ENVELOPE, body)
        return service.orders.record(batch.orders, batch.shelves)

    return await service.batches.run(record, _ANSWER_SECONDS)
