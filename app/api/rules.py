"""Routes for a shelf's stored rules."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, TypeAdapter

from app.api.access import ADMIN_ONLY
from app.api.bodies import parse, read_body
from app.api.context import AppService, ShelfName, id_in_path
from app.api.openapi import example, json_body
from app.service.reports.rule_views import NamedRule, RuleView
from app.service.shelf.rule import Rule

router = APIRouter(prefix="/v1/shelves/{shelf}/rules", tags=["rules"], dependencies=ADMIN_ONLY)
_RULE = TypeAdapter(Rule)
_EXAMPLE: dict[str, Any] = {
    "action": "pin",
    "position": 1,
    "products": ["teapot"],
    "enabled": True,
    "name": "campaign",
    "status": "active",
    "matches": 1,
    "effect": -0.02,
    "effect_where_applied": -0.02,
    "visits": 500,
    "notes": [],
}

RuleName = Annotated[str, id_in_path("campaign")]


class RuleList(BaseModel):
    rules: list[RuleView | NamedRule]


@router.get("", responses=example({"rules": [_EXAMPLE]}))
def list_rules(
    shelf: ShelfName,
    service: AppService,
    effects: Annotated[bool, Query(description="`false` is quick: nothing is measured.")] = True,
) -> RuleList:
    """By name, with their effects on revenue. Page rules past a shelf's 200th rule have none."""
    return RuleList(rules=service.rules.all(shelf, effects=effects))


@router.put(
    "/{name}",
    responses={201: {"model": RuleView, "description": "Created"}},
    openapi_extra=json_body(_RULE),
)
async def put_rule(
    shelf: ShelfName,
    name: RuleName,
    request: Request,
    response: Response,
    service: AppService,
    dry_run: Annotated[bool, Query(description="Give the effect, and save nothing.")] = False,
) -> RuleView:
    """Create a rule, or replace it whole."""
    rule = parse(_RULE, await read_body(request))
    view, created = await run_in_threadpool(service.rules.put, shelf, name, rule, dry_run=dry_run)
    response.status_code = 201 if created else 200
    return view


@router.get("/{name}", responses=example(_EXAMPLE))
def get_rule(shelf: ShelfName, name: RuleName, service: AppService) -> RuleView:
    return service.rules.get(shelf, name)


@router.delete("/{name:path}", include_in_schema=False, status_code=204)
@router.delete("/{name}", status_code=204)
def delete_rule(
    shelf: ShelfName, name: Annotated[str, Path(examples=["campaign"])], service: AppService
) -> None:
    # Any name is taken, because a database may hold one that could not be saved today.
    service.admin.set_rule(shelf, name, None)
