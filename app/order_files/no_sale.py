"""Rows that sell nothing, whatever becomes of their order."""

import re
from collections.abc import Callable

from app.catalog.sheets.keys import key
from app.catalog.values.cells import TOTALS
from app.order_files.columns import Lines

# -5, $-5, (5.00) and 5.00-, but neither -0.00 nor the 5,- of a whole price.
_NEGATIVE = re.compile(r"(?=.*[1-9])(?:\D*[-−(]\D*\d.*|.*\d-\D*)")
_LONGEST_CELL = 40
# Whole words, since a column named "type" may also hold kinds of product.
_REFUND_KINDS = frozenset(
    {"refund", "return", "credit", "creditnote", "creditmemo", "gutschrift", "retoure", "storno"}
)


def rows_without_a_sale(lines: Lines) -> dict[int, str]:
    """The reason, by row."""
    nameless = [
        row
        for row, names in enumerate(zip(*lines.products, strict=True))
        if not any(names) or not (lines.times[row] or TOTALS.isdisjoint(map(key, names)))
    ]
    returns = [row for row, count in enumerate(lines.amounts["quantity"]) if count == 0]
    for role in ("quantity", "price", "line_total", "amount"):
        returns += _rows_where(lines, role, _NEGATIVE.fullmatch)
    returns += _rows_where(lines, "kind", lambda cell: key(cell) in _REFUND_KINDS)
    parts = _rows_where(lines, "part_of", lambda cell: cell.isdecimal() and int(cell))
    return (
        dict.fromkeys(returns, "returns")
        | dict.fromkeys(parts, "part of another line")
        | dict.fromkeys(nameless, "no product")
    )


def _rows_where(lines: Lines, role: str, holds: Callable[[str], object]) -> list[int]:
    cells = lines.cells[role] if role in lines.table.columns else []
    fitting = {cell for cell in set(cells) if holds(cell[:_LONGEST_CELL])}
    return [row for row, cell in enumerate(cells) if cell in fitting] if fitting else []
