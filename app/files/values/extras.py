"""A product's cost, date and units left. Ranking needs none of them, so none refuses a file."""

from collections.abc import Sequence
from datetime import datetime

from app.errors import InvalidInput
from app.files.options import DecimalMark, ReadOptions
from app.files.sheets.table import Column, Table, quoted
from app.files.values.dates import fitting_orders, read_date, unreadable_date
from app.files.values.numbers import NumberColumn, readable_numbers
from app.limits import MAX_PRICE


def read_costs(table: Table, mark: DecimalMark | None, notes: list[str]) -> list[float | None]:
    blanks: list[float | None] = [None] * len(table.lines)
    column = table.columns.get("cost")
    if column is None:
        return blanks
    try:
        values = readable_numbers(column).values_by_own_mark(mark)
    except InvalidInput as error:
        notes.append(f"Costs are left out: {error}.")
        return blanks
    costs = [value if value is not None and 0 <= value <= MAX_PRICE else None for value in values]
    notes += _unread(column, costs, "Costs left out as they are no amounts")
    return costs


def read_units(column: Column, mark: DecimalMark | None, notes: list[str]) -> list[float | None]:
    """None for a blank, and for a word such as "unlimited" or "10+"."""
    try:
        return readable_numbers(column).values_by_own_mark(mark)
    except InvalidInput as error:
        notes.append(f"The units in stock are left out: {error}.")
        return [None] * len(column.cells)


def read_shares(column: Column) -> list[float | None] | None:
    """None unless every cell is blank, a number from 0 to 1, or a percentage up to 100%."""
    try:
        shares = NumberColumn(column, percent=True).values_by_own_mark(None)
    except InvalidInput:
        return None
    return shares if all(0 <= (share or 0) <= 1 for share in shares) else None


def read_published(table: Table, options: ReadOptions, notes: list[str]) -> list[datetime | None]:
    blanks: list[datetime | None] = [None] * len(table.lines)
    column = table.columns.get("published")
    if column is None:
        return blanks
    cells, zone = dict.fromkeys(filter(None, column.cells)), options.timezone
    order, *other_orders = fitting_orders(cells, options.dates)
    dates = {cell: read_date(cell, order, zone) for cell in cells}
    for other in other_orders:
        if cell := next((c for c in cells if read_date(c, other, zone) != dates[c]), None):
            problem = unreadable_date(cell, is_ambiguous=True)
            notes.append(f"The dates in the column {quoted(column.name)} are left out: {problem}.")
            return blanks
    published = [dates.get(cell) for cell in column.cells]
    notes += _unread(column, published, "Dates left out as they cannot be read")
    return published


def _unread(column: Column, values: Sequence[object], what: str) -> list[str]:
    cells = [
        cell for cell, value in zip(column.cells, values, strict=True) if cell and value is None
    ]
    if not cells:
        return []
    return [f"{what}, such as {quoted(cells[0])} in {quoted(column.name)}: {len(cells):,}."]
