"""The price of each row: its sale price while the sale runs, else the regular one."""

from collections.abc import Sequence
from dataclasses import dataclass

from app import clock
from app.catalog.options import DecimalMark
from app.catalog.sheets.table import Table, quoted
from app.catalog.values.numbers import NumberColumn, is_dash, read_together
from app.catalog.values.sale_dates import is_running
from app.limits import MAX_PRICE

_CURRENCY_CODES = {"€": "EUR", "£": "GBP"}


@dataclass(frozen=True)
class Prices:
    by_row: list[float | None]
    mark: DecimalMark | None
    notes: list[str]


def read_prices(table: Table, decimal: DecimalMark | None, *, free_sales: bool = False) -> Prices:
    """Unless `free_sales`, a sale price of 0 means no sale, as feed tools write it."""
    sales = table.cells("sale_price")
    if dashes := set(filter(is_dash, set(sales))):
        sales[:] = ["" if cell in dashes else cell for cell in sales]
    columns = {
        role: NumberColumn(table.columns[role])
        for role in ("price", "sale_price")
        if role in table.columns
    }
    amounts = dict(zip(columns, read_together(list(columns.values()), decimal), strict=True))
    for role, values in amounts.items():
        for row, value in enumerate(values):
            if value is not None and not 0 <= value <= MAX_PRICE:
                cell = quoted(table.columns[role].cells[row])
                raise table.columns[role].error(row, f"{cell} must be from 0 to {MAX_PRICE:g}")
    prices = amounts.get("price") or [None for _ in table.lines]
    notes = _currency_notes(list(columns.values()))
    if "sale_price" in amounts:
        notes += _apply_sales(table, prices, amounts["sale_price"], free_sales)
    mark = decimal or next((column.mark for column in columns.values() if column.mark), None)
    return Prices(prices, mark, notes)


def _apply_sales(
    table: Table, prices: list[float | None], sales: list[float | None], free_sales: bool
) -> list[str]:
    now = clock.now()
    starts, ends, periods = map(table.cells, ("sale_start", "sale_end", "sale_period"))
    out_of_season = undated = 0
    for row, sale in enumerate(sales):
        if sale is None or (sale == 0 and not free_sales):
            continue
        start, _, end = periods[row].partition("/")
        running = is_running(start or starts[row], end or ends[row], now)
        undated += running is None
        if running is not False or prices[row] is None:
            prices[row] = sale
        else:
            out_of_season += 1
    counts = {
        "Sale prices left out because the sale is over or has not begun": out_of_season,
        "Sale prices used although their dates are not in the form 2026-12-31": undated,
    }
    return [f"{what}: {count:,}." for what, count in counts.items() if count]


def _currency_notes(columns: Sequence[NumberColumn]) -> list[str]:
    units = {_CURRENCY_CODES.get(unit, unit.upper()) for c in columns for unit in c.units}
    if any(unit.endswith("D") for unit in units):  # USD, CAD, AUD: the same dollar.
        units.discard("$")
    if len(units) < 2:
        return []
    return [f"Prices are in several currencies ({', '.join(sorted(units)[:10])}), not converted."]
