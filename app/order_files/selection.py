"""Which rows of a table are one order, and which orders are sent."""

from collections import Counter
from collections.abc import Container, Sequence
from datetime import timedelta
from itertools import islice
from typing import NamedTuple

from app.catalog.options import column_option
from app.catalog.sheets.table import quoted
from app.catalog.values.dates import unreadable_date
from app.errors import InvalidInput
from app.order_files.columns import Lines
from app.order_files.no_sale import rows_without_a_sale
from app.order_files.order_file import LeftOut
from app.order_files.statuses import Standing, standings

_ORDERS_CHECKED = 1000
_STATUSES_NAMED = 12


class OrderRows(NamedTuple):
    rows: list[int]
    """All of them, since any may hold the order's id, time or total."""
    sold: list[int]
    is_undone: bool = False
    """A cancelled order is sent too, to take back what an earlier file said of it."""


def select_orders(lines: Lines, left_out: LeftOut, notes: list[str]) -> list[OrderRows]:
    """An order with an unreadable line is left out whole, to be mended and loaded again."""
    faults, no_sale = _faults(lines), rows_without_a_sale(lines)
    orders = []
    for rows in _grouped(lines, no_sale):
        sold = [row for row in rows if row not in no_sale] if no_sale else rows
        for row in rows if len(sold) < len(rows) else ():
            if row in no_sale:
                left_out.add(no_sale[row])
        if not sold:
            continue
        if fault := _first_fault(lines, rows, sold, faults):
            left_out.add_fault(*fault, len(sold))
        elif order := _by_status(lines, rows, sold, left_out):
            orders.append(order)
        else:
            left_out.add("not paid", len(sold))
    if 2 * left_out.lines["unreadable"] > len(lines.times):
        raise InvalidInput(f"{left_out.examples[0]}. Most lines cannot be read")
    _note_sold_statuses(lines, orders, notes)
    return orders


def _grouped(lines: Lines, no_sale: Container[int]) -> list[list[int]]:
    """Shopify gives an order's name in every row, and its id in the first.

    A row with neither an id nor a time goes on with the order above, as under merged cells.
    """
    role = "order_name" if "order_name" in lines.table.columns else "id"
    rows_by_name: dict[str | int, list[int]] = {}
    name = ""
    for row, (cell, time) in enumerate(zip(lines.cells[role], lines.cells["time"], strict=True)):
        name = cell if cell or time else name
        rows_by_name.setdefault(name or row, []).append(row)
    groups = list(rows_by_name.values())
    # A return comes days after its sale.
    sales = ([row for row in rows if row not in no_sale] for rows in groups if len(rows) > 1)
    several = list(islice((rows for rows in sales if len(rows) > 1), _ORDERS_CHECKED))
    spread = [rows for rows in several if _span(lines, rows) > timedelta(days=1)]
    if 2 * len(spread) > len(several):
        column = lines.table.columns[role]
        raise column.error(
            spread[0][-1],
            f"{quoted(column.cells[spread[0][0]])} is found on different days, so this is no order "
            f"id. Give {column_option('id', '')}, and if it is the product's, "
            f"--column product_id={column.name}",
        )
    return groups


def _span(lines: Lines, rows: list[int]) -> timedelta:
    times = [time for row in rows if (time := lines.times[row])]
    return max(times) - min(times) if times else timedelta()


def _faults(lines: Lines) -> dict[int, str]:
    faults = {}
    for role in ("quantity", "price", "time"):
        if column := lines.table.columns.get(role):
            values: Sequence[object] = lines.times if role == "time" else lines.amounts[role]
            for row, cell in enumerate(column.cells):
                if cell and values[row] is None:
                    problem = f"{quoted(cell)} is not a number"
                    if role == "time":
                        problem = unreadable_date(cell, is_ambiguous=False)
                    faults[row] = f"column {column.name}: {problem}"
    return faults


def _first_fault(
    lines: Lines, rows: list[int], sold: list[int], faults: dict[int, str]
) -> tuple[int, str] | None:
    for row in sold if faults else ():
        if row in faults:
            return lines.table.lines[row], faults[row]
    if lines.times[rows[0]] or any(lines.times[row] for row in rows):
        return None
    name = lines.table.columns["time"].name
    return lines.table.lines[rows[0]], f"column {name}: the time is missing"


def _by_status(
    lines: Lines, rows: list[int], sold: list[int], left_out: LeftOut
) -> OrderRows | None:
    """None for an order that is not paid yet."""
    said = standings(lines, rows, sold)
    if said.count(Standing.UNPAID) == len(sold):
        return None
    undone = said.count(Standing.UNDONE)
    if undone in (0, len(sold)):
        return OrderRows(rows, sold, is_undone=bool(undone))
    left_out.add("returns", undone)
    kept = [row for row, each in zip(sold, said, strict=True) if each is not Standing.UNDONE]
    return OrderRows(rows, kept)


def _note_sold_statuses(lines: Lines, orders: list[OrderRows], notes: list[str]) -> None:
    """An unknown word for "cancelled" would otherwise pass unseen."""
    if not lines.is_shopify and (column := lines.table.columns.get("status")):
        sold = Counter(column.cells[each.sold[0]] for each in orders if not each.is_undone)
        if words := [quoted(word) for word, _ in sold.most_common(_STATUSES_NAMED) if word]:
            notes.append(f"Counted as sales: orders whose {column.name} is {', '.join(words)}.")
