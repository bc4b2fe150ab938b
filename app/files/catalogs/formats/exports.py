"""The one reader of platforms' exports."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from app.catalog.stock import VariantStock, share_in_stock, units_left
from app.files.catalogs.formats.description import Family, Platform, When
from app.files.catalogs.formats.headers import names_count
from app.files.catalogs.listing import (
    STOCK_TERMS,
    Format,
    Listing,
    Reading,
    cheapest,
    refuse_unpriced,
)
from app.files.options import DecimalMark, ReadOptions
from app.files.sheets.keys import key
from app.files.sheets.table import Column, Table
from app.files.values.cells import first_filled, flags, split_list, stock_meaning, word_meaning
from app.files.values.extras import read_costs, read_published, read_units
from app.files.values.prices import read_prices
from app.files.values.sale_dates import withdrawal_meaning

_WHOLE_PRODUCT = ("visible", "status", "orderable")
_SHOWN = ("enabled", "listed")
_ONE_ROW = ("available", *_SHOWN)
_STOCK = ("in_stock", "quantity")
_SAVED_AS_FLOAT = re.compile(r"((?!0)\d{1,18})[.,]0+")
_ANY_STOCK = ("available", *_STOCK)


class _Units(NamedTuple):
    own: list[float | None]  # by row
    drawing: set[int]  # the variants that are sold from their parent's count


class _Offer(NamedTuple):
    row: int  # that has the product's price and cost
    is_for_sale: bool
    variants: Sequence[VariantStock]  # those that shoppers are shown


def format_for(platform: Platform) -> Format:
    return Format(
        platform.name,
        platform.roles,
        fields={
            "available": (*_ONE_ROW, *_WHOLE_PRODUCT, *_STOCK, "sold_out", *STOCK_TERMS),
            "aliases": (*(role for role in platform.aliases if role != "id"), "aliases", "parent"),
            "attributes": tuple(platform.attributes),
            "variants": ("kind", "option", "children", "members", "store"),
        },
        price_header=platform.price_header,
        read=partial(_read, platform),
        skips_unpriced=platform.skips_unpriced,
    )


def _read(platform: Platform, table: Table, options: ReadOptions) -> Reading:
    reading = Reading()
    if platform.numbers_products:
        _restore_numbers(table.columns["id"])
    if platform.mend:
        platform.mend(table)
    families = platform.families(table, reading)
    counts = _own_counts(table)
    if "stock" in table.columns and table.columns.keys().isdisjoint(_ANY_STOCK):
        table.set_aside("stock")  # It may be what decides the sale, and is checked for that.
    _inherit(table, families, platform.inherited)
    prices, mark = read_prices(table, options, reading.notes, free_sales=platform.free_sales)
    tells_stock = not table.columns.keys().isdisjoint(_ANY_STOCK)
    if not tells_stock:
        table.ignored.extend(table.columns.pop(r).name for r in STOCK_TERMS if r in table.columns)
        if platform.without_quantities and "price" in table.columns:
            reading.notes.append(platform.without_quantities)
    costs = read_costs(table, mark, reading.notes)
    if platform.zero_is_no_cost:
        costs = [cost or None for cost in costs]
    published = read_published(table, options, reading.notes)
    title, image = table.cells("title"), _first_images(table, platform.image_separator)
    aliases = [
        table.cells(role) for role in (*platform.aliases, "aliases") if role in table.columns
    ]
    attributes = [
        (role, table.cells(role), separator)
        for role, separator in platform.attributes.items()
        if role in table.columns
    ]
    units = _units(platform, table, families, counts, mark, reading)
    offers = _offers(platform, table, families, prices, costs, units)
    for (product_id, rows, variants, parent, sold_apart), (offer, available, shown) in zip(
        families, offers, strict=True
    ):
        named = rows if parent is None else [*rows, *(r for r in variants if r not in sold_apart)]
        listing = Listing(
            rows[0],
            product_id,
            prices[offer],
            available,
            first_filled(title, rows),
            first_filled(image, rows),
            [cells[row] for row in named for cells in aliases],
            {
                name: split_list(cell, separator) if separator else str(cell)
                for name, cells, separator in attributes
                if (cell := first_filled(cells, rows))
            },
            cost=costs[offer],
            published=published[rows[0]],
            stock=units_left(shown) if parent is None else units.own[parent],
            in_stock_share=share_in_stock(shown) if tells_stock else None,
            offer=offer,
        )
        reading.listings.append(listing)
    return reading


def _own_counts(table: Table) -> Column | None:
    """A copy from before variants inherit their parent's count, which must be added only once."""
    chosen = (table.columns.get(role) for role in ("available", "listed"))
    chosen_count = next((each for each in chosen if each and names_count(each.name)), None)
    column = table.columns.get("stock") or table.columns.get("quantity") or chosen_count
    return column and Column(column.name, list(column.cells), column.lines)


def _units(
    platform: Platform,
    table: Table,
    families: Sequence[Family],
    counts: Column | None,
    mark: DecimalMark | None,
    reading: Reading,
) -> _Units:
    if counts is None:
        return _Units([None] * len(table.lines), set())
    reading.stock_columns.append(counts.name)
    own = read_units(counts, mark, reading.notes)
    for row in _matching(table, (*platform.untracked, *platform.uncounted)):
        own[row] = None
    meanings = {cell: word_meaning(cell) for cell in set(counts.cells) if not cell.isdigit()}
    drawing = {
        row
        for _, _, variants, parent, _ in families
        if parent is not None and own[parent] is not None
        for row in variants
        if own[row] is None and meanings.get(counts.cells[row]) is None
    }
    return _Units(own, drawing)


