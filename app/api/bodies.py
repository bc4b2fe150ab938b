"""Reads request bodies within their limits.

Routes read their own bodies, after the caller is admitted, and whatever `Content-Type` says.
"""

import asyncio
import gzip
import zlib
from codecs import BOM_UTF8
from io import BytesIO
from typing import TypeVar

from fastapi import Request
from pydantic import TypeAdapter
from starlette.types import Receive

from app.api.keys import Headers
from app.errors import InvalidInput, TooLarge, UnsupportedEncoding
from app.limits import MAX_BODY_BYTES, MEGABYTE
from app.validation import checked

T = TypeVar("T")


async def read_body(request: Request, limit: int = MAX_BODY_BYTES) -> bytes:
    return await receive_body(request.receive, dict(request.scope["headers"]), limit)


async def receive_body(receive: Receive, headers: Headers, limit: int = MAX_BODY_BYTES) -> bytes:
    declared = headers.get(b"content-length", b"")
    if declared.isdigit() and int(declared) > limit:
        raise _too_large(limit)
    message = await receive()
    body: bytes = message.get("body", b"")
    if message.get("more_body"):
        received = BytesIO()
        received.write(body)
        while message.get("more_body") and received.tell() <= limit:
            message = await receive()
            received.write(message.get("body", b""))
        body = received.getvalue()
    if message["type"] == "http.disconnect":
        raise InvalidInput("body: the connection closed before the body ended")
    if len(body) <= limit and (encoding := headers.get(b"content-encoding")):
        body = await asyncio.to_thread(_decompress, body, encoding.strip().lower(), limit + 1)
    if len(body) > limit:
        raise _too_large(limit)
    return body


def parse(schema: TypeAdapter[T], body: bytes) -> T:
    body = body.removeprefix(BOM_UTF8)
    if len(body) < 8 and body.translate(None, b" \t\r\n") == b"[]":  # PHP's empty object
        body = b"{}"
    parsed: T = checked(schema.validator.validate_json, body)
    return parsed


def _decompress(body: bytes, encoding: bytes, most: int) -> bytes:
    try:
        if encoding in (b"gzip", b"x-gzip"):
            with gzip.GzipFile(fileobj=BytesIO(body)) as file:
                return file.read(most)
        if encoding == b"deflate":
            stream = zlib.decompressobj()
            plain = stream.decompress(body, most)
            if not stream.eof and len(plain) < most:
                raise EOFError
            return plain
    except (OSError, EOFError, zlib.error):
        raise InvalidInput(
            "body: it is cut short, or not compressed as Content-Encoding says"
        ) from None
    if encoding == b"identity":
        return body
    raise UnsupportedEncoding("Content-Encoding: use gzip, deflate or none")


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"body: the limit here is {limit // MEGABYTE} MB, after decompression too")
