"""The address at which the merchant reached this service, and whether her shop can use it too."""

import re
from ipaddress import ip_address
from typing import Literal, NamedTuple

from fastapi import Request

_ORIGIN = re.compile(r"(https?)://(\[[0-9a-f:.]+\]|[a-z0-9._-]+)(:\d{1,5})?(?=/|$)")
_LOCAL_NAMES = (".localhost", ".local", ".internal", ".lan", ".home.arpa")


class OwnAddress(NamedTuple):
    url: str
    flaw: Literal["local", "not encrypted"] | None


def own_address(request: Request) -> OwnAddress:
    """It is only shown to her who sent these headers, so they need not come from a known proxy."""
    headers = request.headers

    def forwarded(name: str) -> str:
        return headers.get(f"x-forwarded-{name}", "").partition(",")[0].strip()

    scheme = forwarded("proto") or request.scope["scheme"]
    candidates = [f"{scheme}://{forwarded('host')}", f"{scheme}://{headers.get('host', '')}"]
    # The page that she came from has the address in her browser, whatever a proxy rewrites.
    if headers.get("sec-fetch-site") == "same-origin":
        candidates.insert(0, headers.get("referer", ""))
    for candidate in candidates:
        if found := _ORIGIN.match(candidate.lower()):
            if _is_local(found[2].strip("[]")):
                return OwnAddress(found[0], "local")
            return OwnAddress(found[0], None if found[1] == "https" else "not encrypted")
    return OwnAddress("http://localhost", "local")


def _is_local(host: str) -> bool:
    try:
        return not ip_address(host).is_global
    except ValueError:
        return "." not in host or host.endswith(_LOCAL_NAMES)
