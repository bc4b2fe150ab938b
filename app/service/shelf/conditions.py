"""What `where` asks of a product, and a rule's `customer` of a customer."""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, with_config
from typing_extensions import TypedDict

from app.limits import MAX_ID_LENGTH
from app.validation import NO_NUL, OR_EMPTY_ARRAY, STRICT, Number, one_error

# A condition names an attribute, or one of these fields of a product. The first are refused
# without a key.
PRIVATE_NAMES = ("price", "cost")
# Shops had attributes of these names before they were fields. On a shelf where any product has such
# an attribute, the name means the attribute.
FALLBACK_NAMES = ("stock", "in_stock_share", "margin")
# To a call without a key, these fields do not exist.
PRIVATE_FALLBACK_NAMES = ("stock", "margin")
_MAX_NAMES, _MAX_VALUES = 50, 1000


@with_config(STRICT)
class Range(TypedDict, total=False):
    """Both ends are included."""

    min: Number
    max: Number


def _without_nulls(bounds: object) -> object:
    """A filter form sends null for the end that was left open."""
    if isinstance(bounds, dict):
        return {end: bound for end, bound in bounds.items() if bound is not None}
    return bounds


def _ordered(bounds: Range) -> Range:
    if not bounds or bounds.get("min", -math.inf) > bounds.get("max", math.inf):
        raise ValueError
    return bounds


Value = str | bool | Annotated[int, Field(ge=-(10**18), le=10**18)] | Number
Condition = Annotated[
    Value
    | Annotated[list[Value], Field(max_length=_MAX_VALUES, fail_fast=True)]
    | Annotated[Range, BeforeValidator(_without_nulls), AfterValidator(_ordered)],
    one_error(
        f"give a string, a number, a boolean, a list of up to {_MAX_VALUES:,} of those, "
        'or a range such as {"min": 10, "max": 50} whose min is not above its max'
    ),
]
Conditions = Annotated[
    dict[Annotated[str, Field(max_length=MAX_ID_LENGTH, pattern=NO_NUL)], Condition],
    Field(max_length=_MAX_NAMES, fail_fast=True),
    OR_EMPTY_ARRAY,
]


def as_text(value: str | float | bool) -> str:
    """Values are compared in this form, so that "Acme" is "ACME" and 42 is "42"."""
    if isinstance(value, str):
        return value.strip().casefold()
    return str(value).lower().removesuffix(".0")


class Predicate(NamedTuple):
    """A condition, ready to be tried: one of these texts, or a number within these bounds."""

    name: str
    texts: frozenset[str] = frozenset()
    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, name: str, condition: Condition) -> Self:
        name = as_text(name)
        if isinstance(condition, dict):
            low, high = condition.get("min", -math.inf), condition.get("max", math.inf)
            return cls(name, low=low, high=high)
        values = condition if isinstance(condition, list) else [condition]
        return cls(name, frozenset(map(as_text, values)))

    def admits(self, value: str | float | bool | None) -> bool:
        if value is None:
            return False
        if self.texts:
            return as_text(value) in self.texts
        return not isinstance(value, str | bool) and self.low <= value <= self.high


def predicates_of(conditions: Mapping[str, Condition] | None) -> list[Predicate]:
    return [Predicate.of(name, condition) for name, condition in (conditions or {}).items()]
