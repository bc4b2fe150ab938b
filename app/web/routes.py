"""Every route that serves a browser."""

from fastapi import APIRouter, Response

from app.web import dashboard, demo
from app.web.pages import static_text

router = APIRouter(include_in_schema=False)
router.include_router(dashboard.router)
router.include_router(demo.router)

_TRACKER = static_text("tracker.js")
_TRACKER_HEADERS = {
    "Cache-Control": "public, max-age=3600",
    "Cross-Origin-Resource-Policy": "cross-origin",
}


@router.api_route("/tracker.js", methods=["GET", "HEAD"])
async def tracker() -> Response:
    return Response(_TRACKER, headers=_TRACKER_HEADERS, media_type="text/javascript")
