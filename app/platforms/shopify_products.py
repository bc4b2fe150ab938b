"""A Shopify product, as a webhook tells of it."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from app.catalog.changes import ProductChange
from app.clock import now_ms
from app.platforms.payloads import Ignored, Payload, amount, identifier, moment, objects, text_of

NOT_A_PRODUCT = Ignored("not a product in JSON")
FOR_EVER = 2**53  # Shopify never uses a deleted product's number again.
_FRESH = timedelta(hours=1)


@dataclass(frozen=True)
class ProductNews:
    number: str
    stamp: tuple[int, int]
    """Orders the states of one product, whenever they arrive."""
    change: ProductChange | None = None
    """Its id is the handle. None for a deletion."""
    skus: Sequence[str] = ()
    attributes: dict[str, str | list[str]] = field(default_factory=dict)
    """An empty one is taken off."""
    is_fresh: bool = False
    """Made just now, perhaps as a copy that has another product's SKUs."""
    lacks_variants: bool = False


def shopify_product(payload: object, topic: str, triggered_at: str | None) -> ProductNews | Ignored:
    if not isinstance(payload, dict) or not (number := identifier(payload.get("id"))):
        return NOT_A_PRODUCT
    if topic == "products/delete":
        return ProductNews(number, (FOR_EVER, 0))
    if not (handle := identifier(payload.get("handle"))):
        return NOT_A_PRODUCT
    variants = list(objects(payload.get("variants")))
    # A delivery holds 100 variants at most, and names them all.
    lacks_variants = len(list(objects(payload.get("variant_gids")))) > len(variants) or not variants
    skus = _names(variants, "sku")
    change = ProductChange(id=handle, aliases=[number, *skus, *_names(variants, "id")])
    _describe(change, payload)
    _offer(change, payload, variants, lacks_variants)

    # A sale may move only its variant's time.
    times = [moment(each.get("updated_at")) for each in (payload, *variants)]
    triggered = moment(triggered_at)
    updated = max(filter(None, times), default=triggered)
    created = moment(payload.get("created_at"))
    attributes = _attributes(payload)
    return ProductNews(
        number,
        (_ms(updated) if updated else now_ms(), _tiebreak(change, attributes, triggered)),
        change,
        skus,
        attributes,
        topic == "products/create" or bool(created and updated and updated - created < _FRESH),
        lacks_variants,
    )


def _names(variants: Sequence[Payload], name: str) -> list[str]:
    return [found for variant in variants if (found := identifier(variant.get(name)))]


def _describe(change: ProductChange, payload: Payload) -> None:
    if "title" in payload:
        change["title"] = text_of(payload["title"]) or None
    if payload.keys() & {"image", "images"}:
        images = [*objects([payload.get("image")]), *objects(payload.get("images"))]
        change["image"] = next(filter(None, (text_of(each.get("src")) for each in images)), None)
    if published := moment(payload.get("published_at")):
        change["published"] = published


def _attributes(payload: Payload) -> dict[str, str | list[str]]:
    names = {"vendor": "vendor", "type": "product_type"}
    attributes: dict[str, str | list[str]] = {
        name: text_of(payload[sent]) for name, sent in names.items() if sent in payload
    }
    if "tags" in payload:
        tags = payload["tags"]
        tags = tags if isinstance(tags, list) else text_of(tags).split(",")
        attributes["tags"] = list(dict.fromkeys(filter(None, map(text_of, tags))))
    return attributes


def _offer(
    change: ProductChange, payload: Payload, variants: Sequence[Payload], lacks_variants: bool
) -> None:
    """The price is the lowest at which it can be bought, as in an import."""
    buyable = [variant for variant in variants if _can_be_bought(variant)]
    if prices := _prices(buyable) or _prices(variants):
        change["price"] = min(prices)
    is_listed = payload.get("status", "active") == "active" and payload.get("published_at", True)
    change["available"] = bool(is_listed and (buyable or lacks_variants))


def _prices(variants: Sequence[Payload]) -> list[float]:
    prices = (amount(variant.get("price")) for variant in variants)
    return [price for price in prices if price is not None and price >= 0]


def _can_be_bought(variant: Payload) -> bool:
    """Stock that nobody counts is sent as 0 too, so only a counted 0 is sold out."""
    if not variant.get("inventory_management") or variant.get("inventory_policy") == "continue":
        return True
    stock = amount(variant.get("inventory_quantity"))
    return stock is None or stock > 0


def _tiebreak(change: ProductChange, attributes: object, triggered: datetime | None) -> int:
    """`updated_at` has whole seconds. Without a finer time, a product on sale wins."""
    if triggered:
        return _ms(triggered)
    return change["available"] << 32 | zlib.crc32(ascii((change, attributes)).encode())


def _ms(time: datetime) -> int:
    return round(time.timestamp() * 1000)
