"""A rule, as a merchant writes it."""

from collections import Counter
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.errors import InvalidInput
from app.limits import MAX_SLOTS
from app.service.shelf.conditions import Conditions
from app.validation import FieldError, Id, Moment, StrictModel

MAX_RULES = 200
MAX_PAGE_RULES = 5000  # those that name their products and one page; see `Rule.only_page`
_Place = Annotated[int, Field(ge=1, le=MAX_SLOTS)]
Action = Literal["pin", "boost", "bury", "hide"]
Status = Literal["active", "scheduled", "ended", "off"]
_ANSWER_ONLY = ("name", "status", "matches", "effect", "effect_where_applied", "visits", "notes")


class RuleFields(StrictModel):
    model_config = ConfigDict(serialize_by_alias=True)

    action: Action
    position: _Place | None = Field(default=None, description="Where a pin's first product goes.")
    positions: Annotated[list[_Place], Field(max_length=MAX_SLOTS, fail_fast=True)] | None = Field(
        default=None, description="In place of `position`: one for each of a pin's `products`."
    )
    factor: Annotated[float, Field(gt=0, le=1e9)] | None = Field(
        default=None, description="What a boost multiplies a product's worth by."
    )
    products: Annotated[list[Id], Field(min_length=1, max_length=10_000, fail_fast=True)] | None = (
        Field(default=None, description="Ids or aliases.")
    )
    where: Conditions | None = None
    newer_than_days: Annotated[float, Field(gt=0, le=100_000)] | None = None
    pages: Annotated[list[Id], Field(min_length=1, max_length=1000, fail_fast=True)] | None = None
    customer: Conditions | None = None
    start: Moment | None = Field(default=None, alias="from")
    until: Moment | None = None
    enabled: bool = True


class Rule(RuleFields):
    """All of `products`, `where` and `newer_than_days` that are given must hold."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"action": "boost", "factor": 1.5, "where": {"vendor": "Acme"}, "pages": ["home"]}
            ]
        }
    )

    @model_validator(mode="before")
    @classmethod
    def _without_answer_fields(cls, sent: Any) -> Any:
        """So that a rule can be read, changed and sent back."""
        if isinstance(sent, dict):
            return {name: value for name, value in sent.items() if name not in _ANSWER_ONLY}
        return sent

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.positions is not None:
            self._check_positions(self.positions)
        place = "position" if self.positions is None else "positions"
        for name, action in ((place, "pin"), ("factor", "boost")):
            if getattr(self, name) is None and self.action == action:
                raise FieldError(f"{name}: a {action} needs this field")
            if getattr(self, name) is not None and self.action != action:
                raise FieldError(f"{name}: only a {action} takes this field; remove it")
        if not (self.products or self.where or self.newer_than_days):
            raise FieldError("products: say which, with products, where or newer_than_days")
        if self.start and self.until and self.until <= self.start:
            raise FieldError("until: it must be later than from")
        return self

    def _check_positions(self, positions: list[int]) -> None:
        if self.position is not None:
            raise FieldError("positions: give either position or positions")
        if not positions or len(positions) != len(self.products or ()):
            raise FieldError("positions: give one for each product")
        if len(set(positions)) < len(positions):
            raise FieldError("positions: one of them is given twice; keep one")

    @property
    def only_page(self) -> str | None:
        """The page of a page rule, which picks products by name alone, for that page alone.

        Such a rule costs the other pages nothing, so a shelf can have many.
        """
        if self.pages and len(self.pages) == 1 and not (self.where or self.newer_than_days):
            return self.pages[0]
        return None

    @property
    def span_ms(self) -> tuple[float, float]:
        """When it is in force: `from` is included and `until` is not."""
        return (
            self.start.timestamp() * 1000 if self.start else float("-inf"),
            self.until.timestamp() * 1000 if self.until else float("inf"),
        )

    def status(self, now_ms: int) -> Status:
        start, end = self.span_ms
        if not self.enabled:
            return "off"
        return "scheduled" if now_ms < start else "active" if now_ms < end else "ended"


def check_room(rules: Collection[Rule]) -> None:
    """Raises InvalidInput if one shelf cannot have so many."""
    by_page = Counter(rule.only_page for rule in rules)
    if by_page.pop(None, 0) > MAX_RULES:
        limit = f"{MAX_RULES} a shelf"
    elif max(by_page.values(), default=0) > MAX_RULES:
        limit = f"{MAX_RULES} a page"
    elif by_page.total() > MAX_PAGE_RULES:
        limit = f"{MAX_PAGE_RULES:,} for single pages"
    else:
        return
    raise InvalidInput(f"rules: the limit is {limit}; delete or merge some first")
