"""The dashboard's form that shows any customer's list without recording it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from app.catalog.product import Product
from app.errors import InvalidInput
from app.learning.protocol import Customer, CustomerFeatures
from app.service.rank.ranker import Ranker, RankRequest
from app.service.shelf.registry import LiveShelf
from app.validation import checked

_VECTOR = "customer"


class Field(NamedTuple):
    name: str
    label: str
    value: str
    choices: Sequence[str] = ()


class Preview(NamedTuple):
    fields: list[Field]
    items: Sequence[tuple[Product, float]] = ()
    expected_revenue: float = 0.0
    ignored: Sequence[str] = ()
    problem: str | None = None


def preview_ranking(ranker: Ranker, live: LiveShelf, query: Mapping[str, str]) -> Preview:
    features = live.shelf.settings.customer_features
    fields = _fields(features, query)
    try:
        request = {"customer": _customer(features, fields), "record": False}
        ranking = ranker.rank(live, checked(RankRequest.model_validate, request))
    except InvalidInput as error:
        return Preview(fields, problem=str(error))
    products = ranking.products
    items = list(zip(products, ranking.served.probability.tolist(), strict=True))
    return Preview(fields, items, ranking.served.expected_revenue, ranking.ignored)


def _fields(features: CustomerFeatures, query: Mapping[str, str]) -> list[Field]:
    if isinstance(features, int):
        label = f"Customer: {features} numbers, separated by commas"
        return [Field(_VECTOR, label, query.get(_VECTOR, ", ".join("0" * features)))]
    return [
        Field(
            f"customer.{name}",
            name,
            query.get(f"customer.{name}", ""),
            () if values == "number" else values,
        )
        for name, values in (features or {}).items()
    ]


def _customer(features: CustomerFeatures, fields: Sequence[Field]) -> Customer:
    if isinstance(features, int):
        entries = fields[0].value.strip(" []").replace(",", " ").split()
        return [_number(_VECTOR, entry) for entry in entries]
    return {
        field.label: field.value if field.choices else _number(field.name, field.value)
        for field in fields
        if field.value
    } or None


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InvalidInput(f"{name}: '{text}' is not a number; write it like 2.5") from None
