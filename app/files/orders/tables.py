"""A table with a row for each order line: Shopify's export, or any other.

It is gone through twice. The first time settles how dates and numbers are written, and the second
makes the orders, a part at a time.
"""

from dataclasses import replace

from app.errors import InvalidInput
from app.files.options import ReadOptions
from app.files.orders import parts
from app.files.orders.accounts import choose_account_column, tidy_accounts
from app.files.orders.building import OrderBuilder
from app.files.orders.buyers import buyer_of, choose_buyer_column
from app.files.orders.columns import PRODUCT_IDS, Lines, read_lines, tidy_cells
from app.files.orders.daily_totals import holds_totals, may_number_its_rows
from app.files.orders.header_names import ORDER_SUMS
from app.files.orders.headers import FIELDS, SHOPIFY, choose_further_columns, roles_for
from app.files.orders.money import Money
from app.files.orders.no_sale import NOTHING_BOUGHT
from app.files.orders.notation import NotationSurvey
from app.files.orders.order_file import OrderFile
from app.files.orders.order_ids import OrderIds
from app.files.orders.packed_lines import spread_packed_lines
from app.files.orders.parts import Parts
from app.files.orders.row_currencies import currencies_by_row
from app.files.orders.selection import naming_role, order_names, select_orders
from app.files.orders.statuses import SoldStatuses
from app.files.orders.unread_line_columns import (
    choose_columns_by_their_words,
    pass_over_discounts_without_amounts,
    places_to_check,
    refuse_abandoned_checkouts,
    refuse_unread_columns,
)
from app.files.orders.whole_orders import spread_listed_products, spread_numbered_columns
from app.files.sheets.keys import key, keys_of
from app.files.sheets.sheet import ColumnUse, Roles, Sheet
from app.files.sheets.table import Table
from app.files.values.cells import first_filled

_OTHER_NAMES = {"product": "product_id", "order": "id", "order_id": "id", "date": "time"}
_MOST_CURRENCIES = 200
_PERSONAL = ("visitor", "account", "buyer")  # No example of these is shown.


def read_table(sheet: Sheet, options: ReadOptions) -> OrderFile:
    chosen = {_OTHER_NAMES.get(name, name): header for name, header in options.columns.items()}
    options = replace(options, columns=chosen)
    kind, roles = _find_columns(sheet, options)
    is_shopify = roles is SHOPIFY
    file = OrderFile(kind)
    reading = _TableReader(sheet, options, file)
    stored, survey = _load(sheet, roles)
    notation = survey.settle(options, sheet.notes)
    for table in stored.of_whole_orders():
        reading.add(read_lines(table, notation, sheet.notes, is_shopify))
    left_out = file.left_out.lines
    if 2 * left_out["unreadable"] > stored.rows - left_out[NOTHING_BOUGHT]:
        raise InvalidInput(f"{file.left_out.examples[0]}. Most lines cannot be read")
    file.notes = reading.notes()
    return file


def _find_columns(sheet: Sheet, options: ReadOptions) -> tuple[str, Roles]:
    """Opens out orders that take one row, and settles which column has which role."""
    chosen = options.columns
    if chosen.keys().isdisjoint({"product_id", "title", "products"}):
        spread_numbered_columns(sheet)
    sheet.choose(chosen, {*FIELDS, *_OTHER_NAMES})
    spread_packed_lines(sheet)
    spread_listed_products(sheet)
    kind, roles = roles_for(sheet)
    located = sheet.locate(roles)
    refuse_abandoned_checkouts(sheet)
    if located.keys().isdisjoint({"title", *PRODUCT_IDS}):
        raise sheet.missing("product_id", "product id or sku")
    if "time" not in located:
        raise sheet.missing("time", "date or time")
    if (
        "product_id" in located.keys() - chosen.keys()
        and key(sheet.header[located["product_id"]]) == "id"
    ):
        sheet.notes.append("No other column names a product, so 'id' was read as the product's.")
    choose_further_columns(sheet, roles)
    choose_account_column(sheet, roles)
    if roles is not SHOPIFY:
        choose_columns_by_their_words(sheet, roles)
        pass_over_discounts_without_amounts(sheet, options)
    elif "id" not in located or key(sheet.header[located["id"]]) == "name":
        sheet.notes.append(
            "Orders go by their Name, so one that a webhook also delivers counts twice. "
            "An export with the column Id avoids that."
        )
    if options.finds_buyers:
        choose_buyer_column(sheet, roles)
    return kind, roles


