"""The model after a messy life equals a plain loop over what the shop reported."""

import random
from dataclasses import dataclass, field

import numpy as np
import pytest

from tests.servers import serving
from tests.shop import ids, model, ok, rank, report, stock

SLOTS, PRODUCT_LENGTH, CUSTOMER_LENGTH = 6, 3, 2


@dataclass
class Visit:
    customer: list
    shown: list
    epoch: int
    left_at: int = 0
    bought: dict = field(default_factory=dict)


class Shop:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.products = {f"p{i}": self.new_product(f"p{i}") for i in range(15)}
        self.visits, self.unsent, self.epoch = [], [], 0

    def new_product(self, name):
        features = [self.random.uniform(-1, 1) for _ in range(PRODUCT_LENGTH)]
        return {"id": name, "price": self.random.randint(0, 40) / 2, "features": features}

    def play(self, client, visits):
        for _ in range(visits):
            self.visit(client)
            if self.random.random() < 0.02:
                self.edit_catalog(client)
            if len(self.unsent) > 80:
                self.deliver(client, 40)
            if self.random.random() < 0.02:
                model(client)  # so that later events replace folded ones

    def visit(self, client):
        draw = self.random
        request = {"customer": [draw.uniform(0, 1.5) for _ in range(CUSTOMER_LENGTH)]}
        if draw.random() < 0.3:
            request["candidates"] = draw.sample(sorted(self.products), draw.randint(1, 5))
        if draw.random() < 0.2:
            request["slots"] = draw.randint(1, SLOTS)
        ranking = rank(client, visitor=draw.randrange(500), **request)
        visit = Visit(request["customer"], [self.products[i] for i in ids(ranking)], self.epoch)
        self.visits.append(visit)
        for _ in range(draw.choice([0, 1, 1, 2, 3])):
            position = draw.randint(1, len(visit.shown))
            event = {"ranking_id": ranking["ranking_id"], "purchased": draw.random() < 0.3}
            event["quantity"] = draw.randint(1, 3)
            if draw.random() < 0.3:
                event["product_id"] = visit.shown[position - 1]["id"]
            else:
                event["position"] = position
            self.unsent += [(visit, position, event)] * draw.choice([1, 1, 2])

    def edit_catalog(self, client):
        name = f"p{self.random.randrange(20)}"
        if name in self.products and len(self.products) > 8 and self.random.random() < 0.5:
            del self.products[name]
            ok(
                client.put(
                    "/v1/shelves/home/products", json={"products": [*self.products.values()]}
                )
            )
        else:
            self.products[name] = self.new_product(name)
            ok(client.patch("/v1/shelves/home/products", json={"products": [self.products[name]]}))

    def deliver(self, client, count):
        self.random.shuffle(self.unsent)
        due, self.unsent = self.unsent[:count], self.unsent[count:]
        events = [event for _, _, event in due]
        results = [ok(client.post("/v1/feedback", json=event)) for event in events[:3]]
        results += ok(client.post("/v1/feedback/batch", json={"events": events[3:]}))["results"]
        for (visit, position, event), result in zip(due, results, strict=True):
            if event["purchased"]:
                news = event["quantity"] > visit.bought.get(position, 0)
                visit.bought[position] = max(event["quantity"], visit.bought.get(position, 0))
            else:
                news = not visit.bought and position > visit.left_at
                visit.left_at = max(position, visit.left_at)
            assert result == {"status": "recorded" if news else "unchanged"}

    def check(self, client):
        size = PRODUCT_LENGTH * CUSTOMER_LENGTH
        V, B = np.eye(size), np.zeros(size)
        at_risk, left = [0] * (SLOTS - 1), [0] * (SLOTS - 1)
        answered = [visit for visit in self.visits if visit.bought or visit.left_at]
        learned = [visit for visit in answered if visit.epoch == self.epoch]
        for visit in learned:
            last = min(visit.bought) if visit.bought else visit.left_at
            for k in range(1, last + 1):
                x = np.array(
                    [s * y for s in visit.shown[k - 1]["features"] for y in visit.customer]
                )
                x /= max(1, np.linalg.norm(x))
                bought_here = bool(visit.bought) and k == last
                V += np.outer(x, x)
                B += x * bought_here
                if k < len(visit.shown) and not bought_here:
                    at_risk[k - 1] += 1
                    left[k - 1] += k == last

        state = model(client)
        assert state["observations"] == len(learned) > 150
        assert state["hazard"] == {"at_risk": at_risk, "left": left}
        np.testing.assert_allclose(state["V"], V, atol=1e-8)
        np.testing.assert_allclose(state["B"], B, atol=1e-8)
        np.testing.assert_allclose(state["theta"], np.linalg.solve(V, B), atol=1e-8)

        sales = [v.shown[k - 1]["price"] * n for v in self.visits for k, n in v.bought.items()]
        totals = report(client)
        assert totals["rankings"] == len(self.visits)
        assert totals["answered"] == len(answered)
        assert totals["purchases"] == len(sales)
        assert totals["revenue"] == pytest.approx(sum(sales))


def test_model_and_revenue_equal_a_plain_loop(database_url):
    shop = Shop(seed=7)
    with serving(database_url) as client:
        settings = {"learner": {"kind": "linear"}, "customer_features": CUSTOMER_LENGTH}
        stock(client, [*shop.products.values()], slots=SLOTS, holdout=0.2, **settings)
        shop.play(client, 500)
        shop.check(client)
        ok(client.put("/v1/shelves/home?reset=true", json={}))
        shop.epoch += 1
        shop.play(client, 500)
    with serving(database_url) as client:
        shop.play(client, 500)
        shop.deliver(client, len(shop.unsent))
        shop.check(client)
