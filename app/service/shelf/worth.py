"""What a sale of each product is worth under the shelf's objective."""

import numpy as np

from app.service.shelf.registry import Shelf


def cost_warning(shelf: Shelf) -> str | None:
    """For a shelf that ranks by profit, how many products have no cost."""
    costs = shelf.catalog.costs
    missing = int(np.isnan(costs).sum())
    if shelf.settings.objective != "profit" or not missing:
        return None
    if missing == len(costs):
        return (
            f"The objective is profit, but none of the {missing:,} products has a cost, so they "
            "are ranked by revenue. Send each product's cost."
        )
    return (
        f"{missing:,} of {len(costs):,} products {'has' if missing == 1 else 'have'} no cost, "
        "so the catalog's median margin stands in. Send each product's cost."
    )
