"""Whether a Shopify product can be bought, at what price, and how much of it is left.

A product webhook does not say whose stock is tracked, and gives 0 for stock that is not. So a
variant counts as tracked once it has had stock, which has to be remembered between deliveries.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

from pydantic import TypeAdapter

from app.catalog.changes import ProductChange
from app.catalog.stock import VariantStock, share_in_stock, units_left
from app.platforms.payloads import Payload, amount, identifier, objects, sum_of


class Tracking(IntEnum):
    """How sure we are that a variant's stock is tracked."""

    UNKNOWN = 0
    ASSUMED = 1  # an import had the product as sold out, or counted its units
    CERTAIN = 2


@dataclass(frozen=True)
class Variant:
    id: str
    price: float | None
    has_none_left: bool
    tracking: Tracking
    units: float | None = None  # as Shopify gave them; None if they are surely not tracked

    @property
    def is_sold_out(self) -> bool:
        return self.has_none_left and self.tracking != Tracking.UNKNOWN


@dataclass(frozen=True)
class Availability:
    is_listed: bool
    lacks_variants: bool
    variants: tuple[Variant, ...]

    @property
    def is_for_sale(self) -> bool:
        is_sold_out = all(variant.is_sold_out for variant in self.variants)
        return self.is_listed and (self.lacks_variants or not is_sold_out)

    @property
    def stock(self) -> float | None:
        return units_left(self._variants_stock())

    def _variants_stock(self) -> list[VariantStock]:
        """Beside a size that has stock, a 0 is nearly always a size that is sold out.

        That is sure enough for a count, though not for taking the product off sale.
        """
        has_units = any((variant.units or 0) > 0 for variant in self.variants)
        return [
            (variant.units, not variant.has_none_left)
            if has_units or variant.tracking != Tracking.UNKNOWN
            else (None, True)
            for variant in self.variants
        ]

    def as_change(self, product_id: str) -> ProductChange:
        """The price is the lowest at which it can be bought, as in an import."""
        change = ProductChange(id=product_id, available=self.is_for_sale)
        priced = [(v.is_sold_out, v.price) for v in self.variants if v.price is not None]
        if priced:
            _, change["price"] = min(priced)
        if not self.lacks_variants:
            change["stock"] = self.stock
            change["in_stock_share"] = share_in_stock(self._variants_stock())
        return change

    def with_tracking_of(self, other: "Availability") -> Self:
        """Adds what another delivery showed, whether it is older or newer."""
        known = {variant.id: variant.tracking for variant in other.variants}
        variants = (
            replace(each, tracking=max(each.tracking, known.get(each.id, Tracking.UNKNOWN)))
            for each in self.variants
        )
        return replace(self, variants=tuple(variants))

    def with_assumption(self, tracking: Tracking) -> Self:
        """Sets the tracking of every variant for which it is not certain."""
        variants = (
            each if each.tracking == Tracking.CERTAIN else replace(each, tracking=tracking)
            for each in self.variants
        )
        return replace(self, variants=tuple(variants))


_STORED = TypeAdapter(Availability)


def dump_availability(availability: Availability) -> str:
    return _STORED.dump_json(availability).decode()


def load_availability(text: str) -> Availability | None:
    return _STORED.validate_json(text) if text else None


def read_availability(product: Payload) -> Availability:
    variants = tuple(map(_variant, objects(product.get("variants"))))
    is_active = product.get("status", "active") == "active"
    # A delivery holds 100 variants at most, and names them all.
    named = len(list(objects(product.get("variant_gids"))))
    return Availability(
        is_listed=bool(is_active and product.get("published_at", True)),
        lacks_variants=named > len(variants) or not variants,
        variants=variants,
    )


def _variant(variant: Payload) -> Variant:
    price, stock = amount(variant.get("price")), amount(variant.get("inventory_quantity"))
    has_had_stock = max(stock or 0, sum_of([variant], "old_inventory_quantity")) > 0
    # Only older versions of Shopify's API send `inventory_management`.
    is_tracked = bool(variant.get("inventory_management", has_had_stock))
    is_untracked = "inventory_management" in variant and not is_tracked
    sells_without_stock = is_untracked or variant.get("inventory_policy") == "continue"
    return Variant(
        id=identifier(variant.get("id")),
        price=price if price is not None and price >= 0 else None,
        has_none_left=stock is not None and stock <= 0 and not sells_without_stock,
        tracking=Tracking.CERTAIN if is_tracked else Tracking.UNKNOWN,
        units=None if is_untracked else stock,
    )
