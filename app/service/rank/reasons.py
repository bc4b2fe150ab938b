"""Why each product of a list stands where it does."""

from typing import Literal

from pydantic import BaseModel, Field

from app.arrays import Floats
from app.learning.history.factors import HistoryFactors
from app.learning.history.reasons import Reason, leading_reasons, resemblances
from app.learning.protocol import Served
from app.service.rank.eligibility import REQUEST, Eligible
from app.service.rank.request import Query
from app.service.shelf.registry import LiveShelf
from app.service.shelf.rulebook import MAX_BOOST, ActiveRules, Rulebook, Visibility, rule_numbers
from app.store.totals import Team

PlacedBy = Literal["model", "shop_order", "request_pin", "pin", "bury"]


class Why(BaseModel):
    placed_by: PlacedBy
    rules: list[str] = Field(description="The rules that acted on this product.")
    worth: float = Field(description="Of one unit: the price, or under `profit` price less cost.")
    units: float = Field(description="How many a purchase is expected to take.")
    boost: float = Field(description="All boosts, multiplied.")
    factors: dict[str, float] = Field(description="Their product is the purchase probability.")
    history: Reason | None = Field(
        default=None, description="What in her history moved the product most, if anything did."
    )
    # For the wording of our own pages: whether it is like her products, in the way of `history`.
    resembles: bool = Field(default=False, exclude=True)
    exploration: float = Field(description="What optimism adds to that probability.")
    score: float = Field(description="worth × units × boost × the optimistic probability.")


def explain(
    live: LiveShelf,
    rulebook: Rulebook,
    active: ActiveRules,
    context: Floats,
    query: Query,
    eligible: Eligible,
    history: HistoryFactors | None,
    served: Served,
    teams: str = "",
) -> list[Why]:
    factors = live.snapshot.factors(context, served.shown, query.page, history)
    by_history = leading_reasons(history, served.shown) if history else None
    resembling = resemblances(history, served.shown) if history else None
    units = live.snapshot.units(served.shown)
    pinned_by = {} if eligible.pins is None else dict(eligible.pins[:, 1:].tolist())
    reasons = []
    for k, index in enumerate(served.shown.tolist()):
        # A pin counts only for the product that it placed, and then no other rule does.
        unpinning = active.rules & ~rulebook.by_action["pin"]
        rules = rulebook.rules_matching(served.shown[k : k + 1], unpinning)
        by_shop = query.holdout or teams[k : k + 1] == Team.OWN
        placed_by: PlacedBy = "shop_order" if by_shop else "model"
        if (pin := pinned_by.get(index)) is not None:
            placed_by, rules = ("request_pin", 0) if pin == REQUEST else ("pin", 1 << pin)
        elif active.visibility[index] == Visibility.BURIED:
            placed_by = "bury"
        worth, optimistic = rulebook.worth[index], served.optimistic[k]
        boost = _boost(rulebook, rules)
        reasons.append(
            Why(
                placed_by=placed_by,
                rules=rulebook.names_of(rules),
                worth=worth,
                units=units[k],
                boost=boost,
                factors={name: values[k] for name, values in factors.items()},
                history=by_history[k] if by_history else None,
                resembles=bool(by_history and resembling and by_history[k] in resembling[k]),
                exploration=optimistic - served.probability[k],
                score=worth * units[k] * boost * optimistic,
            )
        )
    return reasons


def _boost(rulebook: Rulebook, rules: int) -> float:
    boost = 1.0
    for k in rule_numbers(rules):
        boost = min(boost * (rulebook.rules[k].factor or 1), MAX_BOOST)
    return boost
