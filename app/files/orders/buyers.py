"""Tells a backtest which orders came from one person, in a file that has no customer ids.

Shopify's export, for one, has only email addresses. Each becomes a number that means nothing
outside this process. The numbers are kept beside the orders, so they are never sent with them.
"""

from app.files.orders import header_names as names
from app.files.orders.accounts import id_in
from app.files.sheets.keys import unitless_key
from app.files.sheets.sheet import Roles, Sheet, cells_at

NO_BUYER = 0


def choose_buyer_column(sheet: Sheet, roles: Roles) -> None:
    """Not if there are ids, or the user has said that no column names customers."""
    if "account" in sheet.chosen:
        return
    taken = set(sheet.locate(roles).values())
    free = {p: unitless_key(name) for p, name in enumerate(sheet.unchosen) if p not in taken}
    for header in names.BUYERS:
        for place in (place for place, name in free.items() if name == header):
            # One value throughout is more likely the seller's own, or a ledger account.
            if len(set(map(buyer_of, cells_at(sheet.peek(), place))) - {NO_BUYER}) > 1:
                sheet.chosen["buyer"] = place
                return


def buyer_of(cell: str) -> int:
    name = id_in(cell).casefold()
    return hash(name) if name else NO_BUYER