def _offers(
    platform: Platform,
    table: Table,
    families: Sequence[Family],
    prices: list[float | None],
    costs: list[float | None],
    units: _Units,
) -> list[_Offer]:
    """One for each product. A parent's row takes the price, cost and units of its variants."""
    hidden = _saying_no(platform, table, _WHOLE_PRODUCT) | _matching(table, platform.unlisted)
    switched_off, sold_out = _saying_no(platform, table, _ONE_ROW), _sold_out(platform, table)
    closed_parents = switched_off | sold_out if platform.parent_has_stock else switched_off
    needs_price = platform.skips_unpriced and bool(table.columns.keys() & {"price", "sale_price"})
    buyable = [price is not None or not needs_price for price in prices]
    unshown = _saying_no(platform, table, _SHOWN) | {r for r, ok in enumerate(buyable) if not ok}
    for row in switched_off | sold_out:
        buyable[row] = False
    offers = [_Offer(0, False, ())] * len(families)
    # Groups go last, as their members may first have to take a price from their own variants.
    for index in sorted(range(len(families)), key=lambda each: bool(families[each].sold_apart)):
        _, rows, variants, parent, _ = families[index]
        offer = cheapest(variants, prices, buyable)
        for_sale = [] if parent in closed_parents else [row for row in variants if buyable[row]]
        shown_rows = [row for row in variants if row not in unshown] or variants
        shown = [(units.own[row], bool(for_sale) and buyable[row]) for row in shown_rows]
        if parent is not None:
            counted = [
                each
                for row, each in zip(shown_rows, shown, strict=True)
                if row not in units.drawing
            ]
            pool = [(units.own[parent], False)] if len(counted) < len(shown) else []
            units.own[parent] = units_left(counted + pool)
            prices[parent], buyable[parent] = prices[offer], bool(for_sale)
            costs[parent] = costs[parent] if costs[offer] is None else costs[offer]
        available = bool(for_sale) and hidden.isdisjoint(rows)
        if available and not platform.skips_unpriced:
            refuse_unpriced(table, prices, for_sale)
        offers[index] = _Offer(offer if parent is None else parent, available, shown)
    return offers


def _saying_no(platform: Platform, table: Table, roles: Sequence[str]) -> set[int]:
    rows: set[int] = set()
    for role in (role for role in roles if role in table.columns):
        meaning = partial(_meaning, platform.words.get(role, {}))
        # Where stock is tracked, a quantity has to be stated.
        blank = role != "quantity" or "tracker" not in table.columns
        yes = flags(table, role, blank=blank, meaning=meaning)
        rows.update(row for row, flag in enumerate(yes) if not flag)
    return rows


def _meaning(own_words: Mapping[str, bool], cell: str) -> bool | None:
    own = own_words.get(_word(cell))
    return stock_meaning(cell) if own is None else own


def _sold_out(platform: Platform, table: Table) -> set[int]:
    sold_anyway = _matching(table, (*platform.uncounted, *platform.backordered))
    none_left = _saying_no(platform, table, ["quantity"]) - sold_anyway
    out_of_stock = none_left | _saying_no(platform, table, ["in_stock"])
    said = flags(table, "sold_out", blank=False, meaning=withdrawal_meaning)
    withdrawn = {row for row, flag in enumerate(said) if flag}
    return (out_of_stock - _matching(table, platform.untracked)) | withdrawn


def _matching(table: Table, conditions: Sequence[When]) -> set[int]:
    rows: set[int] = set()
    for when in (when for when in conditions if next(iter(when)) in table.columns):
        fitting = []
        for role, words in when.items():
            cells = table.cells(role)
            spellings = {cell for cell in set(cells) if _word(cell) in words}
            fitting.append({row for row, cell in enumerate(cells) if cell in spellings})
        rows |= set.intersection(*fitting)
    return rows


def _word(cell: str) -> str:
    """A data tool may have saved the code 2 as 2.0."""
    try:
        return f"{float(cell.replace(',', '.')):g}"
    except ValueError:
        return key(cell)


def _restore_numbers(column: Column) -> None:
    if key(column.name) in ("id", "productid"):
        column.cells[:] = [m[1] if (m := _SAVED_AS_FLOAT.fullmatch(n)) else n for n in column.cells]


def _inherit(table: Table, families: Sequence[Family], roles: Sequence[str]) -> None:
    own_price = list(table.cells("price")) if "sale_price" in roles else []
    for role in (role for role in roles if role in table.columns):
        cells = table.cells(role)
        for _, _, variants, parent, _ in families:
            if parent is None or not cells[parent]:
                continue
            for row in variants:
                # The parent's sale is a sale from the parent's price.
                if not (cells[row] or (role == "sale_price" and own_price[row])):
                    cells[row] = cells[parent]


def _first_images(table: Table, separator: re.Pattern[str] | None) -> list[str]:
    cells = table.cells("image")
    if separator is None:
        return cells
    return [next(iter(split_list(cell, separator)), "") if cell else "" for cell in cells]
