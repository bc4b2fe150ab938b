"""JSON Lines, a JSON array of objects, and pages of an API, as a table."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from app.catalog.sheets.sheet import Sheet, sheet_of_records
from app.catalog.sheets.table import EntryNumber, StoredList, StoredNumber, StoredText, where
from app.errors import InvalidInput

_DECODER = json.JSONDecoder(parse_float=StoredNumber, parse_int=StoredNumber, parse_constant=str)
# A title above a header may start with a bracket too.
_START = re.compile(r"\s*(\{|\[\s*[{\]])")
_WRAPPED = re.compile(r'\s*\{\s*"products"')
_SPACE_OR_COMMA = re.compile(r"\s*,?\s*")


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def read_json_rows(text: str) -> Sheet:
    kind = "json" if text.lstrip().startswith("[") or _WRAPPED.match(text) else "jsonl"
    return sheet_of_records(kind, flat_records(json_objects(text, ("products", "product"))))


def json_objects(text: str, wrappers: Collection[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each object with its line, from arrays, lines and `{"wrapper": […]}`, also end to end.

    Numbers come as `StoredNumber`.
    """
    if "\n" not in text:
        text = text.replace("\r", "\n")
    text = text.rstrip()
    if text.lstrip().startswith("[") and not text.endswith("]"):
        raise InvalidInput("the JSON array is not closed; check that the file is not cut short")
    by_entry = text.lstrip().startswith("[") and "\n" not in text.lstrip()[1:-1].strip()
    line, counted, entry, at, in_array = 1, 0, 0, 0, False
    while (gap := _SPACE_OR_COMMA.match(text, at)) and (start := gap.end()) < len(text):
        if text[start] == ("]" if in_array else "["):
            at, in_array = start + 1, not in_array
            continue
        line += text.count("\n", counted, start)
        counted, entry = start, entry + 1
        number = EntryNumber(entry) if by_entry else line
        try:
            value, at = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise InvalidInput(f"{where(number)}: not valid JSON: {error}") from None
        except RecursionError:
            raise InvalidInput(f"{where(number)}: the JSON is nested too deeply") from None
        inner = _unwrapped(value, wrappers)
        if inner is None:
            yield number, _object(value, number)
        else:
            for offset, each in enumerate(inner):
                yield EntryNumber(entry + offset), _object(each, EntryNumber(entry + offset))
            entry += len(inner) - 1


def _unwrapped(value: object, wrappers: Collection[str]) -> list[object] | None:
    """A page may also say how many entries there are, or where the next is."""
    if isinstance(value, dict) and "id" not in value:
        for inner in (value[name] for name in wrappers if name in value):
            if isinstance(inner, list) and all(isinstance(each, dict) for each in inner[:1]):
                return inner if inner or len(value) == 1 else None
            if isinstance(inner, dict) and len(value) == 1:
                return [inner]
    return None


def _object(value: object, number: int) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InvalidInput(f'{where(number)}: expected an object such as {{"id": …}}')
    return value


def flat_records(
    objects: Iterable[tuple[int, dict[str, Any]]],
) -> Iterator[tuple[int, dict[str, str]]]:
    for number, value in objects:
        try:
            records = _with_variants(value) if "variants" in value else [dict(_fields(value, ""))]
            for record in records:
                "".join([*record, *record.values()]).encode()
        except RecursionError:
            raise InvalidInput(f"{where(number)}: the JSON is nested too deeply") from None
        except UnicodeEncodeError:
            raise InvalidInput(f"{where(number)}: a \\u escape is half of a character") from None
        for record in records:
            if any(record.values()):
                yield number, record


def _with_variants(product: dict[str, Any]) -> list[dict[str, str]]:
    """A product that leaves its prices to nested variants gets a row for each, as in an export."""
    record, variants = dict(_fields(product, "")), product["variants"]
    if "price" in product or not (isinstance(variants, list) and variants):
        return [record]
    return [
        record | dict(_fields(variant, "variants.")) if isinstance(variant, dict) else record
        for variant in variants
    ]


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
    if isinstance(value, dict):  # In a list of images, or of categories.
        return _cell(value.get("src") or value.get("name"))
    return ""
