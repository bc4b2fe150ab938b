"""JSON Lines, and a JSON array of objects, as a table."""

import json
import re
from collections.abc import Iterator
from typing import Any

from app.catalog.sheets.table import (
    EntryNumber,
    Sheet,
    StoredList,
    StoredNumber,
    StoredText,
    sheet_of_records,
    where,
)
from app.errors import InvalidInput

_DECODER = json.JSONDecoder(parse_float=StoredNumber, parse_int=StoredNumber, parse_constant=str)
_SPACE_OR_COMMA = re.compile(r"\s*,?\s*")


def read_json_rows(text: str) -> Sheet:
    if "\n" not in text:
        text = text.replace("\r", "\n")
    text = text.rstrip()
    start = len(text) - len(text.lstrip())
    if not text.startswith("[", start):
        return sheet_of_records("jsonl", _records(text, start, len(text)))
    if not text.endswith("]"):
        raise InvalidInput("the JSON array is not closed; check that the file is not cut short")
    one_line = "\n" not in text[start + 1 : -1].strip()
    return sheet_of_records("json", _records(text, start + 1, len(text) - 1, by_entry=one_line))


def _records(
    text: str, at: int, end: int, *, by_entry: bool = False
) -> Iterator[tuple[int, dict[str, str]]]:
    line, counted, entry = 1, 0, 0
    while (gap := _SPACE_OR_COMMA.match(text, at)) and gap.end() < end:
        line += text.count("\n", counted, gap.end())
        counted, entry = gap.end(), entry + 1
        number = EntryNumber(entry) if by_entry else line
        try:
            value, at = _DECODER.raw_decode(text, gap.end())
            if not isinstance(value, dict):
                raise InvalidInput(f'{where(number)}: expected an object such as {{"id": …}}')
            record = dict(_fields(value, ""))
            "".join([*record, *record.values()]).encode()
        except json.JSONDecodeError as error:
            raise InvalidInput(f"{where(number)}: not valid JSON: {error}") from None
        except RecursionError:
            raise InvalidInput(f"{where(number)}: the JSON is nested too deeply") from None
        except UnicodeEncodeError:
            raise InvalidInput(f"{where(number)}: a \\u escape is half of a character") from None
        if any(record.values()):
            yield number, record


def _fields(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    """Nested objects become columns such as `attributes.kind`."""
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _cell(value)


def _cell(value: object) -> str:
    if isinstance(value, StoredNumber):
        return value
    if isinstance(value, str):
        return StoredText(value.strip())
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        values = [cell for cell in map(_cell, value) if cell]
        cell = StoredList(", ".join(values))
        cell.values = values
        return cell
    return ""
