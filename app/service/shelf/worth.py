"""What a sale of each product is worth under the profit objective."""

from typing import TYPE_CHECKING

import numpy as np

from app.arrays import Floats
from app.service.shelf.catalog import Catalog

if TYPE_CHECKING:
    from app.service.shelf.state import Shelf


def profits(catalog: Catalog) -> Floats:
    """Price less cost, and 0 for a loss. Without a cost, the median share of the price is kept."""
    prices, costs = catalog.encoded.prices, catalog.costs
    known = ~np.isnan(costs) & (prices > 0)
    margin = np.median((prices - costs)[known].clip(0) / prices[known]) if known.any() else 1.0
    return np.where(np.isnan(costs), prices * margin, prices - costs).clip(0)


def cost_warning(shelf: "Shelf") -> str | None:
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
