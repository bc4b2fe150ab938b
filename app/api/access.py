"""Dependencies that admit callers, and say so in the OpenAPI schema."""

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from app.api.context import AppContext
from app.api.keys import Role
from app.errors import InvalidInput


async def _require_admin(request: Request, context: AppContext) -> None:
    context.keys.require(Role.ADMIN, request.scope, dict(request.scope["headers"]))


async def _refuse_unknown_options(request: Request) -> None:
    """A guessed `?dry_run=true` must not change anything."""
    if request.method == "GET":
        return
    known = [option.alias for option in request.scope["route"].dependant.query_params]
    for name in request.query_params.keys() - known:
        if name.startswith("column.") and "column" in known:
            continue
        raise InvalidInput(
            f"{name}: unknown query parameter; this route takes {', '.join(known) or 'none'}"
        )


# Only describes the header; rank and feedback check it themselves.
TAKES_KEY = Depends(HTTPBearer(scheme_name="key", auto_error=False))
ADMIN_ONLY = [TAKES_KEY, Depends(_require_admin), Depends(_refuse_unknown_options)]
