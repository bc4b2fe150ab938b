"""The column with each order's customer id. An address or a name is never taken for one."""

import re

from app.errors import InvalidInput
from app.files.options import column_option
from app.files.orders import header_names as names
from app.files.orders.columns import NO_VALUE
from app.files.sheets.keys import key, unitless_key
from app.files.sheets.sheet import Roles, Sheet, cells_at
from app.files.sheets.table import Table, quoted
from app.files.values.cells import is_rounded

_PERSONAL_HEADER = re.compile("mail|name|address|adresse|phone")
_NUMBER = re.compile(r"(?:[A-Za-z]{1,8}[-_]?|#)?\d+")
# As a data tool or a spreadsheet writes a whole number: 17850.0, '17850 or 17,850.
_ALTERED_NUMBER = re.compile(r"'?(\d+|\d{1,3}(?:[,.'\s]\d{3})+)(?:[.,]00?)?")
_ADDRESS_OR_NAME = re.compile(
    r"""@
    | [^\W\d]{3}\S*\s | \s\S*[^\W\d]{3}  # a word, and a space beside it
    | ^[^\W\d]+\.?[\s,]+[^\W\d]+$  # two names, however short
    | ^[^\W\d\x00-\x7f]+$  # a name in a script that needs no spaces
    """,
    re.VERBOSE,
)


def choose_account_column(sheet: Sheet, roles: Roles) -> None:
    """Takes the first of several that fit, since the orders are of use without it too."""
    if "account" in sheet.chosen:
        _refuse_personal_column(sheet)
        return
    taken = set(sheet.locate(roles).values())
    free = {p: unitless_key(name) for p, name in enumerate(sheet.unchosen) if p not in taken}
    for header in (*names.ACCOUNTS, *names.DOUBTFUL_ACCOUNTS):
        for place in (place for place, name in free.items() if name == header):
            if header in names.ACCOUNTS or _holds_numbers(sheet, place):
                sheet.chosen["account"] = place
                return


def tidy_accounts(table: Table, notes: list[str]) -> None:
    """Leaves an id or a blank in each cell."""
    if not (column := table.columns.get("account")):
        return
    ids = {cell: id_in(cell) for cell in set(column.cells)}
    for is_unusable, what in (
        (_ADDRESS_OR_NAME.search, "an address or a name"),
        (is_rounded, "a number that a spreadsheet has rounded"),
    ):
        if unusable := [cell for cell, name in ids.items() if name and is_unusable(name)]:
            ids |= dict.fromkeys(unusable, "")
            notes.append(f"Where {quoted(column.name)} holds {what}, the order names no customer.")
    column.cells[:] = [ids[cell] for cell in column.cells]


def id_in(cell: str) -> str:
    """Blank for the ways of saying that there is no customer."""
    if number := _ALTERED_NUMBER.fullmatch(cell):
        return re.sub(r"\D", "", number[1])
    is_nobody = cell in NO_VALUE or cell == "-1" or not key(cell) or key(cell) in names.GUESTS
    return "" if is_nobody else cell


def _holds_numbers(sheet: Sheet, place: int) -> bool:
    """One number throughout is more likely the seller's own, or a ledger account."""
    ids = set(map(id_in, cells_at(sheet.peek(), place))) - {""}
    return len(ids) > 1 and all(map(_NUMBER.fullmatch, ids))


def _refuse_personal_column(sheet: Sheet) -> None:
    place = sheet.chosen["account"]
    if place is not None and _PERSONAL_HEADER.search(key(sheet.header[place])):
        raise InvalidInput(
            f"column.account: {quoted(sheet.header[place])} holds addresses or names, which never "
            "leave the file; choose a column of customer ids, or give "
            f"{column_option('account', '')}"
        )
