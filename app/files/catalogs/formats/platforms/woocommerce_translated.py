"""Finds the columns of a translated WooCommerce export: by header, by place, or by their cells."""

import re
from collections.abc import Sequence
from dataclasses import replace

from app.errors import InvalidInput
from app.files.catalogs.formats.platforms.woocommerce import WOOCOMMERCE
from app.files.catalogs.formats.platforms.woocommerce_languages import (
    STOCK_TRANSLATIONS,
    TRANSLATIONS,
)
from app.files.options import column_option
from app.files.sheets.keys import keys_of
from app.files.sheets.sheet import Sheet, cells_at
from app.files.sheets.table import quoted

_ROLES = {role: (*keys, *TRANSLATIONS.get(role, ())) for role, keys in WOOCOMMERCE.roles.items()}
_ROLES["id"] = ("id", *TRANSLATIONS["id"], *_ROLES["sku"])
_ROLES["stock"] += STOCK_TRANSLATIONS
TRANSLATED = replace(WOOCOMMERCE, roles=_ROLES)

# Types and visibilities are never translated.
_TYPE = re.compile(r"(simple|variable|variation|grouped|external)(, ?(downloadable|virtual))*")
_VISIBILITY = re.compile("visible|catalog|search|hidden")
_FLAG = re.compile(r"'?-?[012]([.,]0)?|backorder|notify")
_NUMBER = re.compile(r"'?-?[\d.,]+")
_DATE = re.compile(r"\d+[-./]\d+[-./]\d+.*")
# A full export from its visibility on: each column's role, or what its cells look like.
_AFTER_VISIBILITY = (
    *("visible", None, None, "sale_start", "sale_end", re.compile("taxable|shipping|none"), None),
    *("in_stock", "stock", _NUMBER, _FLAG, _FLAG, _NUMBER, _NUMBER, _NUMBER, _NUMBER, _FLAG, None),
    *("sale_price", "price", "categories", "tags", None, "image", _NUMBER, _NUMBER),
    *("parent", "members"),
)
_LOW_STOCK = 9  # Old versions lack this column.
_CELLS = {"enabled": _FLAG, "in_stock": _FLAG, "price": _NUMBER, "sale_price": _NUMBER}

Columns = Sequence[Sequence[str]]


def is_translated(sheet: Sheet) -> bool:
    """If so, the sheet learns the places that its headers do not give."""
    keys = keys_of(sheet.header)
    top = sheet.peek()
    columns = [cells_at(top, place) for place in range(len(sheet.header))]
    kind, visible = _mostly(columns, _TYPE), _mostly(columns, _VISIBILITY)
    # Other shops have simple products too.
    has_variations = kind is not None and any(c.startswith("variation") for c in columns[kind])
    known = [role for role, names in TRANSLATIONS.items() if not keys.isdisjoint(names)]
    is_export = kind is not None and (visible is not None or {"enabled", "in_stock"} <= {*known})
    if not (has_variations or is_export or "visible" in known):
        return False
    by_order = _places_in_full_export(columns, kind, visible)
    by_header = sheet.locate({role: TRANSLATED.roles[role] for role in known if role != "id"})
    named = ((role, place) for role, place in by_header.items() if role not in sheet.chosen)
    if any(by_order.get(role, place) != place for role, place in named):
        by_order = {}  # A column was added or taken out.
    places = {"kind": kind, "visible": visible} | by_order
    taken = {*sheet.chosen.values(), *sheet.ignored}
    for role, place in places.items():
        if place is not None and place not in taken:
            sheet.chosen.setdefault(role, place)
    _refuse_unknown(sheet, columns, has_variations)
    return True


def _mostly(columns: Columns, pattern: re.Pattern[str]) -> int | None:
    for place, cells in enumerate(columns):
        if 2 * sum(map(bool, map(pattern.fullmatch, cells))) > len(cells):
            return place
    return None


def _all_fit(cells: Sequence[str], pattern: re.Pattern[str] | None) -> bool:
    return pattern is None or all(map(pattern.fullmatch, filter(None, cells)))


def _places_in_full_export(
    columns: Columns, kind: int | None, visible: int | None
) -> dict[str, int]:
    if kind != 1 or visible not in (6, 7):  # Newer versions have the GTIN after the SKU.
        return {}
    start = ("id", "kind", "sku", *[None] * (visible - 6), "title", "enabled", _FLAG)
    older = (*_AFTER_VISIBILITY[:_LOW_STOCK], *_AFTER_VISIBILITY[_LOW_STOCK + 1 :])
    fitting = []
    for layout in ((*start, *_AFTER_VISIBILITY), (*start, *older)):
        patterns = [_CELLS.get(each) if isinstance(each, str) else each for each in layout]
        pairs = list(zip(columns, patterns, strict=False))
        if len(columns) >= len(layout) and all(_all_fit(*pair) for pair in pairs):
            # Yes and no are always written out, so the layout that has them filled is the one.
            filled = sum(any(cells) for cells, pattern in pairs if pattern is _FLAG)
            places = {role: place for place, role in enumerate(layout) if isinstance(role, str)}
            fitting.append(((filled, any(columns[places["price"]])), places))
    return max(fitting, key=lambda each: each[0], default=(0, {}))[1]


def _refuse_unknown(sheet: Sheet, columns: Columns, has_variations: bool) -> None:
    """A role that has no column, beside an unknown column that could change what is sold."""
    located = sheet.locate(TRANSLATED.roles)
    settled = {*located.values(), *sheet.ignored}
    unknown = [p for p, cells in enumerate(columns) if any(cells) and p not in settled]
    says_no = [p for p in unknown if _all_fit(columns[p], _FLAG) and {"0", "-1"} & {*columns[p]}]
    dates = [p for p in unknown if _all_fit(columns[p], _DATE) and "sale_price" in located]
    before_price = [p for p in unknown if p + 1 == located.get("price")]
    names = {*(columns[located["sku"]] if "sku" in located else ())} - {""}
    suspects = {
        # The flag just before the visibility is whether a product is featured.
        "enabled": [p for p in says_no if p + 1 != located.get("visible") or "-1" in columns[p]],
        "in_stock": [p for p in says_no if p > located.get("visible", -1)],
        "sale_price": [p for p in before_price if _all_fit(columns[p], _NUMBER)],
        "sale_end": dates,
        "parent": [
            p
            for p in unknown
            if has_variations and any(c in names or c.startswith("id:") for c in columns[p])
        ],
    }
    for role, places in suspects.items():
        if places and role not in located and role not in sheet.chosen:
            header = sheet.header[places[0]].strip()[:60]
            raise _unclear(
                f"the column {quoted(header)} may be its {role}. If so, give "
                f"{column_option(role, header)}; if no column is, --column {role}="
            )
    if has_variations and "parent" not in {*located, *sheet.chosen}:
        raise _unclear(f"no column names a variation's parent. Give {column_option('parent')}")


def _unclear(problem: str) -> InvalidInput:
    return InvalidInput(
        f"this is a WooCommerce export whose headers are translated or changed, and {problem}. "
        "Or export all columns, or set your WordPress user's language to English first"
    )
