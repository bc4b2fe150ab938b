"""A product's `stock` and `in_stock_share`, from those of its variants."""

from collections.abc import Iterable, Sequence

from app.catalog.product import MAX_STOCK

VariantStock = tuple[float | None, bool]
"""A variant's units, which are None if they are not counted, and whether it can be bought."""


def units_left(variants: Iterable[VariantStock]) -> float | None:
    """None if nothing is counted, or if a variant that can be bought is not and so never runs out.

    An oversold variant has none left, and does not use up the units of another.
    """
    total: float | None = None
    for units, is_buyable in variants:
        if units is not None:
            total = (total or 0.0) + (units if units > 0 else 0)
        elif is_buyable:
            return None
    if total is None:
        return None
    if total > MAX_STOCK:
        return MAX_STOCK
    return int(total) if total.is_integer() else round(total, 6)


def share_in_stock(variants: Sequence[VariantStock]) -> float:
    return sum(is_buyable for _, is_buyable in variants) / len(variants) if variants else 0.0
