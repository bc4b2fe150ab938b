"""After a messy life on every channel, the report equals a plain recount in whole cents."""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from app.clock import now_ms
from tests.api.test_webhooks import SECRETS, deliver
from tests.platforms.shopify.fields import real_order
from tests.servers import serving
from tests.shop import Clock, counts, ids, ok, rank_quickly, report, stock

CENTS = {f"p{i}": 199 + 731 * i for i in range(12)}
SHELVES = {"home": list(CENTS)[:9], "sale": list(CENTS)[5:]}


@dataclass(eq=False)
class Visit:
    shelf: str
    visitor: str
    second: int
    ranking_id: str
    shown: list
    clicked: list
    reported: dict = field(default_factory=dict)  # quantities by product, sent as feedback


@dataclass(frozen=True)
class Line:
    product: str
    quantity: int
    cents: int
    named: Visit | None

    @property
    def token(self):
        return self.named.ranking_id, self.named.shown.index(self.product) + 1


@dataclass(frozen=True)
class State:
    id: int
    visitor: str | None
    second: int
    updated: int
    lines: tuple
    refunded: int = 0
    cancelled: bool = False

    @property
    def cents(self):
        goods = sum(line.quantity * line.cents for line in self.lines)
        return 0 if self.cancelled else goods - self.refunded


def stamp(second):
    return datetime.fromtimestamp(second, UTC).isoformat()


def as_ours(state):
    lines = [
        {"product_id": line.product, "quantity": line.quantity, "price": line.cents / 100}
        | (dict(zip(("ranking_id", "position"), line.token, strict=True)) if line.named else {})
        for line in state.lines
    ]
    times = {"time": stamp(state.second), "updated": stamp(state.updated)}
    total = state.cents / 100
    return {"id": state.id, "visitor": state.visitor, "total": total, "lines": lines} | times


def marks(label, line):
    return [{label: "_shelfrank", "value": "{}:{}".format(*line.token)}] if line.named else []


def as_shopify(state):
    order = {
        "id": state.id,
        "created_at": stamp(state.second),
        "updated_at": stamp(state.updated),
        "financial_status": "partially_refunded" if state.refunded else "authorized",
        "cancelled_at": stamp(state.updated) if state.cancelled else None,
        "current_subtotal_price": f"{sum(x.quantity * x.cents for x in state.lines) / 100:.2f}",
        "refunds": [{"transactions": [{"amount": f"{state.refunded / 100:.2f}"}]}],
        "note_attributes": [{"name": "__shelfrank_visitor", "value": state.visitor}],
        "line_items": [
            {
                "sku": f"SKU-{line.product}",
                "quantity": 9,
                "current_quantity": line.quantity,
                "price": f"{line.cents / 100:.2f}",
                "properties": marks("name", line),
            }
            for line in state.lines
        ],
    }
    return real_order(order)


def as_woocommerce(state):
    return {
        "id": state.id,
        "date_created_gmt": stamp(state.second)[:19],
        "date_modified_gmt": stamp(state.updated)[:19],
        "status": "cancelled" if state.cancelled else "processing",
        "refunds": [{"total": f"-{state.refunded / 100:.2f}"}],
        "meta_data": [{"key": "_shelfrank_visitor", "value": state.visitor}],
        "line_items": [
            {"product_id": line.product, "quantity": line.quantity, "meta_data": marks("key", line)}
            | dict.fromkeys(("subtotal", "total"), f"{line.quantity * line.cents / 100:.2f}")
            for line in state.lines
        ],
    }


