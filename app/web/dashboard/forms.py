"""Reads a posted form, and makes sure that it came from one of the dashboard's own pages."""

from io import BytesIO
from tempfile import SpooledTemporaryFile
from typing import cast
from urllib.parse import parse_qsl

from fastapi import Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import ImmutableMultiDict, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.bodies import read_body, stream_body
from app.errors import InvalidInput, TooLarge
from app.limits import MAX_BODY_BYTES, MAX_CATALOG_BYTES, MAX_ID_LENGTH

_MOST_UPLOADED = MAX_CATALOG_BYTES + MAX_BODY_BYTES
_MOST_SIGN_IN_BYTES = 16 * 1024
_MOST_FIELDS = 2000


class Form(ImmutableMultiDict[str, str]):
    """A form's fields. `file` is its upload, or None if no file was chosen."""

    file: bytes | None = None

    def text(self, name: str) -> str:
        return self.get(name, "").strip()

    def lines(self, name: str) -> list[str]:
        return [line.strip() for line in self.text(name).splitlines() if line.strip()]

    def new_name(self, field: str = "name") -> str:
        """Of a shelf or a rule. The API must be able to reach it by its path."""
        name = self.text(field)
        if not 0 < len(name) <= MAX_ID_LENGTH or not name.isprintable():
            raise InvalidInput(f"name: give 1 to {MAX_ID_LENGTH} ordinary characters")
        if "/" in name or name in (".", ".."):
            raise InvalidInput("name: it becomes part of an address, so leave out / and lone dots")
        return name

    def number(self, name: str) -> float | None:
        return read_number(name, self.text(name)) if self.text(name) else None


class _InMemory(MultiPartParser):
    """An order export holds customers' addresses, which must not reach the disk."""

    spool_max_size = _MOST_UPLOADED


def _without_copying(upload: UploadFile) -> bytes:
    """`_file` is the documented way to a spooled file's buffer."""
    spooled = cast("SpooledTemporaryFile[bytes]", upload.file)
    return cast(BytesIO, spooled._file).getvalue()


def read_number(name: str, text: str) -> float:
    """An int where it is whole, since the service's models are strict."""
    try:
        number = float(text)
    except ValueError:
        raise InvalidInput(f"{name}: '{text}' is not a number; write it like 2.5") from None
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def is_from_our_pages(request: Request) -> bool:
    """Browsers say where a form came from. Over plain HTTP they send only `Origin`."""
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        return site in ("same-origin", "none")
    hosts = headers.get("host"), headers.get("x-forwarded-host")
    return "origin" not in headers or headers["origin"].partition("://")[2] in hosts


async def read_form(request: Request, *, takes_file: bool = False) -> Form:
    """Only an admin's form takes a file. The sign-in is open to anyone, so it must be small."""
    limit = _MOST_UPLOADED if takes_file else _MOST_SIGN_IN_BYTES
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        text = (await read_body(request, min(limit, MAX_BODY_BYTES))).decode(errors="replace")
        try:
            return Form(parse_qsl(text, keep_blank_values=True, max_num_fields=_MOST_FIELDS))
        except ValueError:
            raise TooLarge(f"A form may have {_MOST_FIELDS:,} fields.") from None
    chunks = stream_body(request, limit)
    try:
        parts = await _InMemory(request.headers, chunks, max_files=1).parse()
    except (MultiPartException, FormParserError):
        raise InvalidInput("The form arrived damaged. Please send it again.") from None
    form = Form([(name, value) for name, value in parts.multi_items() if isinstance(value, str)])
    if isinstance(upload := parts.get("file"), UploadFile) and upload.filename:
        form.file = _without_copying(upload)
    await parts.close()
    return form


def with_scheme(address: str) -> str:
    """Browsers hide the https, so people leave it out."""
    return f"https://{address}" if address and "://" not in address else address