def _load(sheet: Sheet, roles: Roles) -> tuple[Parts, NotationSurvey]:
    stored, survey, name_above = Parts(), NotationSurvey(), ""
    # What each column of Shopify's export means is known.
    checked = set() if roles is SHOPIFY else places_to_check(sheet, roles)
    while (table := sheet.load(roles, others=checked, most=parts.ROWS_IN_A_PART)).lines:
        tidy_cells(table, is_shopify=roles is SHOPIFY)
        tidy_accounts(table, sheet.notes)
        survey.add(table)
        names = order_names(table, name_above)
        table.cells(naming_role(table))[:] = names
        stored.add(table, names)
        name_above = names[-1]
    if not stored.rows:
        raise InvalidInput("the file has a header but no orders")
    return stored, survey


class _TableReader:
    """Adds the orders of each part of a table to `file`, and what has to be said about them."""

    def __init__(self, sheet: Sheet, options: ReadOptions, file: OrderFile) -> None:
        self._sheet, self._options, self._top = sheet, options, sheet.peek()
        self._file = file
        self._ids, self._statuses = OrderIds(has_zone=bool(options.zone)), SoldStatuses()
        self._are_totals = False

    def add(self, lines: Lines) -> None:
        if not self._file.uses:  # This is the first part.
            self._are_totals = holds_totals(self._sheet, lines, self._top, self._options)
        if not self._are_totals:
            lines.table.columns.pop("purchases", None)  # Such as a customer's number of orders.
        elif may_number_its_rows(lines, self._options):
            # The next export numbers its rows afresh, and would replace the totals of this one.
            del lines.table.columns["id"]
            lines.cells["id"] = [""] * len(lines.times)
        self._file.uses = self._file.uses or _uses(self._sheet, lines.table)
        currencies = currencies_by_row(lines)
        selected = select_orders(
            lines, currencies, self._file.left_out, are_totals=self._are_totals
        )
        sales = [order for order in selected if not order.is_undone]
        sold_rows = [row for order in sales for row in order.sold]
        refuse_unread_columns(lines, sold_rows, self._options)
        self._statuses.add(lines, [order.sold[0] for order in sales])

        has_order_sums = not keys_of(self._sheet.header).isdisjoint(ORDER_SUMS)
        money = Money(lines, sales, has_order_sums=has_order_sums)
        builder = OrderBuilder(lines, money, currencies, are_totals=self._are_totals)
        orders = list(map(builder.order, self._ids.of(lines, selected), selected))
        for order in orders:
            self._file.orders.append(order)
        if buyers := lines.cells.get("buyer"):
            self._file.buyers.extend(buyer_of(first_filled(buyers, each.rows)) for each in selected)

        self._file.newest = max(filter(None, [self._file.newest, *lines.times]), default=None)
        self._sheet.notes += money.notes
        if len(self._file.currencies) < _MOST_CURRENCIES:
            self._file.currencies.update(currencies[row] for row in sold_rows)
        self._file.free.update(
            order["id"]
            for order, rows in zip(orders, selected, strict=True)
            if order.get("total") == 0 and not (rows.is_undone or money.has_refund(rows))
        )

    def notes(self) -> list[str]:
        notes = list(self._sheet.notes)
        if self._ids.were_made_up and not self._are_totals:
            notes.append("Lines that have no order id count as one order each.")
        return list(dict.fromkeys(notes + self._statuses.notes(self._options)))


def _uses(sheet: Sheet, table: Table) -> list[ColumnUse]:
    uses = sheet.uses(table, {column.place: role for role, column in table.columns.items()})
    return [use._replace(example="") if use.read_as in _PERSONAL else use for use in uses]
