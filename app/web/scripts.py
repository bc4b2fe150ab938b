"""The scripts that shops load. Each is written as small modules, and served as one file."""

import re

from fastapi import APIRouter, Response

from app.web.pages import static_text

router = APIRouter()

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)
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
            source = static_text(f"{folder}/{name}")
            for imported in _IMPORT.findall(source):
                add(imported)
            modules[name] = _EXPORT.sub("", _IMPORT.sub("", source))

    add("main.js")
    return '(() => {\n"use strict";\n{\n' + "\n".join(modules.values()) + "}\n})();\n"


_TRACKER = joined("tracker")
_SHOPIFY = _TRACKER + joined("shopify")


@router.api_route("/tracker.js", methods=["GET", "HEAD"])
async def tracker() -> Response:
    return Response(_TRACKER, headers=_HEADERS, media_type="text/javascript")


@router.api_route("/shopify.js", methods=["GET", "HEAD"])
async def shopify_drop_in() -> Response:
    return Response(_SHOPIFY, headers=_HEADERS, media_type="text/javascript")
