"""Why each product of a list stands where it does."""

from typing import Literal

from pydantic import BaseModel, Field

from app.arrays import Floats
from app.learning.protocol import Served
from app.service.rank.offer import REQUEST, Offer
from app.service.rank.request import Ask
from app.service.shelf.registry import LiveShelf
from app.service.shelf.rulebook import MOST_BOOST, Rulebook, Standing, Steering, members

PlacedBy = Literal["model", "shop_order", "request_pin", "pin", "bury"]


class Why(BaseModel):
    placed_by: PlacedBy
    rules: list[str] = Field(description="The rules that acted on this product.")
    worth: float = Field(description="Of one sale: the price, or under `profit` price less cost.")
    boost: float = Field(description="All boosts, multiplied.")
    factors: dict[str, float] = Field(description="Their product is the purchase probability.")
    exploration: float = Field(description="What optimism adds to that probability.")
    score: float = Field(description="worth × boost × the optimistic probability.")


def explain(
    live: LiveShelf,
    book: Rulebook,
    steering: Steering,
    context: Floats,
    ask: Ask,
    offer: Offer,
    served: Served,
) -> list[Why]:
    factors = live.snapshot.factors(context, served.shown, ask.page)
    pinned_by = {} if offer.pins is None else dict(offer.pins[:, 1:].tolist())
    reasons = []
    for k, index in enumerate(served.shown.tolist()):
        rules = book.touching(index) & steering.rules & ~book.having["pin"]
        placed_by: PlacedBy = "shop_order" if ask.holdout else "model"
        if (pin := pinned_by.get(index)) is not None:
            placed_by, rules = ("request_pin", 0) if pin == REQUEST else ("pin", 1 << pin)
        elif steering.standing[index] == Standing.BURIED:
            placed_by = "bury"
        worth, optimistic = book.base[index], served.optimistic[k]
        boost = _boost(book, rules)
        reasons.append(
            Why(
                placed_by=placed_by,
                rules=book.named(rules),
                worth=worth,
                boost=boost,
                factors={name: values[k] for name, values in factors.items()},
                exploration=optimistic - served.probability[k],
                score=worth * boost * optimistic,
            )
        )
    return reasons


def _boost(book: Rulebook, rules: int) -> float:
    boost = 1.0
    for k in members(rules):
        boost = min(boost * (book.rules[k].factor or 1), MOST_BOOST)
    return boost
