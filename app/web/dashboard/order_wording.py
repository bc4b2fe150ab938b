"""What became of an upload of orders, in a merchant's words."""

from app.files.orders.loading import OrdersSummary
from app.files.sheets.table import quoted
from app.limits import MAX_ORDER_AGE_DAYS
from app.web.formats import counted


def describe_orders(summary: OrdersSummary) -> list[str]:
    """A headline, and a sentence for each kind of thing that did not count."""
    said = [f"Added {counted(summary.recorded, 'order')}."]
    if not summary.recorded:
        said = ["No order was added."]
    kinds = {
        "Already here": summary.unchanged,
        f"Older than {MAX_ORDER_AGE_DAYS} days, so left out": summary.too_old,
        "Cancelled or refunded, so no sale": summary.cancelled,
        "Free of charge, so no sale": summary.free,
        "Could not be used": summary.rejected,
    }
    said += [f"{kind}: {counted(orders, 'order')}." for kind, orders in kinds.items() if orders]
    if summary.unmatched_lines:
        some = f", such as {', '.join(map(quoted, summary.unmatched))}" if summary.unmatched else ""
        said.append(
            f"{counted(summary.unmatched_lines, 'line')} matched no product{some}. "
            "They count once your catalog has their product."
        )
    said += [f"Left out ({why}): {counted(n, 'line')}." for why, n in summary.left_out.items()]
    return said + summary.problems + summary.notes
