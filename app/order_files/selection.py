"""Which rows of a table are one order, and which orders are sent."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from app.catalog.options import column_option
from app.catalog.sheets.keys import key
from app.catalog.sheets.table import quoted
from app.catalog.values.cells import first_filled
from app.catalog.values.dates import unreadable_date
from app.errors import InvalidInput
from app.order_files.columns import Lines
from app.order_files.order_file import LeftOut
from app.platforms.shopify_orders import UNDONE, is_sold

_UNDONE = frozenset(
    {*UNDONE, "cancelled", "canceled", "returned", "trash", "void", "storniert", "erstattet"}
    | {"annule", "annulee", "rembourse", "remboursee", "cancelado", "annullato", "отменен"}
)
_UNPAID = frozenset(
    {"pending", "pendingpayment", "awaitingpayment", "unpaid", "onhold", "failed", "declined"}
    | {"draft", "checkoutdraft", "abandoned", "incomplete"}
)
_ORDERS_CHECKED = 1000


class OrderRows(NamedTuple):
    rows: list[int]
    is_undone: bool = False
    """A cancelled order is sent too, to take back what an earlier file said of it."""


def select_orders(lines: Lines, left_out: LeftOut) -> list[OrderRows]:
    """An order with an unreadable line is left out whole, to be mended and loaded again."""
    faults, no_sale = _faults(lines), _no_sale(lines)
    orders = []
    for rows in _grouped(lines):
        sold = [row for row in rows if row not in no_sale] if no_sale else rows
        for row in rows if len(sold) < len(rows) else ():
            if row in no_sale:
                left_out.add(no_sale[row])
        if not sold:
            continue
        if fault := _first_fault(lines, sold, faults):
            left_out.add_fault(*fault, len(sold))
        elif order := _by_status(lines, rows, left_out):
            orders.append(order)
        else:
            left_out.add("not paid", len(sold))
    if 2 * left_out.lines["unreadable"] > len(lines.times):
        raise InvalidInput(f"{left_out.examples[0]}. Most lines cannot be read")
    return orders


def _grouped(lines: Lines) -> list[list[int]]:
    """Shopify gives an order's name in every row, and its id in the first."""
    role = "order_name" if "order_name" in lines.table.columns else "id"
    rows_by_name: dict[str | int, list[int]] = {}
    for row, name in enumerate(lines.cells[role]):
        rows_by_name.setdefault(name or row, []).append(row)
    groups = list(rows_by_name.values())
    several = [rows for rows in groups if len(rows) > 1][:_ORDERS_CHECKED]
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


def _no_sale(lines: Lines) -> dict[int, str]:
    names, counts = zip(*lines.products, strict=True), lines.amounts["quantity"]
    nameless = {row: "no product" for row, each in enumerate(names) if not any(each)}
    return nameless | {row: "returns" for row, n in enumerate(counts) if n is not None and n <= 0}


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


def _first_fault(lines: Lines, rows: list[int], faults: dict[int, str]) -> tuple[int, str] | None:
    for row in rows if faults else ():
        if row in faults:
            return lines.table.lines[row], faults[row]
    if lines.times[rows[0]] or any(lines.times[row] for row in rows):
        return None
    name = lines.table.columns["time"].name
    return lines.table.lines[rows[0]], f"column {name}: the time is missing"


def _by_status(lines: Lines, rows: list[int], left_out: LeftOut) -> OrderRows | None:
    """None for an order that is not paid yet."""
    cells = lines.cells
    status = first_filled(cells["status"], rows)
    if lines.is_shopify:
        status = status.lower().replace(" ", "_")
        if status in UNDONE or first_filled(cells["cancelled"], rows):
            return OrderRows(rows, is_undone=True)
        is_paid = not status or is_sold(status, first_filled(cells["paid_by"], rows))
        return OrderRows(rows) if is_paid else None
    if not status:
        return OrderRows(rows)
    words = [key((cells["status"][row] or status).removeprefix("wc-")) for row in rows]
    if _UNPAID.issuperset(words):
        return None
    standing = [row for row, word in zip(rows, words, strict=True) if word not in _UNDONE]
    if not any(lines.times[row] for row in standing):
        return OrderRows(rows, is_undone=not standing)
    left_out.add("returns", len(rows) - len(standing))
    return OrderRows(standing)
