"""A shop for load tests: described products, customers with a number, a holdout, and rules."""

import json
from typing import Any

import numpy as np

from benchmarks.load_rig import Server

SLOTS, VENDORS, KINDS, TAGS = 24, 20, 10, 12
SETTINGS = {
    "slots": SLOTS,
    "holdout": 0.1,
    "customer_features": {"region": ["uk", "abroad"], "orders": "number"},
}
RULES: list[dict[str, Any]] = [
    {"action": "pin", "position": 1, "products": [f"product-{k}" for k in range(KINDS)]},
    {"action": "pin", "position": 5, "products": ["product-20", "product-21"], "pages": ["kind-0"]},
    {"action": "boost", "factor": 1.5, "where": {"vendor": "vendor-1"}},
    {"action": "boost", "factor": 1.2, "newer_than_days": 30},
    {"action": "boost", "factor": 2, "where": {"tags": "tag-1"}, "customer": {"region": "uk"}},
    {"action": "boost", "factor": 0.5, "where": {"price": {"max": 5}}, "pages": ["kind-1"]},
    {"action": "bury", "where": {"tags": "tag-2"}},
    {"action": "bury", "where": {"price": {"min": 95}}, "customer": {"orders": {"max": 0}}},
    {"action": "hide", "where": {"vendor": "vendor-2"}, "customer": {"region": "abroad"}},
    {"action": "hide", "products": ["product-30", "product-31"], "until": "2999-01-01T00:00:00Z"},
]


def catalog(size: int, seed: int = 0) -> bytes:
    random = np.random.default_rng(seed)
    prices, vendors = random.uniform(1, 100, size).round(2), random.integers(VENDORS, size=size)
    products = [
        {
            "id": f"product-{k}",
            "title": f"Product {k}",
            "price": prices[k],
            "available": k % 50 != 49,
            "aliases": [f"SKU-{k}"],
            "published": "2999-01-01" if k % 31 == 0 else "2020-01-01",
            "attributes": {
                "vendor": f"vendor-{vendors[k]}",
                "kind": f"kind-{k % KINDS}",
                "tags": [f"tag-{k % TAGS}", f"tag-{k // 7 % TAGS}"],
            },
        }
        for k in range(size)
    ]
    return json.dumps({"products": products}).encode()


def visitor(random: np.random.Generator) -> dict[str, Any]:
    customer = {"region": str(random.choice(["uk", "abroad"])), "orders": int(random.poisson(2))}
    return {"customer": customer, "visitor": random.bytes(12).hex()}


def open_shop(server: Server, shelf: str, size: int) -> None:
    """With a model that has seen some visits."""
    random = np.random.default_rng(0)
    visits = [
        {
            "customer": visitor(random)["customer"],
            "shown": [f"product-{k}" for k in random.choice(size, SLOTS, replace=False)],
            "purchased": bool(random.random() < 0.05),
            "position": int(random.integers(1, SLOTS + 1)),
        }
        for _ in range(5000)
    ]
    server.client.put(shelf, json=SETTINGS).raise_for_status()
    server.client.put(f"{shelf}/products", content=catalog(size)).raise_for_status()
    server.client.post(f"{shelf}/history", json={"visits": visits}).raise_for_status()
