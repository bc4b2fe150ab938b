"""Short ways to set up and use a shelf over HTTP."""

import time
from datetime import UTC, datetime

from app.clock import now_ms
from app.service.rank.ranker import RankRequest

PRODUCTS = [
    {"id": name, "price": price, "title": name.title(), "attributes": {"kind": kind}}
    for name, price, kind in [
        ("kettle", 40, "stove"),
        ("pan", 30, "stove"),
        ("jug", 20, "table"),
        ("mug", 12.5, "table"),
        ("spoon", 3, "table"),
    ]
]


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def refused(response, status, *words, code=None):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["code"] == code if code else problem["code"]
    for word in words:
        assert word in problem["detail"], problem["detail"]


def stock(client, products=PRODUCTS, shelf="home", **settings):
    assert client.put(f"/v1/shelves/{shelf}", json=settings).is_success
    ok(client.put(f"/v1/shelves/{shelf}/products", json={"products": products}))


def rank(client, shelf="home", **request):
    return ok(client.post(f"/v1/shelves/{shelf}/rank", json=request))


def ids(ranking):
    return [item["id"] for item in ranking["items"]]


def send(client, ranking, purchased, position=None, **more):
    event = {"ranking_id": ranking["ranking_id"], "purchased": purchased, **more}
    return client.post(
        "/v1/feedback", json=event if position is None else event | {"position": position}
    )


def model(client, shelf="home"):
    return ok(client.get(f"/v1/shelves/{shelf}/model"))


def report(client, shelf="home", **query):
    return ok(client.get(f"/v1/shelves/{shelf}/report", params=query))


def rank_quickly(client, shelf="home", **request):
    """As `rank`, without HTTP, for tests that need thousands."""
    service = client.service
    ranking = service.ranker.rank(service.shelves.get(shelf), RankRequest(**request))
    items = [{"id": product.id, "price": product.price} for product in ranking.products]
    return {"ranking_id": ranking.ranking_id, "items": items, "arm": ranking.arm}


def send_all(client, events):
    for start in range(0, len(events), 1000):
        answer = ok(client.post("/v1/feedback/batch", json={"events": events[start:][:1000]}))
        assert all(result["status"] != "rejected" for result in answer["results"]), answer


def post_orders(client, *orders, **more):
    return ok(client.post("/v1/orders", json={"orders": orders, **more}))


def counts(client, name, shelf="home"):
    """One of the model's counts by product id, such as `sold_elsewhere`, without the zeros."""
    live = client.service.caught_up(shelf)
    values = getattr(live.snapshot.product_rates(), name).round(6).tolist()
    return {p.id: n for p, n in zip(live.shelf.catalog.products, values, strict=True) if n}


def moment(days_ago=0.0):
    return datetime.fromtimestamp(now_ms() / 1000 - days_ago * 86_400, UTC).isoformat()


class Clock:
    """Moves the time of this process, starting from the next noon in UTC."""

    def __init__(self, monkeypatch):
        real, day = time.time_ns, 86_400 * 10**9
        self._shift = (day // 2 - real()) % day
        monkeypatch.setattr(time, "time_ns", lambda: real() + self._shift)

    def advance(self, days=0.0, seconds=0.0):
        self._shift += round((days * 86_400 + seconds) * 10**9)


def metric(client, name):
    """The sum of the samples whose line starts with `name`."""
    lines = client.get("/metrics").text.splitlines()
    return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(name))
