"""A product as a shop describes it."""

from collections.abc import Iterable, Mapping
from dataclasses import field
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from pydantic.dataclasses import dataclass

from app.errors import InvalidInput
from app.limits import MAX_MODEL_COLUMNS
from app.validation import OR_EMPTY_ARRAY, STRICT, Id, Number, Price, one_error, read_moment

AttributeValue = Annotated[
    str | bool | Number | Annotated[list[str], Field(fail_fast=True)],
    one_error("an attribute is a string, a finite number, a boolean or a list of strings"),
]
# A null attribute is a missing one.
SentAttributes = Annotated[
    dict[str, AttributeValue | None],
    OR_EMPTY_ARRAY,
    AfterValidator(lambda sent: {name: each for name, each in sent.items() if each is not None}),
]
Published = Annotated[datetime, BeforeValidator(lambda value: read_moment(value, needs_zone=False))]
Features = Annotated[
    list[Number], Field(min_length=1, max_length=MAX_MODEL_COLUMNS, fail_fast=True)
]
Aliases = Annotated[list[Id], Field(fail_fast=True)]
Count = Annotated[int, Field(ge=0, le=10**15)]
MAX_STOCK = 10**15
# Cloth and coffee are sold in fractions.
Stock = Annotated[
    Count | Annotated[float, Field(ge=0, le=MAX_STOCK, allow_inf_nan=False)],
    one_error("give the units left as a number from 0 to 10^15, or null if they are not counted"),
]
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]
PAST_FIELDS = ("past_views", "past_purchases")


@dataclass(frozen=True, slots=True, config=STRICT)
class Product:
    id: Id
    price: Price
    title: str | None = None
    image: str | None = None
    available: bool = True
    attributes: dict[str, AttributeValue] = field(default_factory=dict)
    features: Features | None = None
    aliases: Aliases = field(default_factory=list)
    past_views: Count = 0
    past_purchases: Count = 0
    cost: Price | None = None
    published: Published | None = None
    stock: Stock | None = None
    in_stock_share: Share | None = None

    @property
    def margin(self) -> float | None:
        """Rounded, so that a price of 1 and a cost of 0.9 meet a condition of at least 0.1."""
        if self.cost is None or not self.price:
            return None
        return round((self.price - self.cost) / self.price, 12)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.past_purchases > self.past_views:
            raise ValueError(
                f"past_purchases ({self.past_purchases}) of '{self.id}' exceeds its past_views "
                f"({self.past_views}); every purchase is also a view"
            )
        if self.features is not None and self.attributes:
            raise ValueError(f"'{self.id}' has both features and attributes; give one of them")
        return self


def checkable_past(stated: Mapping[str, int]) -> Mapping[str, Any]:
    """Purchases without views must wait for the views that the shelf has stored."""
    return stated if "past_views" in stated else {}


def refuse_repeated_ids(ids: Iterable[str]) -> None:
    first_seen: dict[str, int] = {}
    for index, product_id in enumerate(ids):
        if first_seen.setdefault(product_id, index) != index:
            raise InvalidInput(
                f"products[{index}].id: '{product_id}' repeats products[{first_seen[product_id]}]; "
                "give each product once"
            )
