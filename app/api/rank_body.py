"""Reads a rank request, leaving a plain list of candidates as bytes for the catalog to look up.

Anything unusual, such as an escape or an error, takes the ordinary way through pydantic.
"""

import re
from secrets import token_hex

import numpy as np
from pydantic import TypeAdapter

from app.api.bodies import parse
from app.arrays import Ints
from app.errors import InvalidInput
from app.limits import MAX_ID_LENGTH
from app.ranking.jit import kernel
from app.service.rank.request import RankRequest
from app.service.shelf.names import Names

RANK_REQUEST = TypeAdapter(RankRequest)
_LIST_START = re.compile(rb'"candidates"[ \t\r\n]*:[ \t\r\n]*\[')
# Stands in for the list. Where it turns up shows that the list was the request's own.
_STAND_IN = [token_hex(8)]
_STAND_IN_JSON = b'"%b"' % _STAND_IN[0].encode()
_QUOTE, _BACKSLASH, _COMMA, _CLOSE, _SPACE, _TAB, _RETURN, _NEWLINE, _ZERO, _NINE = (
    b'"\\,] \t\r\n09'
)
_MOST_DIGITS = 18


def read_rank_request(body: bytes) -> tuple[RankRequest, Names | None]:
    if found := _LIST_START.search(body):
        start = found.end()
        spans, end = _scan(body, start)
        if end:
            try:
                request = parse(RANK_REQUEST, body[:start] + _STAND_IN_JSON + body[end:])
                if request.candidates == _STAND_IN and (body.isascii() or body.decode()):
                    return request, Names(body, spans)
            except (InvalidInput, UnicodeDecodeError):
                pass
    return parse(RANK_REQUEST, body or b"{}"), None


@kernel()
def _scan(body: bytes, at: int) -> tuple[Ints, int]:
    """The spans of a list's strings and integers, and where its `]` is; 0 if it is not plain."""
    spans, count, size = np.empty(((len(body) - at) // 2 + 1, 2), np.int64), 0, len(body)
    expects_name = True
    while at < size:
        char = body[np.uint64(at)]
        start = at = at + 1
        if expects_name and char == _QUOTE:
            while at < size:
                char = body[np.uint64(at)]
                if char == _QUOTE or char == _BACKSLASH or char < _SPACE:  # noqa: SIM109
                    break
                at += 1
            if at == size or char != _QUOTE or not 0 < at - start <= MAX_ID_LENGTH:
                break
            spans[count, 0], spans[count, 1] = start, at
            count, at, expects_name = count + 1, at + 1, False
        elif not expects_name and char == _COMMA:
            expects_name = True
        elif expects_name and _ZERO <= char <= _NINE:
            while char != _ZERO and at < size and _ZERO <= body[np.uint64(at)] <= _NINE:
                at += 1
            if at - start >= _MOST_DIGITS:
                break
            spans[count, 0], spans[count, 1] = start - 1, at
            count, expects_name = count + 1, False
        elif not expects_name and char == _CLOSE:
            return spans[:count], at - 1
        elif char not in (_SPACE, _TAB, _RETURN, _NEWLINE):
            break
    return spans[:0], 0
