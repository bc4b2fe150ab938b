"""Routes that manage shelves."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field, TypeAdapter

from app.api.access import ADMIN_ONLY
from app.api.bodies import parse, read_body
from app.api.context import AppService, ShelfName
from app.api.openapi import example, json_body
from app.learning.learners import resolved_defaults
from app.limits import MEMORY_DAYS
from app.service.orders.currencies import currencies_of
from app.service.service import Service
from app.service.shelf.registry import Shelf
from app.service.shelf.settings import LearnerSettings, Objective, Platform, ShelfSettings

router = APIRouter(prefix="/v1/shelves", tags=["shelves"], dependencies=ADMIN_ONLY)
_SETTINGS = TypeAdapter(ShelfSettings)

Reset = Annotated[bool, Query(description="Drop what was learned, and start afresh.")]


class ShelfView(BaseModel):
    name: str
    products: int
    slots: int
    customer_features: int | dict[str, list[str] | str] | None
    learner: LearnerSettings
    holdout: float
    interleave: float
    public_origins: list[str]
    objective: Objective
    platform: Platform | None
    currency: str | None = Field(default=None, description="As set, or as the first orders say.")
    memory_days: int
    refresh_minutes: int
    notes: list[str] = Field(default=[], description="The learner's remarks on this change.")


class ShelfList(BaseModel):
    shelves: list[ShelfView]


def _currencies(service: Service, shelves: list[Shelf]) -> dict[int, str]:
    """Blocks."""
    with service.database.transaction() as transaction:
        return currencies_of(transaction, shelves)


def _view(
    service: Service, shelf: Shelf, currencies: dict[int, str], notes: list[str] | None = None
) -> ShelfView:
    settings = shelf.settings.model_dump()
    settings["currency"] = currencies[shelf.id] or None
    settings["memory_days"] = service.memory_days.of(shelf)
    exploration, regularization = resolved_defaults(shelf.settings.model_spec())
    settings["learner"] |= {"exploration": exploration, "regularization": regularization}
    return ShelfView(
        name=shelf.name, products=len(shelf.catalog.products), notes=notes or [], **settings
    )


_EXAMPLE: dict[str, Any] = {
    "name": "home",
    "products": 240,
    **ShelfSettings(memory_days=MEMORY_DAYS).model_dump(),
}


@router.get("", responses=example({"shelves": [_EXAMPLE]}))
def list_shelves(service: AppService) -> ShelfList:
    shelves = [live.shelf for live in service.shelves.all_current()]
    currencies = _currencies(service, shelves)
    return ShelfList(shelves=[_view(service, shelf, currencies) for shelf in shelves])


@router.put(
    "/{shelf}",
    responses={201: {"model": ShelfView, "description": "Created"}},
    openapi_extra=json_body(_SETTINGS, required=False),
)
async def put_shelf(
    shelf: ShelfName,
    request: Request,
    response: Response,
    service: AppService,
    reset: Reset = False,
) -> ShelfView:
    """Create a shelf, or change the fields given. A change that would lose learning is a 409."""
    change = parse(_SETTINGS, await read_body(request) or b"{}")
    saved = await run_in_threadpool(service.admin.put_shelf, shelf, change, reset=reset)
    response.status_code = 201 if saved.created else 200
    currencies = await run_in_threadpool(_currencies, service, [saved.shelf])
    return _view(service, saved.shelf, currencies, saved.remarks)


@router.get("/{shelf}", responses=example(_EXAMPLE))
def get_shelf(shelf: ShelfName, service: AppService) -> ShelfView:
    current = service.shelves.current(shelf).shelf
    return _view(service, current, _currencies(service, [current]))


@router.delete("/{shelf}", status_code=204)
def delete_shelf(shelf: ShelfName, service: AppService) -> None:
    """Delete a shelf with its products, its model, its report and the orders limited to it."""
    service.admin.delete_shelf(shelf)
