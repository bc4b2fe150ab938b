"""Short ways to set up and use a shelf over HTTP."""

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


def report(client, shelf="home"):
    return ok(client.get(f"/v1/shelves/{shelf}/report"))


def metric(client, name):
    """The sum of the samples whose line starts with `name`."""
    lines = client.get("/metrics").text.splitlines()
    return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(name))
