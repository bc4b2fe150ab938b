"""Reads a rank request, leaving a plain list of candidates as bytes for the catalog to look up.

Anything unusual, such as an escape or an error, takes the ordinary way through pydantic.
"""

import re
from secrets import token_hex

from pydantic import TypeAdapter

from app.api.bodies import parse
from app.errors import InvalidInput
from app.memo import Memo
from app.service.rank.request import RankRequest
from app.service.shelf.name_kernels import scan_json_list
from app.service.shelf.names import Names

RANK_REQUEST = TypeAdapter(RankRequest)
_LIST_START = re.compile(rb'"candidates"[ \t\r\n]*:[ \t\r\n]*\[')
# Stands in for the list. Where it turns up shows that the list was the request's own.
_STAND_IN = [token_hex(8)]
_STAND_IN_JSON = b'"%b"' % _STAND_IN[0].encode()
# Lists by their text, and the hashes of those that have come only once.
_RECURRING: Memo[bytes, Names] = Memo(16_000_000)
_SEEN: Memo[int, bool] = Memo(10_000_000)


def read_rank_request(body: bytes) -> tuple[RankRequest, Names | None]:
    if found := _LIST_START.search(body):
        start = found.end()
        end = body.find(b"]", start)
        listed = body[start : end + 1]
        if names := _RECURRING.get(listed) or _scanned(listed):
            try:
                request = parse(RANK_REQUEST, body[:start] + _STAND_IN_JSON + body[end:])
                if request.candidates == _STAND_IN:
                    return request, names
            except InvalidInput:
                pass
    return parse(RANK_REQUEST, body or b"{}"), None


def _scanned(listed: bytes) -> Names | None:
    spans, is_plain = scan_json_list(listed)
    try:
        if not (is_plain and (listed.isascii() or listed.decode())):
            return None
    except UnicodeDecodeError:
        return None
    if hash(listed) not in _SEEN:
        _SEEN.keep(hash(listed), True)
        return Names(listed, spans)
    return _RECURRING.keep(listed, Names(listed, spans.copy(), True), len(listed) + spans.nbytes)
