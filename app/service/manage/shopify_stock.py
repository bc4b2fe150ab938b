"""Joins a delivery's stock with what earlier deliveries and imports have shown."""

from app.catalog.product import Product
from app.platforms.shopify.stock import Availability, Tracking


def availability_now(
    sent: Availability, earlier: Availability | None, own: Product | None, *, was_a_draft: bool
) -> Availability:
    """`earlier` is from the last delivery, and `own` is the product as the shelf has it now."""
    now = sent.with_tracking_of(earlier) if earlier else sent
    # An import gives a count only where every variant is tracked.
    if own and own.stock and (earlier is None or earlier.stock != own.stock):
        return now.with_assumption(Tracking.ASSUMED)
    if own is None or (earlier and earlier.is_for_sale == own.available):
        return now
    # Here the shelf's word is from an import, or from an edit by hand.
    if own.available:
        return now.with_assumption(Tracking.UNKNOWN)
    # An import says that a product is not for sale, but not whether it is a draft or sold out.
    is_sold_out = sent.is_listed and not was_a_draft
    return now.with_assumption(Tracking.ASSUMED) if is_sold_out else now
