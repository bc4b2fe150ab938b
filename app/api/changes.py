"""Routes that list a shelf's changes, and undo one."""

from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Path, Query
from pydantic import BaseModel, Field

from app.api.access import ADMIN_ONLY
from app.api.context import AppService, ShelfName
from app.api.openapi import example
from app.service.manage.change_log.entry import MAX_CHANGE_ID, ChangeEntry

router = APIRouter(prefix="/v1/shelves/{shelf}/changes", tags=["shelves"], dependencies=ADMIN_ONLY)
_EXAMPLE: dict[str, Any] = {
    "id": 7,
    "time": "2026-12-01T09:00:00Z",
    "kind": "settings",
    "rules": [],
    "settings": [{"name": "slots", "before": 20, "after": 12}],
    "reset": False,
}


class ChangePage(BaseModel):
    changes: list[ChangeEntry]
    next: str | None = Field(description="The path of the next page.")


@router.get("", responses=example({"changes": [_EXAMPLE], "next": None}))
def list_changes(
    shelf: ShelfName,
    service: AppService,
    before: Annotated[
        int | None, Query(ge=0, le=MAX_CHANGE_ID, description="Only those with a lower id.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
) -> ChangePage:
    """Changes to rules and settings, and imports. The newest come first."""
    found = service.change_log.latest(shelf, limit + 1, before)
    if len(found) <= limit:
        return ChangePage(changes=found, next=None)
    query = f"before={found[limit - 1].id}&limit={limit}"
    path = f"/v1/shelves/{quote(shelf, safe='')}/changes?{query}"
    return ChangePage(changes=found[:limit], next=path)


@router.post("/{change}/undo", responses=example(_EXAMPLE | {"undoes": 6}))
def undo_change(
    shelf: ShelfName,
    change: Annotated[int, Path(ge=0, le=MAX_CHANGE_ID, examples=[6])],
    service: AppService,
) -> ChangeEntry:
    """Take a change back, and answer with the entry of the undo. It is safe to repeat."""
    return service.change_log.undo(shelf, change)
