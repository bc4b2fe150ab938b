"""A storefront that plays a running service through its public API."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import httpx
import numpy as np
from pydantic import TypeAdapter

from app.arrays import Ints
from app.catalog.product import Product
from app.client import call
from app.errors import ShelfrankError, Unavailable
from app.learning.protocol import Customer, ModelSpec
from app.simulation.world import Outcomes


@contextmanager
def scratch_shelf(
    client: httpx.Client, spec: ModelSpec, products: Sequence[Product]
) -> Iterator["HttpRanker"]:
    """A shelf under a random name, so that no other is touched. It is deleted afterwards."""
    path = f"/v1/shelves/simulation-{secrets.token_hex(8)}"
    learner: dict[str, Any] = {"kind": spec.kind}
    if spec.exploration is not None:
        learner["exploration"] = spec.exploration
    settings = {"slots": spec.slots, "customer_features": spec.customer_features}
    catalog = TypeAdapter(list[Product]).dump_python(list(products), exclude_defaults=True)
    call(client, "PUT", path, {**settings, "learner": learner})
    try:
        call(client, "PUT", f"{path}/products", {"products": catalog})
        yield HttpRanker(client, path, [product.id for product in products])
    except BaseException:
        with suppress(ShelfrankError):  # the first failure is the one to report
            call(client, "DELETE", path)
        raise
    call(client, "DELETE", path)


class HttpRanker:
    def __init__(self, client: httpx.Client, shelf_path: str, product_ids: Sequence[str]) -> None:
        self._client = client
        self._shelf_path = shelf_path
        self._product_ids = product_ids
        self._indexes = {product_id: index for index, product_id in enumerate(product_ids)}
        self._unanswered: list[str] = []

    def rank(self, customers: Sequence[Customer]) -> Ints:
        answers = [
            call(self._client, "POST", f"{self._shelf_path}/rank", {"customer": customer})
            for customer in customers
        ]
        self._unanswered = [answer["ranking_id"] for answer in answers]
        return np.array([[self._indexes[item["id"]] for item in each["items"]] for each in answers])

    def learn(self, outcomes: Outcomes) -> None:
        events = [
            {"ranking_id": ranking_id, **outcome}
            for ranking_id, outcome in zip(self._unanswered, _as_json(outcomes), strict=True)
        ]
        answer = call(self._client, "POST", "/v1/feedback/batch", {"events": events})
        for result in answer["results"]:
            if result["status"] == "rejected":
                raise Unavailable(f"the service rejected feedback: {result['detail']}")
        self._await_fold()

    def learn_history(self, customers: Sequence[Customer], lists: Ints, outcomes: Outcomes) -> None:
        visits = [
            {
                "id": secrets.token_hex(12),
                "customer": customer,
                "shown": [self._product_ids[index] for index in shown],
                **outcome,
            }
            for customer, shown, outcome in zip(customers, lists, _as_json(outcomes), strict=True)
        ]
        call(self._client, "POST", f"{self._shelf_path}/history", {"visits": visits})
        self._await_fold()

    def _await_fold(self) -> None:
        """The model route answers only once every acknowledged event is in the model."""
        call(self._client, "GET", f"{self._shelf_path}/model")


def _as_json(outcomes: Outcomes) -> list[dict[str, Any]]:
    return [
        {"purchased": bool(purchased), "position": int(position)}
        for purchased, position in zip(*outcomes, strict=True)
    ]
