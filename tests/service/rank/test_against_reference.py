"""Random catalogs, rules, edits and requests, checked against the plain reference."""

import time
from datetime import UTC, datetime
from random import Random
from statistics import median

import pytest

from app.service.shelf.rule import Rule
from tests.service.rank.reference import Shop
from tests.shop import ids, ok, rank, stock

SIZE, SLOTS = 60, 8
PRODUCTS = "/v1/shelves/home/products"
CONDITIONS = [
    ("vendor", "ACME"),
    ("Vendor", ["acme", "Bolt"]),
    ("tags", "sale"),
    ("tags", ["NEW", "sale"]),
    ("tags", []),
    ("size", 2),
    ("size", "3"),
    ("size", {"min": 2, "max": 3}),
    ("organic", True),
    ("price", {"max": 25}),
    ("cost", {"min": 5}),
    ("colour", "red"),
]
CUSTOMERS = [{"region": "UK"}, {"orders": {"min": 2}}, {"region": ["uk", "eu"], "orders": 0}]


def days_from_now(days):
    return datetime.fromtimestamp(time.time() + days * 86400, UTC).isoformat()


def some(random, **fields):
    return {name: value for name, value in fields.items() if random.random() < 0.4}


def a_name(random):
    return random.choice(["p", "p", "v"]) + str(random.randrange(SIZE + 4))


def a_product(random, id):
    attributes = {random.choice(["vendor", "VENDOR"]): random.choice(["Acme", "bolt", "Cog"])}
    return {
        "id": id,
        "price": random.randrange(1, 50),
        "cost": random.choice([None, random.randrange(12)]),
        "available": random.random() < 0.85,
        "published": days_from_now(-random.randrange(20) - 0.5),
        "aliases": [a_name(random) for _ in range(random.randrange(3))],
        "attributes": attributes
        | some(
            random,
            tags=random.sample(["Sale", "new", "gift"], 2),
            size=random.randrange(5),
            organic=random.random() < 0.5,
        ),
        "past_views": 2000,
        "past_purchases": random.randrange(40),
    }


def a_rule(random):
    action = random.choice(["pin", "pin", "boost", "boost", "bury", "hide"])
    rule = {"action": action} | {
        "pin": {"position": random.randint(1, SLOTS + 2)},
        "boost": {"factor": random.choice([0.2, 1.5, 4])},
    }.get(action, {})
    while not (
        which := some(
            random,
            products=[a_name(random) for _ in range(random.randint(1, 6))],
            where=dict(random.sample(CONDITIONS, random.randint(1, 2))),
            newer_than_days=random.randint(1, 10),
        )
    ):
        pass
    when = some(random, pages=["home", "mugs"], customer=random.choice(CUSTOMERS))
    if random.random() < 0.4:  # as a collection's grid makes them
        which = {"products": [a_name(random) for _ in range(random.randint(1, 6))]}
        when |= {"pages": ["home"]} if random.random() < 0.8 else {}
    if action == "pin" and "products" in which and random.random() < 0.6:
        places = random.sample(range(1, SLOTS + 3), len(which["products"]))
        rule = {"action": "pin", "positions": places}
    if random.random() < 0.3:
        start = random.choice([-3, -1, 1])
        when |= some(random, enabled=False, until=days_from_now(start + 1.5))
        when["from"] = days_from_now(start)
    return rule | which | when


def a_request(random):
    positions = random.sample(range(1, SLOTS + 3), 2)
    pinned = {a_name(random): position for position in positions}
    return {"slots": random.randint(1, SLOTS), "rest": True, "explain": True} | some(
        random,
        candidates=[a_name(random) for _ in range(random.choice([4, 15, 70]))],
        where=dict(random.sample(CONDITIONS, 1)),
        exclude=[a_name(random) for _ in range(4)],
        pins=[{"id": name, "position": position} for name, position in pinned.items()],
        page=random.choice(["home", "sale"]),
        customer=some(random, region=random.choice(["uk", "eu"]), orders=random.randrange(4)),
        visitor="held out",
    )


