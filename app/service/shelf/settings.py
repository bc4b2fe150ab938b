"""What an admin can set on a shelf."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, ConfigDict, Field

from app.errors import InvalidInput
from app.learning.protocol import FeatureMap, LearnerKind, ModelSpec
from app.limits import MAX_MEMORY_DAYS, MAX_MODEL_COLUMNS, MAX_REFRESH_MINUTES, MAX_SLOTS
from app.validation import (
    IF_INTEGER,
    IF_OBJECT,
    OR_EMPTY_ARRAY,
    Id,
    StrictModel,
    by_type,
    one_error,
)

_DEFAULT_PORTS = {"http": 80, "https": 443}


def _as_origin(text: str) -> str:
    """As a browser writes it in the Origin header."""
    try:
        parts = urlsplit(text)
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise ValueError("the host or port is not valid; write https://shop.example") from None
    has_more = parts.path.strip("/") or parts.query or parts.fragment or parts.username
    if parts.scheme not in _DEFAULT_PORTS or not host or "*" in host or has_more:
        raise ValueError("give a scheme and a host, and no path or wildcard: https://shop.example")
    origin = f"{parts.scheme}://[{host}]" if ":" in host else f"{parts.scheme}://{host}"
    return origin if port in (None, _DEFAULT_PORTS[parts.scheme]) else f"{origin}:{port}"


def _as_currency(text: str) -> str:
    from babel.numbers import is_currency  # slow to load, and most shelves name none

    if not is_currency(text.upper()):
        raise ValueError("give an ISO 4217 code, such as USD or EUR")
    return text.upper()


Currency = Annotated[str, Field(examples=["USD"]), AfterValidator(_as_currency)]
Objective = Literal["revenue", "profit"]
Platform = Literal["shopify"]
Origin = Annotated[str, Field(max_length=300), AfterValidator(_as_origin)]
CustomerColumn = Annotated[
    Annotated[list[Id], Field(min_length=1, fail_fast=True)] | Literal["number"],
    one_error('give "number", or a list of strings such as ["uk", "abroad"] or ["true", "false"]'),
]
CustomerColumns = Annotated[
    Annotated[int, Field(ge=1, le=MAX_MODEL_COLUMNS), IF_INTEGER]
    | Annotated[dict[Id, CustomerColumn], IF_OBJECT],
    by_type(
        f"give the length of a plain vector (1 to {MAX_MODEL_COLUMNS:,}), or an object that maps "
        'each name to a list of values or to "number"'
    ),
    OR_EMPTY_ARRAY,
]


class LearnerSettings(StrictModel):
    kind: LearnerKind = "lift"
    exploration: Annotated[float, Field(ge=0, le=1e6)] | None = None
    regularization: Annotated[float, Field(ge=1e-12, le=1e12)] | None = None
    features: FeatureMap = "outer"


class ShelfSettings(StrictModel):
    """On an update, an omitted field keeps its value."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"slots": 12, "customer_features": {"region": ["uk", "abroad"], "orders": "number"}}
            ]
        }
    )

    slots: Annotated[int, Field(ge=1, le=MAX_SLOTS)] = 20
    customer_features: CustomerColumns | None = None
    learner: Annotated[LearnerSettings, OR_EMPTY_ARRAY] = Field(default_factory=LearnerSettings)
    holdout: Annotated[float, Field(ge=0, le=1)] = 0.0
    interleave: Annotated[float, Field(ge=0, le=1)] = Field(
        default=0.0,
        description="The share of visitors outside the holdout, and of a shared list's periods, "
        "whose lists mix shelfrank's sort with the shop's own.",
    )
    public_origins: Annotated[list[Origin], Field(max_length=100)] = Field(default_factory=list)
    objective: Objective = "revenue"
    platform: Platform | None = None
    currency: Currency | None = Field(
        default=None, description="Unset, it is the commonest among the first orders that name one."
    )
    memory_days: Annotated[int, Field(ge=0, le=MAX_MEMORY_DAYS)] | None = Field(
        default=None,
        description="How long a visitor's history is kept and used. Unset, it is 180, or the "
        "feedback window on a database from a release without histories.",
    )
    refresh_minutes: Annotated[int, Field(ge=1, le=MAX_REFRESH_MINUTES)] = Field(
        default=60, description="How long a shared list holds."
    )

    def updated(self, change: "ShelfSettings") -> Self:
        learner = self.learner.model_copy(update=_given(change.learner))
        if learner.kind == "lift":
            if change.learner.features != "outer":
                raise InvalidInput(
                    'learner.features: only the linear learner has a choice; set "kind": "linear"'
                )
            learner.features = "outer"
        return self.model_copy(update=_given(change) | {"learner": learner})

    def model_spec(self) -> ModelSpec:
        return ModelSpec(
            kind=self.learner.kind,
            slots=self.slots,
            customer_features=self.customer_features,
            exploration=self.learner.exploration,
            regularization=self.learner.regularization,
            feature_map=self.learner.features,
        )


def _given(model: StrictModel) -> dict[str, object]:
    return {name: getattr(model, name) for name in model.model_fields_set}
