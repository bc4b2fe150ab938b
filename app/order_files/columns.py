"""A table of order lines, column by column. A time or number that cannot be read is None."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, tzinfo

from app.catalog.options import DateOrder, DecimalMark, ReadOptions, column_option
from app.catalog.sheets.keys import key
from app.catalog.sheets.table import Column, Table, quoted
from app.catalog.values.cells import is_rounded
from app.catalog.values.dates import fitting_orders, read_date, unreadable_date
from app.catalog.values.numbers import NumberColumn, is_dash, is_number, read_together
from app.limits import MAX_ID_LENGTH
from app.order_files.headers import FIELDS

PRODUCT_IDS = ("product_id", "variant_id", "sku")
_AMOUNTS = ("price", "line_total", "total", "refunded", "paid", "tax")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_UNIT_OF_COUNT = re.compile(r"(?<=\d) ?(?:[x×]|pcs?|ea|units?|stk|stück|st|szt|шт)\.?$", re.I)
_WHOLE_NUMBER_AS_FLOAT = re.compile(r"\d+\.0")


@dataclass(frozen=True)
class Lines:
    table: Table
    is_shopify: bool
    cells: dict[str, list[str]]
    """By role; blanks where the file has no column."""
    amounts: dict[str, list[float | None]]
    times: list[datetime | None]
    updated: list[datetime | None]
    date_order: DateOrder

    @property
    def products(self) -> list[list[str]]:
        """The columns that name a product."""
        return [self.cells[role] for role in (*PRODUCT_IDS, "title") if role in self.table.columns]


def read_lines(table: Table, options: ReadOptions, notes: list[str], is_shopify: bool) -> Lines:
    for role in table.columns.keys() & {"id", *PRODUCT_IDS}:
        _restore_ids(table.columns[role], role, is_shopify)
    _join_day_and_time(table)
    _drop_line_numbers(table, notes)
    for role in table.columns.keys() & {"quantity", *_AMOUNTS}:
        _tidy_numbers(table.columns[role])
    cells = dict.fromkeys(FIELDS, [""] * len(table.lines))
    cells |= {role: column.cells for role, column in table.columns.items()}
    order, zone = _date_order(table.columns["time"], options, notes), options.timezone
    times, updated = (read_times(cells[role], order, zone) for role in ("time", "updated"))
    amounts = _read_amounts(table, options.decimal)
    return Lines(table, is_shopify, cells, amounts, times, updated, order)


def _restore_ids(column: Column, role: str, is_shopify: bool) -> None:
    """Undoes what a data tool did to a column of whole numbers, or refuses where nothing can."""
    values = dict.fromkeys(filter(None, column.cells))
    for cell in values:
        if is_rounded(cell) or (role == "id" and len(cell) > MAX_ID_LENGTH):
            option = column_option(role, "Name" if is_shopify and role == "id" else "HEADER")
            fault = "was rounded by a spreadsheet" if is_rounded(cell) else "is too long"
            raise column.error(
                column.cells.index(cell),
                f"the id {quoted(cell)} {fault}; export the file again and load it unopened, "
                f"or give {option}",
            )
    if values and all(map(_WHOLE_NUMBER_AS_FLOAT.fullmatch, values)):
        column.cells[:] = [cell.removesuffix(".0") for cell in column.cells]
    elif is_shopify and any(cell.startswith("'") for cell in values):
        column.cells[:] = [cell.removeprefix("'") for cell in column.cells]


def _join_day_and_time(table: Table) -> None:
    """A column named "time" may hold the time of day of a date beside it, or the date too."""
    days, times = table.cells("time"), table.cells("time_of_day")
    if "time_of_day" in table.columns:
        days[:] = [
            f"{day.removesuffix(' 00:00:00')} {time}"
            if day and _TIME_OF_DAY.match(time) and ":" not in day.removesuffix(" 00:00:00")
            else day
            for day, time in zip(days, times, strict=True)
        ]


def _drop_line_numbers(table: Table, notes: list[str]) -> None:
    """An "Item #" that counts 1, 2, 3 in every order would match products with such ids."""
    column = table.columns.get("product_id")
    if column and key(column.name).startswith("item") and {"id", "title"} <= table.columns.keys():
        seen: Counter[str] = Counter()
        for order, cell in zip(table.cells("id"), column.cells, strict=True):
            seen[order] += 1
            if cell != str(seen[order]):
                return
        if 1 < len(seen) < len(column.cells):
            table.set_aside("product_id")
            notes.append(f"The column {quoted(column.name)} only numbers each order's lines.")


def _tidy_numbers(column: Column) -> None:
    """Takes off units of count, and blanks what says that there is no number."""
    tidied = {
        cell: "" if is_dash(cell) or cell in ("NULL", "\\N") else _UNIT_OF_COUNT.sub("", cell)
        for cell in set(column.cells)
        if cell and not cell[-1].isdigit()
    }
    if tidied:
        column.cells[:] = [tidied.get(cell, cell) for cell in column.cells]


def _date_order(column: Column, options: ReadOptions, notes: list[str]) -> DateOrder:
    """Refuses a column that can be read in two ways."""
    cells, zone = dict.fromkeys(filter(None, column.cells)), options.timezone
    order, *others = fitting_orders(cells, options.dates)
    for other in others:
        for cell in cells:
            if read_date(cell, other, zone) != read_date(cell, order, zone):
                problem = unreadable_date(cell, is_ambiguous=True)
                raise column.error(column.cells.index(cell), problem)
    first = next(iter(cells), "")
    if not options.dates and re.match(r"\d\d?[./-]", first):
        starts = {"dmy": "day", "mdy": "month", "ymd": "year"}[order]
        notes.append(f"Dates such as {quoted(first)} were read with the {starts} first.")
    return order


def read_times(cells: list[str], order: DateOrder, zone: tzinfo) -> list[datetime | None]:
    moments = {cell: read_date(cell, order, zone) for cell in set(cells)}
    return [moments[cell] for cell in cells]


def _read_amounts(table: Table, decimal: DecimalMark | None) -> dict[str, list[float | None]]:
    """By role, with the quantity. The columns of money settle each other's decimal mark."""
    money = {role: _numbers(table.columns[role]) for role in _AMOUNTS if role in table.columns}
    amounts = dict(zip(money, read_together(list(money.values()), decimal), strict=True))
    if "quantity" in table.columns:
        counts = _numbers(table.columns["quantity"])
        shared = decimal or next((each.mark for each in money.values() if each.mark), None)
        # To the model a line is one sale, so an unclear 1,000 is not worth a refusal.
        amounts["quantity"] = counts.values(counts.mark or shared or "point")
    blank: list[float | None] = [None] * len(table.lines)
    return dict.fromkeys((*_AMOUNTS, "quantity"), blank) | amounts


def _numbers(column: Column) -> NumberColumn:
    bad = {cell for cell in set(column.cells) if not is_number(cell) or cell.endswith("%")} - {""}
    cells = ["" if cell in bad else cell for cell in column.cells] if bad else column.cells
    return NumberColumn(Column(column.name, cells, column.lines))