def worth_of(products, objective):
    if objective == "revenue":
        return {id: product["price"] for id, product in products.items()}
    known = {
        id: max(p["price"] - p["cost"], 0) for id, p in products.items() if p["cost"] is not None
    }
    share = median(profit / products[id]["price"] for id, profit in known.items())
    return {id: known.get(id, product["price"] * share) for id, product in products.items()}


def check(client, shop, request, objective):
    answer, holdout = rank(client, **request), "visitor" in request
    expected, shown = shop.answer(request, holdout), ids(answer)
    pins, groups = expected["pins"], [expected[name] for name in ("open", "buried", "unavailable")]
    assert answer["rules"] == expected["rules"]
    assert len(shown) == min(request["slots"], len(pins) + len(groups[0]) + len(groups[1]))

    placed = {id for position, id in pins if position <= len(shown)}
    assert all(shown[position - 1] == id for position, id in pins if id in placed)
    late = [id for _, id in pins if id not in placed]
    others = [id for id in shown if id not in placed]
    assert others[len(others) - len(late) :] == late
    ranked = others[: len(others) - len(late)]

    id_of = {name: id for id, name in expected["names"].items()}
    rest = [id_of[name] for name in answer["rest"]]
    for item in answer["items"]:
        assert item["price"] == shop.products[item["id"]]["price"]
        if item["id"] in ranked:
            assert item.get("alias", item["id"]) == expected["names"][item["id"]]
    everything = ranked + rest
    if holdout:
        assert everything == [id for group in groups for id in group]
        return
    for group in groups:
        assert sorted(everything[: len(group)]) == sorted(group)
        everything = everything[len(group) :]
    assert not everything

    worth = worth_of(shop.products, objective)
    for item in answer["items"]:
        if item["id"] in ranked:
            assert item["why"]["worth"] == pytest.approx(worth[item["id"]])
            assert item["why"]["boost"] == pytest.approx(expected["boosts"][item["id"]])
    # A product's chance is read from a list in which it is pinned.
    if len(behind := [id for id in rest if id in groups[0]][:SLOTS]) > 1:
        pinned = [{"id": id, "position": k} for k, id in enumerate(behind, 1)]
        visit = {name: request[name] for name in ("page", "customer") if name in request}
        items = rank(client, pins=pinned, slots=len(behind), record=False, **visit)["items"]
        earned = [
            item["purchase_probability"] * worth[item["id"]] * expected["boosts"][item["id"]]
            for item in items
        ]
        assert earned == pytest.approx(sorted(earned, reverse=True))


@pytest.mark.parametrize(("seed", "objective"), [(1, "revenue"), (2, "profit")])
def test_every_answer_is_as_the_reference_says(client, seed, objective):
    random = Random(seed)
    products = {f"p{k}": a_product(random, f"p{k}") for k in range(SIZE)}
    columns = {"region": ["uk", "eu"], "orders": "number"}
    settings = {"slots": SLOTS, "holdout": 1, "customer_features": columns, "objective": objective}
    stock(client, list(products.values()), **settings)
    # Those that never apply push the others past the first word of the set of rules.
    rules = {f"a{k}": a_rule(random) | {"enabled": False} for k in range(90 * (seed - 1))}
    rules |= {f"r{k}": a_rule(random) for k in range(6)}
    for name, rule in rules.items():
        client.service.admin.set_rule("home", name, Rule.model_validate(rule))

    # These come again and again, as a collection does, and so are answered from what was kept.
    usual = [a_request(random) | {"exclude": [], "pins": []} for _ in range(20)]
    for _ in range(25):
        name, rule = f"r{random.randrange(6)}", a_rule(random)
        client.service.admin.set_rule("home", name, Rule.model_validate(rule))
        rules[name] = rule
        id = f"p{random.randrange(SIZE + 4)}"
        if id in products and random.random() < 0.3:
            assert client.delete(f"{PRODUCTS}/{products.pop(id)['id']}").status_code == 204
        else:
            product = a_product(random, id)
            if id in products and random.random() < 0.7:
                product["attributes"] = products[id]["attributes"]
            ok(client.patch(PRODUCTS, json={"products": [product]}))
            products[id] = product
        shop = Shop(products.values(), rules, time.time())
        again = random.choice(usual)
        for request in [again, *(a_request(random) for _ in range(7)), again, again, usual[0]]:
            check(client, shop, request, objective)
