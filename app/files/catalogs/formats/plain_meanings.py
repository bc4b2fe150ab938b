"""What a hand-made table's columns turn out to mean, and which of its rows are for sale."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC

from app.files.catalogs.formats.headers import asks_yes_or_no, names_count, stock_keys
from app.files.catalogs.formats.plain_headers import ROLES, SHOWN_ROLES, WITHDRAWN, WITHDRAWN_ROLES
from app.files.catalogs.listing import STOCK_TERMS, Reading
from app.files.options import DecimalMark, ReadOptions
from app.files.sheets.keys import key
from app.files.sheets.table import Column, Table
from app.files.values.cells import TICKS, flags, stock_meaning, word_meaning
from app.files.values.dates import read_date
from app.files.values.discounts import unclear_discount
from app.files.values.extras import read_units
from app.files.values.numbers import is_number
from app.files.values.sale_dates import withdrawal_meaning

AVAILABILITY_ROLES = ("available", "stock", *SHOWN_ROLES, *WITHDRAWN_ROLES, *STOCK_TERMS)
_TERM_WORDS = dict.fromkeys(("none", "untracked"), False) | dict.fromkeys(
    ("tracked", "product", "byproduct", "variant", "byoption", "allow", "notify"), True
)
_ONE_OR_ZERO = re.compile(r"[01]([.,]0+)?")
# An unknown word under any other header may mean that the column is about something else.
_SURELY_STOCK = frozenset({"available", "availability", "instock", "stockstatus", "stock"})


def stock_roles(header: Sequence[str]) -> dict[str, list[str]]:
    """A table may have several columns of stock."""
    names = stock_keys(header)
    return {"available" if n == 1 else f"stock_{n}": [name] for n, name in enumerate(names, 1)}


def settle_meanings(table: Table, options: ReadOptions) -> None:
    """A status may be "bestseller", a quantity "250 g", and a German "Lager" a town."""
    guessed = [role for role in table.columns if role not in options.columns]
    if "enabled" in guessed and _are_dates(table.cells("enabled")):
        if "published" in table.columns:
            table.set_aside("published")
        table.columns["published"] = table.columns.pop("enabled")
    for role in guessed:
        column, meaning = table.columns.get(role), _meaning_of(role)
        if column is None or meaning is None or key(column.name) in _SURELY_STOCK:
            continue
        cells = set(column.cells) - {""}
        if (cells or role == "status") and all(meaning(cell) is None for cell in cells):
            table.set_aside(role)
    if not _counts(table):
        for role in table.columns.keys() & STOCK_TERMS:
            table.set_aside(role)
    _settle_discount(table, guessed)


def available(table: Table) -> list[bool]:
    """Every column that speaks of it must allow the sale."""
    tracked = flags(table, "tracker", blank=True, meaning=_term_meaning, of="tracked")
    backorder = flags(
        table, "backorder", blank=False, meaning=_term_meaning, of="sold on backorder"
    )
    votes, counts = [[True] * len(table.lines)], _counts(table)
    for role in (role for role in table.columns if role in SHOWN_ROLES or _is_stock(role)):
        # Where products are ticked off with an x, a blank means no.
        ticked = not TICKS.isdisjoint(table.cells(role))
        meaning = word_meaning if role == "status" else stock_meaning
        vote = flags(table, role, blank=not ticked, meaning=meaning)
        if role in counts:
            rows = zip(vote, tracked, backorder, strict=True)
            vote = [stocked or not is_tracked or anyway for stocked, is_tracked, anyway in rows]
        votes.append(vote)
    for role in table.columns.keys() & WITHDRAWN_ROLES:
        votes.append([not flag for flag in flags(table, role, blank=False, meaning=_is_withdrawn)])
    return list(map(all, zip(*votes, strict=True)))


def units_in_stock(table: Table, mark: DecimalMark | None, reading: Reading) -> list[float | None]:
    """By row. Of several counts, such as "on hand" and "available", the lowest can be sold."""
    roles = ["stock"] if "stock" in table.columns else filter(_is_stock, table.columns)
    columns = [table.columns[r] for r in roles if r == "stock" or _has_units(table.columns[r])]
    reading.stock_columns += [column.name for column in columns]
    counts = [read_units(column, mark, reading.notes) for column in columns]
    if not counts:
        return [None] * len(table.lines)
    tracked = flags(table, "tracker", blank=True, meaning=_term_meaning, of="tracked")
    lowest = counts[0] if len(counts) == 1 else map(_lowest, zip(*counts, strict=True))
    return [
        units if is_tracked else None for units, is_tracked in zip(lowest, tracked, strict=True)
    ]


def _lowest(counts: Sequence[float | None]) -> float | None:
    return min((units for units in counts if units is not None), default=None)


def states_units(table: Table) -> list[bool]:
    """By row. A word such as "unlimited" in a column of counts says that there is no count."""
    columns = [
        column.cells
        for role, column in table.columns.items()
        if role == "stock" or (_is_stock(role) and (_has_units(column) or names_count(column.name)))
    ]
    return list(map(any, zip(*columns, strict=True))) or [False] * len(table.lines)


def says_what_is_in_stock(table: Table) -> bool:
    return any(_is_stock(role) or role == "sold_out" for role in table.columns)


def _has_units(column: Column) -> bool:
    """Under a header such as "In stock", 1 and 0 are yes and no, and a status is a code."""
    numbers = {cell for cell in set(column.cells) if cell and is_number(cell)}
    if not asks_yes_or_no(column.name):
        return bool(numbers)
    return not (key(column.name).endswith("status") or all(map(_ONE_OR_ZERO.fullmatch, numbers)))


def _is_stock(role: str) -> bool:
    return role in ("available", "stock") or role.startswith("stock_")


def _counts(table: Table) -> list[str]:
    """The columns of stock that hold quantities, and not a yes or no."""
    return [
        role
        for role, column in table.columns.items()
        if _is_stock(role)
        and (role == "stock" or key(column.name) not in ("available", "instock"))
        and all(map(is_number, set(column.cells) - {""}))
    ]


def _meaning_of(role: str) -> Callable[[str], object] | None:
    """For the roles whose header alone does not prove them."""
    if role == "status":
        return word_meaning
    if role == "discount":
        return lambda cell: any(map(str.isdigit, cell)) or None
    if role in STOCK_TERMS:
        return _term_meaning
    is_flag = role in ("enabled", "listed", "visible", "on_sale")
    return stock_meaning if is_flag or _is_stock(role) else None


def _are_dates(cells: Sequence[str]) -> bool:
    first = next(filter(None, cells), "")
    return any(read_date(first, order, UTC) for order in ("dmy", "mdy"))


def _settle_discount(table: Table, guessed: Sequence[str]) -> None:
    if "discount" in guessed and "discount" in table.columns:
        name = table.columns["discount"].name
        if "%" in name and "discount_percent" not in table.columns:
            table.columns["discount_percent"] = table.columns.pop("discount")
            guessed = ["discount_percent"]
    if "discount_percent" in guessed:
        # A spreadsheet stores a cell that shows 20% as 0.2.
        column = table.columns["discount_percent"]
        sizes = {cell for cell in column.cells if cell.strip("0.,")}
        if sizes and all(cell[:2] in ("0.", "0,") and "%" not in cell for cell in sizes):
            raise unclear_discount(column, column.cells.index(min(sizes)), "discount_percent")


def _term_meaning(cell: str) -> bool | None:
    return _TERM_WORDS.get(key(cell), stock_meaning(cell))


def _is_withdrawn(cell: str) -> bool | None:
    return key(cell) in (*ROLES["sold_out"], *WITHDRAWN) or withdrawal_meaning(cell)
