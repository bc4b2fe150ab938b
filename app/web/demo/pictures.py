"""The demo's products as image files, which the dashboard shows as it would a shop's photos."""

from fastapi import APIRouter, Response

from app.api.context import AppContext
from app.catalog.product import Product
from app.errors import NotFound
from app.web.pages import render_text, static_text

# Not under the demo's limit on calls, since one page shows many.
router = APIRouter()

_STYLE = static_text("drawings.css")
_HEADERS = {
    "Cache-Control": "public, max-age=86400",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
}


def picture_address(product: Product) -> str:
    return f"/demo/pictures/{product.attributes['colour']}/{product.attributes['kind']}.svg"


@router.get("/demo/pictures/{colour}/{kind}.svg")
async def picture(context: AppContext, colour: str, kind: str) -> Response:
    if not context.settings.demo:
        raise NotFound("path: the demo shop is off; start it with `shelfrank serve --demo`")
    svg = render_text("demo/picture.svg", colour=colour, kind=kind, style=_STYLE)
    return Response(svg, headers=_HEADERS, media_type="image/svg+xml")
