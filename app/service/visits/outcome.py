"""All that is known about one visit. Merging is idempotent, and its order does not matter."""

import json
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple, TypeVar

K = TypeVar("K", int, str)


class Outcome(NamedTuple):
    left_at: int = 0
    purchases: tuple[tuple[int, int], ...] = ()  # (position, quantity), from the top
    # (product id, quantity or 0 for a leave), reported before the ranking was stored
    claims: tuple[tuple[str, int], ...] = ()

    @classmethod
    def at(cls, position: int, quantity: int) -> "Outcome":
        """A quantity of 0 is a leave."""
        return cls(0, ((position, quantity),)) if quantity else cls(position)

    @property
    def position(self) -> int:
        """Υ: the topmost purchase, else the deepest leave. 0 while nothing is known."""
        return self.purchases[0][0] if self.purchases else self.left_at

    def merge(self, other: "Outcome") -> "Outcome":
        if self == NOTHING:
            return other
        purchases = _largest(self.purchases + other.purchases)
        left_at = 0 if purchases else max(self.left_at, other.left_at)
        return Outcome(left_at, purchases, _largest(self.claims + other.claims))

    def settled(self, position_of: Callable[[str], int | None]) -> "Outcome":
        """Claims turned into positions; those on products that were not shown fall away."""
        outcome = self._replace(claims=())
        for product_id, quantity in self.claims:
            if position := position_of(product_id):
                outcome = outcome.merge(Outcome.at(position, quantity))
        return outcome


NOTHING = Outcome()


def _largest(pairs: Iterable[tuple[K, int]]) -> tuple[tuple[K, int], ...]:
    return tuple(dict(sorted(pairs)).items())


# Few outcomes are distinct, and these two run for every event.
@lru_cache(maxsize=4096)
def dump_outcome(outcome: Outcome) -> str:
    return json.dumps(outcome, separators=(",", ":"))


@lru_cache(maxsize=4096)
def load_outcome(text: str) -> Outcome:
    if not text:
        return NOTHING
    left_at, purchases, claims = json.loads(text)
    return Outcome(left_at, tuple(map(tuple, purchases)), tuple(map(tuple, claims)))