def browse(draw, client):
    shelf, visitor = draw.choice(list(SHELVES)), f"visitor-{draw.randrange(250)}"
    ranking = rank_quickly(
        client, shelf, visitor=visitor, candidates=draw.sample(SHELVES[shelf], 5)
    )
    clicked = draw.sample(ids(ranking), draw.randrange(3))
    visit = Visit(shelf, visitor, now_ms() // 1000, ranking["ranking_id"], ids(ranking), clicked)
    if clicked and draw.random() < 0.2:
        visit.reported[clicked[0]] = draw.randint(1, 3)
    return visit


def feedback_on(visit):
    event = {"ranking_id": visit.ranking_id, "purchased": False, "position": 2}
    for product in visit.clicked:
        yield event | {"clicked": [visit.shown.index(product) + 1]}
    for product, quantity in visit.reported.items():
        yield event | {
            "purchased": True,
            "position": None,
            "product_id": product,
            "quantity": quantity,
        }


def life_of_an_order(draw, order_id, visit):
    lines = []
    for product in sorted({*visit.clicked[:1], *draw.sample(list(CENTS), draw.randint(1, 2))}):
        named = visit if product in visit.shown and draw.random() < 0.2 else None
        lines.append(
            Line(product, draw.randint(1, 3), CENTS[product] + draw.randint(-90, 90), named)
        )
    second = visit.second + 60 * draw.randrange(-5, 100) + 30
    states = [State(order_id, draw.choice([visit.visitor] * 5 + [None]), second, second, (*lines,))]
    while draw.random() < 0.3:
        last = states[-1]
        change = draw.choice(
            [{"lines": last.lines[:1]}, {"refunded": last.refunded + 7}, {"cancelled": True}]
        )
        states.append(replace(last, updated=last.updated + draw.choice([0, 1, 500]), **change))
    return states


def recount(shelf, visits, orders):
    units, cents, elsewhere = Counter(), Counter(), Counter()
    matched = set()  # where each visitor's earlier orders were sold
    for order in sorted((o for o in orders if o.cents), key=lambda o: (o.second, str(o.id))):
        hers = [v for v in visits if v.visitor == order.visitor and v.second <= order.second]
        for line in order.lines:
            clicked = [v for v in hers[::-1] if line.product in v.clicked]
            bought = [v for v in clicked if line.product in v.reported]
            unmatched = [v for v in bought if (order.visitor, v, line.product) not in matched]
            seller = line.named or next(iter(unmatched + clicked), None)
            matched.add((order.visitor, seller, line.product))
            if seller and seller.shelf == shelf:
                units[seller, line.product] += line.quantity
                cents[seller, line.product] += line.quantity * min(line.cents, CENTS[line.product])
            elif line.product in SHELVES[shelf]:
                elsewhere[line.product] += 1
    own = [visit for visit in visits if visit.shelf == shelf]
    for visit in own:
        for product, quantity in visit.reported.items():
            cents[visit, product] += max(quantity - units[visit, product], 0) * CENTS[product]
    paid = [order for order in orders if order.cents and order.second > own[0].second]
    return {
        "clicks": sum(len(visit.clicked) for visit in own),
        "purchases": Counter(product for _, product in cents),
        "cents": cents.total(),
        "elsewhere": elsewhere,
        "store": [len(paid), sum(o.cents for o in paid), sum(not o.visitor for o in paid)],
    }


def test_the_report_equals_a_recount(database_url, monkeypatch):
    draw, clock = random.Random(11), Clock(monkeypatch)
    with ExitStack() as stack:
        replicas = 1 if database_url.startswith("sqlite") else 2
        clients = [stack.enter_context(serving(database_url, **SECRETS)) for _ in range(replicas)]
        for shelf, names in SHELVES.items():
            products = [{"id": p, "price": CENTS[p] / 100, "aliases": [f"SKU-{p}"]} for p in names]
            stock(clients[0], products, shelf, slots=5, holdout=0.2)
            report(clients[-1], shelf)
        visits = []
        for _ in range(600):
            clock.advance(seconds=60 - now_ms() / 1000 % 60)
            visits.append(browse(draw, draw.choice(clients)))
        lives = [life_of_an_order(draw, number, draw.choice(visits)) for number in range(1, 1201)]

        def twice(items):
            items = items + draw.sample(items, len(items) // 4)
            return draw.sample(items, len(items))

        def batches(path, name, items):
            return [(path, {name: items[at : at + 40]}) for at in range(0, len(items), 40)]

        states = twice([state for life in lives for state in life])
        events = twice([event for visit in visits for event in feedback_on(visit)])
        messages = [("shopify", as_shopify(state)) for state in states[:200]]
        messages += [("woocommerce", as_woocommerce(state)) for state in states[200:400]]
        messages += batches("/v1/orders", "orders", [as_ours(state) for state in states[400:]])
        messages += batches("/v1/feedback/batch", "events", events)
        draw.shuffle(messages)

        def post(client, path, body):
            answer = client.post(path, json=body) if "/" in path else deliver(client, path, body)
            if answer.status_code == 503:  # a slow machine; a platform would retry too
                post(client, path, body)
            else:
                assert "rejected" not in str(ok(answer)), answer.text

        with ThreadPoolExecutor(3) as pool:
            for task in [pool.submit(post, draw.choice(clients), *each) for each in messages]:
                task.result()

        final = [max(life, key=lambda state: (state.updated, -state.cents)) for life in lives]
        for shelf in SHELVES:
            expected = recount(shelf, visits, final)
            assert min(expected["purchases"].total(), expected["elsewhere"].total()) > 180
            for client in clients:
                totals = report(client, shelf)
                store = totals["store"]
                assert totals["purchases"] == expected["purchases"].total()
                assert expected == {
                    "clicks": totals["clicks"],
                    "purchases": counts(client, "purchases", shelf),
                    "cents": round(totals["revenue"] * 100),
                    "elsewhere": counts(client, "sold_elsewhere", shelf),
                    "store": [
                        store["orders"],
                        round(store["revenue"] * 100),
                        store["without_visitor"],
                    ],
                }
