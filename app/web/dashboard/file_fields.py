"""Reads the fields that the forms for a catalog and for past orders share."""

from pydantic import TypeAdapter

from app.errors import InvalidInput
from app.files.options import ReadOptions, parse_columns
from app.validation import checked
from app.web.dashboard.forms import Form

_READ_OPTIONS = TypeAdapter(ReadOptions)


def file_of(form: Form) -> bytes:
    if form.file is None:
        raise InvalidInput("file: choose a file to upload")
    return form.file


def read_options_of(form: Form, *, finds_buyers: bool = False) -> ReadOptions:
    given = {name: form.text(name) or None for name in ("decimal", "zone", "dates")}
    further = {"columns": parse_columns(form.lines("column")), "finds_buyers": finds_buyers}
    return checked(_READ_OPTIONS.validate_python, {**given, **further})
