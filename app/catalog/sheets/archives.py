"""Opens gzip and zip files, never unpacking more than the size limit."""

import gzip
import io
import lzma
import zipfile
import zlib

from app.errors import InvalidInput, TooLarge
from app.limits import MAX_CATALOG_BYTES, MEGABYTE

_MAX_MEMBERS = 10_000
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def unpack(data: bytes) -> bytes | dict[str, bytes]:
    """The one file inside, or the parts of an xlsx workbook by name."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_CATALOG_BYTES + 1)
        refuse_oversize(len(data))
        members = _unzip(data) if data.startswith(b"PK\x03\x04") else None
    except (*_DAMAGE, RuntimeError):
        raise InvalidInput(
            "the file is damaged, cut short or protected by a password; export it again"
        ) from None
    if members is None:
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InvalidInput(
                "this is an old xls workbook, or one with a password; save it as xlsx or CSV"
            )
        return data
    if "xl/workbook.xml" in members:
        return members
    if "mimetype" in members or "[Content_Types].xml" in members:
        raise InvalidInput("this document is not an xlsx workbook; save it as xlsx or CSV")
    if len(members) != 1:
        raise InvalidInput(f"the zip holds {len(members)} files; send the catalog file alone")
    (member,) = members.values()
    return member


def refuse_oversize(size: int) -> None:
    if size > MAX_CATALOG_BYTES:
        raise TooLarge(
            f"the file is larger than {MAX_CATALOG_BYTES // MEGABYTE} MB once unpacked; "
            "export fewer columns, or send it in parts with PATCH"
        )


def _unzip(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = [
            entry
            for entry in archive.infolist()
            if not entry.is_dir() and not entry.filename.startswith("__MACOSX/")
        ]
        if len(entries) > _MAX_MEMBERS:
            raise TooLarge(f"the zip holds more than {_MAX_MEMBERS:,} files")
        refuse_oversize(sum(entry.file_size for entry in entries))
        # Asking for the declared size bounds the work even if that size is false.
        return {entry.filename: archive.open(entry).read(entry.file_size) for entry in entries}
