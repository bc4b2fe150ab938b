"""What the user is told about how a file was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.files.catalogs.formats.headers import names_price, names_stock
from app.files.catalogs.formats.plain import PLAIN, unused_price_note, unused_stock_note
from app.files.catalogs.listing import Format, Reading, Skipped
from app.files.sheets.sheet import ColumnUse, Sheet
from app.files.sheets.table import Table, quoted
from app.files.values.prices import PRICE_ROLES

_MAX_LISTED = 100
_OWN_FIELDS = (
    *("title", "image", "cost", "published", "in_stock_share"),
    *("features", "past_views", "past_purchases"),
)
_COMMON_FIELDS = {"id": ("id",), "price": PRICE_ROLES, **{name: (name,) for name in _OWN_FIELDS}}
# Formats that a hand-made table can pass for.
_OPEN_TO_DOUBT = ("shopify", "woocommerce", "merchant")


@dataclass(frozen=True)
class Understanding:
    format: str
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    """For each field of a product the headers it was read from, and the rest under `ignored`."""
    uses: Sequence[ColumnUse] = ()
    """The same, column by column."""
    skipped: Sequence[Skipped] = ()
    """The first hundred; a note counts them all."""
    notes: Sequence[str] = ()


def understand(
    sheet: Sheet, layout: Format, table: Table, reading: Reading, *, is_whole: bool
) -> Understanding:
    columns = _columns_used(layout, table, reading)
    notes = [*sheet.notes, *[*reading.notes, *_passed_over(layout, table)][:_MAX_LISTED]]
    if len(reading.skipped) > _MAX_LISTED:
        notes.append(f"Skipped {len(reading.skipped):,}; the first {_MAX_LISTED} are listed.")
    if is_whole and not any(listing.available for listing in reading.listings):
        notes.insert(0, nothing_for_sale(columns.get("available", ())))
    attributes = {*columns.get("attributes", ())}
    labels = {column.place: "attribute" for column in table.others if column.name in attributes}
    labels |= {each.place: "stock" for each in table.others if each.name in reading.stock_columns}
    for role, column in reversed(table.columns.items()):
        field_name = next((name for name, roles in layout.fields.items() if role in roles), role)
        labels[column.place] = role if field_name == role else f"{field_name} ({role})"
    return Understanding(
        sheet.kind if layout.name == PLAIN else layout.name,
        columns,
        sheet.uses(table, labels),
        sorted(reading.skipped, key=lambda each: each["line"])[:_MAX_LISTED],
        notes,
    )


def nothing_for_sale(headers: Sequence[str] = ()) -> str:
    check = f" Check the columns {', '.join(map(quoted, headers))}." if headers else ""
    return f"No product is available for sale, so every ranking will be empty.{check}"


def _passed_over(layout: Format, table: Table) -> list[str]:
    """An export's reader ignores other columns, which in a hand-made table may matter."""
    if layout.name not in _OPEN_TO_DOUBT:
        return []
    notes = [unused_price_note(name) for name in table.ignored if names_price(name)]
    # WooCommerce works out "In stock?" from its "Stock".
    if layout.name != "woocommerce" or "in_stock" not in table.columns:
        counted = [table.columns["stock"].name] if "stock" in table.columns else []
        names = (*counted, *table.ignored)
        notes += [unused_stock_note(name) for name in names if names_stock(name)]
    return notes


def _columns_used(layout: Format, table: Table, reading: Reading) -> dict[str, list[str]]:
    columns = {
        name: list({table.columns[role].name: None for role in roles if role in table.columns})
        for name, roles in (_COMMON_FIELDS | layout.fields).items()
    }
    columns["attributes"] = columns.get("attributes", []) + reading.attribute_columns
    columns["stock"] = reading.stock_columns
    columns["ignored"] = [n for n in table.ignored if n not in reading.stock_columns][:_MAX_LISTED]
    return {name: headers for name, headers in columns.items() if headers}
