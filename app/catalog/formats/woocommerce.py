"""WooCommerce's product CSV: variations name their parent, and groups their children."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest

from app.catalog.listing import Format, Listing, Reading, Skipped, filled, lowest_price
from app.catalog.options import DecimalMark
from app.catalog.sheets.keys import key
from app.catalog.sheets.table import Table, quoted
from app.catalog.values.cells import (
    flags,
    refuse_too_many,
    remember_once,
    split_list,
    stock_meaning,
)
from app.catalog.values.prices import read_prices

# Beside "Regular price", one of these tells the export from a hand-made table.
MARKERS = frozenset({"published", "instock", "parent", "isfeatured", "groupedproducts"})
_POST_ID = re.compile(r"((?!0)\d{1,18})(?:[.,]0+)?")
_VISIBILITY = {"visible": True, "catalog": True, "search": True, "hidden": False}
_TYPE = re.compile(r"(simple|variable|variation|grouped|external)(, ?(downloadable|virtual))*")


def has_export_cells(rows: Sequence[Sequence[str]]) -> bool:
    """A translated export still writes its product types and visibilities in English."""
    columns = [[cell.strip() for cell in column] for column in zip_longest(*rows, fillvalue="")]

    def mostly(fits: Callable[[str], object]) -> list[list[str]]:
        return [cells for cells in columns if 2 * sum(map(bool, map(fits, cells))) > len(cells)]

    types = mostly(_TYPE.fullmatch)
    # Other shops have simple products too.
    has_variations = any(cell.startswith("variation") for cells in types for cell in cells)
    return has_variations or bool(types and mostly(_VISIBILITY.__contains__))


def _is_published(cell: str) -> bool | None:
    """1 is published, 0 private, -1 a draft and 2 pending review."""
    return False if cell == "2" else stock_meaning(cell)


def _read(table: Table, decimal: DecimalMark | None) -> Reading:
    kind, parent, sku, title, images, categories, tags = map(
        table.cells, ("type", "parent", "sku", "title", "image", "categories", "tags")
    )
    is_variation = [
        "variation" in each.lower() if each else bool(owner)
        for each, owner in zip(kind, parent, strict=True)
    ]
    refuse_too_many(is_variation.count(False))
    ids, rows_by_reference = _identify(table, is_variation)
    prices = read_prices(table, decimal, free_sales=True)
    reading = Reading(notes=prices.notes)

    variations: dict[int, list[int]] = {}
    for row in (row for row, flag in enumerate(is_variation) if flag):
        owner = rows_by_reference.get(parent[row])
        if owner is None or is_variation[owner]:
            reason = f"a variation whose parent {quoted(parent[row])} is not in the file"
            reading.skipped.append(Skipped(line=table.lines[row], id=ids[row], reason=reason))
        else:
            variations.setdefault(owner, []).append(row)
    groups = {
        row: [rows_by_reference[name] for name in split_list(cell) if name in rows_by_reference]
        for row, cell in enumerate(table.cells("children"))
        if cell
    }
    offers = _offers(table, prices.by_row, [*variations.items(), *groups.items()])

    visible = flags(table, "visibility", blank=True, meaning=lambda c: _VISIBILITY.get(key(c)))
    for row in (row for row, flag in enumerate(is_variation) if not flag):
        price, buyable = offers[row]
        reading.listings.append(
            Listing(
                row,
                ids[row],
                price,
                available=buyable and visible[row],
                title=title[row].replace("&amp;", "&"),
                image=next(iter(split_list(images[row])), ""),
                aliases=[c[r] for r in (row, *variations.get(row, ())) for c in (ids, sku)],
                attributes=filled(
                    categories=split_list(categories[row].replace("&amp;", "&")),
                    tags=split_list(tags[row].replace("&amp;", "&")),
                ),
            )
        )
    return reading


def _identify(table: Table, is_variation: list[bool]) -> tuple[list[str], dict[str, int]]:
    """Each row's id, and the row that a reference (a SKU, or `id:12`) points to."""
    numbers, skus = table.cells("id"), table.cells("sku")
    if key(table.columns["id"].name) == "id":
        # A post id is an integer, also where a data tool has saved it as 11.0.
        numbers[:] = [str(int(m[1])) if (m := _POST_ID.fullmatch(n)) else n for n in numbers]
    by_sku = table.columns.get("sku") or table.columns["id"]
    rows_by_id: dict[str, int] = {}
    ids = [
        ""
        if is_variation[row] and not numbers[row]
        else remember_once(rows_by_id, table.columns["id"] if numbers[row] else by_sku, row)
        for row in range(len(table.lines))
    ]
    references = dict(rows_by_id)
    references |= {f"id:{number}": row for row, number in enumerate(numbers) if number}
    # A variation may repeat its parent's SKU.
    references |= {sku: row for row, sku in enumerate(skus) if sku and is_variation[row]}
    references |= {sku: row for row, sku in enumerate(skus) if sku and not is_variation[row]}
    return ids, references


def _offers(
    table: Table, prices: list[float | None], families: list[tuple[int, list[int]]]
) -> list[tuple[float | None, bool]]:
    """Each row's price and whether it can be bought; a parent takes both from its children."""
    published = flags(table, "published", blank=True, meaning=_is_published)
    in_stock = flags(table, "in_stock", blank=True)
    priced = "price" in table.columns or "sale_price" in table.columns
    open_for_sale = [a and b for a, b in zip(published, in_stock, strict=True)]
    # WooCommerce does not sell a product that has no price.
    offers = [
        (price, is_open and (price is not None or not priced))
        for price, is_open in zip(prices, open_for_sale, strict=True)
    ]
    for row, children in families:
        theirs = [offers[child] for child in children]
        offers[row] = lowest_price(theirs), open_for_sale[row] and any(sold for _, sold in theirs)
    return offers


WOOCOMMERCE = Format(
    "woocommerce",
    roles={
        "id": ("id", "sku"),
        "sku": ("sku",),
        "price": ("regularprice",),
        "sale_price": ("saleprice",),
        "sale_start": ("datesalepricestarts",),
        "sale_end": ("datesalepriceends",),
        "title": ("name",),
        "image": ("images",),
        "type": ("type",),
        "parent": ("parent",),
        "children": ("groupedproducts",),
        "published": ("published",),
        "visibility": ("visibilityincatalog", "visibilityincatalogue"),
        "in_stock": ("instock",),
        "categories": ("categories",),
        "tags": ("tags",),
    },
    fields={
        "available": ("published", "visibility", "in_stock"),
        "aliases": ("sku", "parent"),
        "attributes": ("categories", "tags"),
    },
    price_header="Regular price",
    read=_read,
)
