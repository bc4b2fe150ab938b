"""The reasons behind a place, in a merchant's words."""

from collections.abc import Sequence

from app.learning.history.reasons import Reason
from app.service.rank.reasons import Why
from app.web.dashboard.rule_wording import listed, mention_rules
from app.web.formats import change, money, multiple, share

_NOTABLE = 0.05
_NO_CHANCE_YET = "How well it sells is judged by its orders so far, and by products like it."
_FACTORS = {
    "page": "How readily people buy on this page",
    "taste": "This customer's taste for products like it",
    "affinity": "Her liking for this very product",
}
# A shelf may raise or lower a product for any of these, so none of them says which.
_BY_HISTORY: dict[Reason, str] = {
    "opened": "She has not opened it",
    "bought": "She has not bought it",
    "price": "How its price compares with what she looked at",
    "together": "What people who looked at the same things chose",
    "alike": "How it compares with what she looked at",
}
_BY_RESEMBLANCE: dict[Reason, str] = {
    "together": "People who looked at the same things chose it too",
    "alike": "It is like what she looked at",
}


def describe_place(
    why: Why, chance: float | None, objective: str, currency: str | None, *, was_opened: bool
) -> list[str]:
    """Without `chance`, too few lists have sold anything to put a figure on it."""
    rules = mention_rules(why.rules)
    reasons = []
    if why.placed_by in ("pin", "bury"):
        reasons.append(f"{'Pinned' if why.placed_by == 'pin' else 'Buried'} by {rules}.")
    elif why.rules:
        reasons.append(f"Its worth counts {why.boost:.3g} times, by {rules}.")
    brings = money(why.worth * why.units, currency)
    sells = "" if chance is None else f", and {share(chance)} of views sell"
    reasons.append(f"A sale brings {brings} of {objective}{sells}.")
    if why.units - 1 >= _NOTABLE:
        reasons.append(f"People buy {why.units:,.1f} at a time, on average.")
    for name, factor in why.factors.items():
        if name == "rate":
            reasons.append(
                _NO_CHANCE_YET
                if chance is None
                else f"To an average customer it sells on {share(factor)}."
            )
        elif name == "history":
            if why.history is not None:
                causes = _BY_RESEMBLANCE if why.resembles else _BY_HISTORY
                cause = "She has just opened it" if was_opened else causes[why.history]
                reasons.append(f"{cause}: {_on_the_chance(factor)}.")
        elif abs(factor - 1) >= _NOTABLE:
            reasons.append(f"{_FACTORS.get(name, name.capitalize())}: {change(factor - 1, 0)}.")
    if chance is not None and why.exploration > _NOTABLE * chance:
        reasons.append(f"It is ranked as if {share(chance + why.exploration)} sold, to find out.")
    return reasons


def _on_the_chance(factor: float) -> str:
    return f"{multiple(factor)} times as likely to sell" if factor >= 2 else change(factor - 1, 0)


def describe_looked_at(titles: Sequence[str]) -> str:
    quoted = [f"“{title}”" for title in titles]
    return f"For a shopper who has just looked at {listed(quoted, 'and')}."
