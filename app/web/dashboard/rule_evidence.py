"""Whether enough has sold to say what a rule or a draft costs."""

from typing import NamedTuple

from app.arrays import Floats
from app.service.shelf.registry import LiveShelf
from app.web.dashboard.evidence import PURCHASES_FOR_AN_AVERAGE

_SALES_FOR_MORE_THAN_A_GUESS = 30


class Evidence(NamedTuple):
    sales: float  # of the products on the pages in question

    @property
    def is_enough(self) -> bool:
        return round(self.sales) >= PURCHASES_FOR_AN_AVERAGE

    @property
    def is_slight(self) -> bool:
        return round(self.sales) < _SALES_FOR_MORE_THAN_A_GUESS

    @property
    def missing(self) -> str:
        return (
            f"Too few sales to tell the effect on revenue: {round(self.sales)} of the "
            f"{PURCHASES_FOR_AN_AVERAGE} needed. Past orders count."
        )


def sales_by_product(live: LiveShelf) -> Floats:
    rates = live.snapshot.product_rates()
    return rates.purchases + rates.sold_elsewhere + live.shelf.catalog.encoded.past_purchases
