"""Which other sites' pages may read which answers."""

from app.api.context import Context
from app.api.keys import Headers
from app.errors import NotFound

_OPEN_PATHS = {
    "/healthz",
    "/readyz",
    "/docs",
    "/openapi.json",
    "/tracker.js",
    "/shopify.js",
    "/v1/beacon",
    "/demo",
}
PREFLIGHT_HEADERS = {
    "Access-Control-Allow-Methods": "GET, POST",
    "Access-Control-Allow-Headers": "content-type",
    "Access-Control-Max-Age": "7200",
}


def is_public_origin(context: Context, headers: Headers, shelf: str) -> bool:
    try:
        allowed = context.service.shelves.get(shelf).shelf.settings.public_origins
    except NotFound:
        return False
    return headers.get(b"origin", b"").decode("latin-1") in allowed


def cors_headers(
    context: Context, headers: Headers, path: str, ranked_shelf: str | None
) -> list[tuple[bytes, bytes]]:
    if path in _OPEN_PATHS:
        return [(b"access-control-allow-origin", b"*")]
    if ranked_shelf is not None and is_public_origin(context, headers, ranked_shelf):
        return [(b"access-control-allow-origin", headers[b"origin"]), (b"vary", b"Origin")]
    return []
