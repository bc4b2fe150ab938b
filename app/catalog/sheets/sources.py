"""Tells a file's kind from its content, and opens it as a sheet."""

import re

from app.catalog.sheets.archives import unpack
from app.catalog.sheets.delimited import read_delimited
from app.catalog.sheets.feed_xml import read_feed_xml
from app.catalog.sheets.json_rows import read_json_rows
from app.catalog.sheets.table import HeaderScore, Sheet
from app.catalog.sheets.text import decode_and_guess
from app.catalog.sheets.workbook import read_workbook

# A title above a header may start with a bracket too.
_JSON = re.compile(r"\s*(\{|\[\s*[{\]])")
_XML = re.compile(r"\s*<(\?xml|!|[\w:]+[\s>])")


def open_sheet(data: bytes, score: HeaderScore) -> Sheet:
    content = unpack(data)
    if isinstance(content, dict):
        return read_workbook(content, score)
    text, guessed = decode_and_guess(content)
    if _JSON.match(text):
        sheet = read_json_rows(text)
    elif _XML.match(text):
        sheet = read_feed_xml(text)
    else:
        sheet = read_delimited(text, score)
    if guessed:
        sheet.notes.append(
            f"The file is not UTF-8 and was read as {guessed}. "
            "If letters look wrong, save it as UTF-8."
        )
    return sheet
