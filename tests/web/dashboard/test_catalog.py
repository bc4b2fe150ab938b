from tests.shop import ok, stock
from tests.web.dashboard.forms import said, submit


def prices(client):
    listed = ok(client.get("/v1/shelves/home/products"))["products"]
    return {product["id"]: product["price"] for product in listed}


def test_a_catalog_replaces_or_updates_and_a_bad_one_changes_nothing(client):
    stock(client)
    options = {"decimal": "comma", "column": "price=Betrag"}
    answer = submit(client, "catalog", b"id;Betrag\r\na;1.200\r\nb;2,5\r\n", **options)
    assert said(answer).startswith("Read 2 products")
    submit(client, "catalog", b"id,price\nb,3\n", mode="update")
    assert prices(client) == {"a": 1200, "b": 3}
    for file, cause in ((b"id,price\na,1\nb,dear\n", "line 3"), (None, "choose a file")):
        answer = submit(client, "catalog", file)
        assert (answer.status_code, cause in said(answer)) == (422, True)
    assert prices(client) == {"a": 1200, "b": 3}
