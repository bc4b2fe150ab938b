"""Dependencies that admit callers, and say so in the OpenAPI schema."""

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from app.api.context import AppContext
from app.api.keys import Role


async def _require_admin(request: Request, context: AppContext) -> None:
    context.keys.require(Role.ADMIN, request.scope, dict(request.scope["headers"]))


# Only describes the header; rank and feedback check it themselves.
TAKES_KEY = Depends(HTTPBearer(scheme_name="key", auto_error=False))
ADMIN_ONLY = [TAKES_KEY, Depends(_require_admin)]
