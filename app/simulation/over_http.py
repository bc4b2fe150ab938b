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
from app.errors import InvalidInput, ShelfrankError, Unauthorized, Unavailable
from app.learning.protocol import Customer, ModelSpec
from app.simulation.world import Outcomes

_TIMEOUT_SECONDS = 120


@contextmanager
def connect(url: str, key: str | None) -> Iterator[httpx.Client]:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise InvalidInput(f"--url: '{url}' is no address; write it like http://127.0.0.1:8000")
    if key and not (key.isascii() and key.isprintable()):
        raise InvalidInput("--key: a key holds only printable ASCII characters")
    headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
    with httpx.Client(base_url=address, headers=headers, timeout=_TIMEOUT_SECONDS) as client:
        yield client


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


def call(client: httpx.Client, method: str, path: str, body: object = None) -> Any:
    """Sends bytes as they are and any other body as JSON. Returns the answer's JSON."""
    content, document = (body, None) if isinstance(body, bytes) else (None, body)
    try:
        response = client.request(method, path, content=content, json=document)
    except httpx.HTTPError as error:
        raise Unavailable(
            f"no answer from {client.base_url} ({error}); is `shelfrank serve` running there?"
        ) from None
    if response.status_code in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
        raise Unauthorized("the service wants its admin key; set SHELFRANK_ADMIN_KEY or give --key")
    with suppress(ValueError, KeyError, TypeError):
        if response.is_success:
            return response.json() if response.content else None
        raise InvalidInput(f"the service refused {method} {path}: {response.json()['detail']}")
    raise Unavailable(
        f"{client.base_url} answered {response.status_code}, and not as shelfrank does; check --url"
    )
