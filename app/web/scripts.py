"""What shops load: the plugin, and scripts that are written as modules and served as one file."""

import json
import posixpath
import re
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Query, Request, Response

from app import __version__
from app.api.context import AppService
from app.errors import NotFound
from app.limits import MAX_ID_LENGTH
from app.web.pages import static_text
from app.web.plugin_zip import plugin_zip

router = APIRouter()

_IMPORT = re.compile(r'^import \{[^}]*\} from "([\w./]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
_HEADERS = {
    # A shop's page does not wait for us to confirm the copy that it has.
    "Cache-Control": "public, max-age=3600, stale-while-revalidate=86400",
    "Cross-Origin-Resource-Policy": "cross-origin",
}


def joined(folder: str) -> str:
    """`main.js` after all that it imports, as a classic script.

    The modules share one strict block, so a name that two of them declare is a syntax error.
    """
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in modules:
            source = static_text(name)
            for imported in _IMPORT.findall(source):
                add(posixpath.normpath(f"{posixpath.dirname(name)}/{imported}"))
            modules[name] = _EXPORT.sub("", _IMPORT.sub("", source))

    add(f"{folder}/main.js")
    return '(() => {\n"use strict";\n{\n' + "\n".join(modules.values()) + "}\n})();\n"


_TRACKER = joined("tracker")
_SHOPIFY = _TRACKER + joined("shopify")
_PIXEL = joined("pixel")


def pixel_code(service_url: str, shelf: str) -> str:
    """Shopify's custom pixel, which a merchant pastes."""
    return (
        f"// shelfrank {__version__}: the custom pixel for Shopify\n"
        f"const SERVICE = {_string(service_url.rstrip('/'))};\n"
        f"const SHELF = {_string(quote(shelf, safe=''))};\n{_PIXEL}"
    )


def _string(text: str) -> str:
    """As JavaScript that is also safe inside a page's script element."""
    return json.dumps(text).replace("<", r"\u003c")


@router.api_route("/tracker.js", methods=["GET", "HEAD"])
async def tracker() -> Response:
    return Response(_TRACKER, headers=_HEADERS, media_type="text/javascript")


@router.api_route("/shopify.js", methods=["GET", "HEAD"])
async def shopify_drop_in() -> Response:
    return Response(_SHOPIFY, headers=_HEADERS, media_type="text/javascript")


@router.get("/shopify-pixel.js")
def shopify_pixel(request: Request, service: AppService) -> Response:
    """It holds nothing but what every shopper's browser gets."""
    connection = service.shopify.connection
    for shelf, _ in service.shelves.all():
        if connection and shelf.id == connection.shelf_id:
            code = pixel_code(connection.public_url or str(request.base_url), shelf.name)
            return Response(
                code, media_type="text/javascript", headers={"Cache-Control": "no-store"}
            )
    raise NotFound("no Shopify shop is connected, so there is no pixel")


@router.api_route("/shelfrank-woocommerce.zip", methods=["GET", "HEAD"])
def woocommerce_plugin(shelf: Annotated[str, Query(max_length=MAX_ID_LENGTH)] = "") -> Response:
    """It holds no key, and does not tell whether the shelf exists."""
    headers = {
        "Content-Disposition": 'attachment; filename="shelfrank-woocommerce.zip"',
        "Cache-Control": "no-cache",  # an upgrade of the service changes it
    }
    return Response(plugin_zip(shelf), headers=headers, media_type="application/zip")
