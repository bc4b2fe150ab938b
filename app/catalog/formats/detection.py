"""Tells which shop's export a sheet is."""

from collections.abc import Sequence
from itertools import chain

from app.catalog.formats import merchant, shopify, woocommerce
from app.catalog.formats.headers import is_price_key, names_price, names_stock
from app.catalog.formats.plain import ID_HEADERS, PLAIN, plain_format
from app.catalog.formats.shopify_inventory import SHOPIFY_INVENTORY, is_inventory
from app.catalog.listing import Format
from app.catalog.sheets.keys import key, keys_of
from app.catalog.sheets.sheet import Sheet
from app.errors import InvalidInput

ID_KEYS = frozenset({*ID_HEADERS, "urlhandle"})
_ROWS_PEEKED = 200
_SHOPIFY_KEYS = frozenset(chain(*shopify.SHOPIFY.roles.values()))
_ONLY_IN_TABLES = frozenset(chain(*PLAIN.roles.values())).difference(ID_KEYS, _SHOPIFY_KEYS)


def header_score(keys: set[str]) -> int:
    return 2 * bool(keys & ID_KEYS) + any(map(is_price_key, keys))


def format_of(sheet: Sheet) -> Format:
    keys = keys_of(sheet.header)
    if is_inventory(keys):
        return SHOPIFY_INVENTORY
    if _is_shopify(keys, sheet.header):
        return shopify.SHOPIFY
    if keys & {"visibilityincatalog", "visibilityincatalogue"} or (
        "regularprice" in keys and keys & woocommerce.MARKERS
    ):
        return woocommerce.WOOCOMMERCE
    if sheet.kind == "xml" or merchant.is_feed(keys):
        return merchant.MERCHANT
    if keys & ID_KEYS and woocommerce.has_export_cells(sheet.peek(_ROWS_PEEKED)):
        raise InvalidInput(
            "this is a WooCommerce export whose headers are translated or changed, so its drafts, "
            "stock and variations cannot be told. Set your WordPress user's language to English "
            "and export again, with all columns"
        )
    return plain_format(sheet.header)


def _is_shopify(keys: set[str], header: Sequence[str]) -> bool:
    if keys & {"handle", "urlhandle"} and keys & shopify.MARKERS:
        return True
    # In a table of knives, "handle" is an attribute.
    is_id = key(header[0]) == "handle" or keys & ID_KEYS == {"handle"}
    foreign = (name for name in header if _SHOPIFY_KEYS.isdisjoint(keys_of([name])))
    return (
        is_id
        and keys.isdisjoint(_ONLY_IN_TABLES)
        and not any(names_stock(name) or names_price(name) for name in foreign)
    )
