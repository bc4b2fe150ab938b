"""A table with a row for each order line: Shopify's export, or any other."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC
from functools import lru_cache
from hashlib import blake2s

from app.catalog.options import ReadOptions
from app.catalog.sheets.keys import key
from app.catalog.sheets.sheet import Sheet
from app.catalog.values.cells import first_filled
from app.errors import InvalidInput
from app.order_files.columns import PRODUCT_IDS, Lines, read_lines, read_times
from app.order_files.header_names import ID_OR_TITLE
from app.order_files.headers import FIELDS, choose_hints, roles_for
from app.order_files.order_file import LeftOut, OrderFile
from app.order_files.selection import OrderRows, select_orders
from app.order_files.whole_orders import spread_listed_products, spread_numbered_columns
from app.platforms.payloads import Order, after_refund, make_line, make_order, quantity

_OTHER_NAMES = {"product": "product_id", "order": "id", "order_id": "id", "date": "time"}


def read_table(sheet: Sheet, options: ReadOptions) -> OrderFile:
    chosen = {_OTHER_NAMES.get(name, name): header for name, header in options.columns.items()}
    if chosen.keys().isdisjoint({"product_id", "title", "products"}):
        spread_numbered_columns(sheet)
    sheet.choose(chosen, {*FIELDS, *_OTHER_NAMES})
    spread_listed_products(sheet)
    kind, roles = roles_for(sheet)
    choose_hints(sheet, roles)
    located = sheet.locate(roles)
    if located.keys().isdisjoint({"title", *PRODUCT_IDS}):
        raise sheet.missing("product_id", "product id or sku")
    if "time" not in located:
        raise sheet.missing("time", "date or time")
    table = sheet.load(roles)
    if not table.lines:
        raise InvalidInput("the file has a header but no orders")
    lines, left_out = read_lines(table, options, sheet.notes, kind == "shopify"), LeftOut()
    selected = select_orders(lines, left_out, sheet.notes)
    if lines.is_shopify and ("id" not in located or key(table.columns["id"].name) == "name"):
        sheet.notes.append(
            "Orders go by their Name, so one that a webhook also delivers counts twice. "
            "An export with the column Id avoids that."
        )
    ids = _order_ids(lines, selected, options, sheet.notes)
    uses = sheet.uses(table, {column.place: role for role, column in table.columns.items()})
    return OrderFile(
        kind,
        _orders(lines, selected, ids),
        len(selected),
        max(filter(None, lines.times), default=None),
        left_out,
        [use._replace(example="") if use.read_as == "visitor" else use for use in uses],
        sheet.notes,
    )


def _order_ids(
    lines: Lines, selected: Sequence[OrderRows], options: ReadOptions, notes: list[str]
) -> list[str]:
    """A line without one gets an id from what it says, wherever it stands and however saved."""
    given, names = lines.cells["id"], lines.cells["order_name"]
    ids = [first_filled(given, rows) or first_filled(names, rows) for rows, _, _ in selected]
    if all(ids):
        return ids
    notes.append("Lines that have no order id count as one order each.")
    # The time as written, so that loading again in another zone finds the same orders.
    times = read_times(lines.cells["time"], lines.date_order, UTC) if options.zone else lines.times
    products, counts, prices = lines.products, lines.amounts["quantity"], lines.amounts["price"]
    seen: Counter[str] = Counter()
    for index, (rows, _, _) in enumerate(selected):
        row = rows[0]
        if not ids[index] and (time := times[row] or lines.times[row]):
            # To the minute, since a spreadsheet drops the seconds.
            minute = int(time.timestamp()) // 60
            product = next(filter(None, [cells[row] for cells in products]))
            content = f"{product}|{counts[row] or 1.0}|{prices[row]}".encode()
            # The time comes first, as ids that grow are stored faster.
            name = f"line-{minute}-{blake2s(content, digest_size=6).hexdigest()}"
            seen[name] += 1
            ids[index] = f"{name}-{seen[name]}"
    return ids


def _orders(lines: Lines, selected: Sequence[OrderRows], ids: Sequence[str]) -> Iterator[Order]:
    cells, amounts = lines.cells, lines.amounts
    own, variant, sku, titles = (cells[role] for role in (*PRODUCT_IDS, "title"))
    either = []
    for role in ("product_id", "title"):
        # A column named "Product" may hold ids or titles, and is tried as both.
        if role in lines.table.columns and key(lines.table.columns[role].name) in ID_OR_TITLE:
            either = cells[role]
    counts, prices, line_totals = amounts["quantity"], amounts["price"], amounts["line_total"]
    line_of = lru_cache(maxsize=65_536)(make_line)  # Most lines repeat an earlier one.
    for order_id, (rows, sold, is_undone) in zip(ids, selected, strict=True):
        order_lines = []
        for row in sold:
            units = 1 if counts[row] is None else quantity(counts[row])
            price, line_total = prices[row], line_totals[row]
            if price is None and line_total is not None and units:
                price = line_total / units
            name = either[row] if either else ""
            names = own[row], variant[row], sku[row], name
            if line := line_of(names, titles[row] or name, units, price):
                order_lines.append(line)
        yield make_order(
            order_id,
            order_lines,
            time=min(filter(None, [lines.times[row] for row in rows]), default=None),
            updated=lines.updated[rows[0]],
            visitor=first_filled(cells["visitor"], rows),
            total=0 if is_undone else _total(lines, rows),
        )


def _total(lines: Lines, rows: list[int]) -> float | None:
    amounts = lines.amounts
    for row in rows if "total" in lines.table.columns else ():
        if (goods := amounts["total"][row]) is not None:
            refunded, paid, tax = (amounts[role][row] for role in ("refunded", "paid", "tax"))
            return after_refund(goods, refunded or 0, paid, tax)
    return None
