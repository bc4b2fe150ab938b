"""A million past order lines, the lag of a large shelf, a shared visitor id, and a busy report."""

import argparse
import json
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from app.clock import DAY_MS, now_ms, today
from app.service.visits.visitors import BUCKETS, LOTS
from app.store.database import Database
from app.store.shelves import find_id
from app.store.totals import Arm, Group, Tally, Totals
from benchmarks.load_rig import SERVICE, Server, running

SHELF = "/v1/shelves/shop"
HOLDOUT, REPORT_DAYS, PAGES = 2000, 90, 1000
rng = np.random.default_rng(0)


def call(server: Server, method: str, path: str, body: object = None) -> Any:
    content = body if isinstance(body, bytes) or body is None else json.dumps(body).encode()
    answer = server.client.request(method, path, content=content).raise_for_status()
    if b'"rejected"' in answer.content:
        raise SystemExit(answer.text[:300])
    return answer.json()


def stock(server: Server, count: int) -> None:
    prices = rng.lognormal(3, 0.7, count).round(2).tolist()
    products = [
        {"id": f"p{j}", "price": price, "attributes": {"kind": f"k{j % 40}"}}
        for j, price in enumerate(prices)
    ]
    call(server, "PUT", SHELF, {"holdout": HOLDOUT / LOTS})
    call(server, "PUT", f"{SHELF}/products", {"products": products})


def order_batches(orders: int, lines: int, products: int, days: int) -> Iterator[bytes]:
    """Oldest first, with demand that falls off as a power law."""
    times = np.sort(now_ms() / 1000 - rng.uniform(0, days * 86_400, orders)).tolist()
    sold = (products * rng.random((orders, lines)) ** 3).astype(int).tolist()
    for start in range(0, orders, 1000):
        batch = [
            {
                "id": 1_000_000 + n,
                "time": datetime.fromtimestamp(times[n], UTC).isoformat(),
                "visitor": f"visitor-{n}",
                "lines": [{"product_id": f"p{j}"} for j in sold[n]],
            }
            for n in range(start, min(start + 1000, orders))
        ]
        yield json.dumps({"orders": batch}).encode()


def loading(server: Server, _: str, scale: float) -> None:
    stock(server, 5000)
    orders = round(500_000 * scale)
    batches = list(order_batches(orders, 2, 5000, 365))
    started, cpu = time.monotonic(), sum(server.process.cpu_times()[:2])
    for batch in batches:
        call(server, "POST", "/v1/orders", batch)
    call(server, "GET", f"{SHELF}/model")
    took, cpu = time.monotonic() - started, sum(server.process.cpu_times()[:2]) - cpu
    print(
        f"{2 * orders:,} past lines in {orders:,} orders, stored and learned: {took:.0f} s", end=""
    )
    print(f" ({cpu:.0f} s of CPU, {server.megabytes():.0f} MB)")


def lag(server: Server, _: str, scale: float) -> None:
    """From acknowledged feedback to a changed estimate, while more of it keeps the fold busy."""
    count = round(100_000 * scale)
    stock(server, count)
    for batch in order_batches(count // 2, 2, count, 90):
        call(server, "POST", "/v1/orders", batch)
    call(server, "GET", f"{SHELF}/model")

    def estimate(name: str) -> float:
        request = {"candidates": [name], "record": False}
        item = call(server, "POST", f"{SHELF}/rank", request)["items"][0]
        return float(item["purchase_probability"])

    def visit(request: dict[str, object], *, buys: bool) -> dict[str, object]:
        ranking_id = call(server, "POST", f"{SHELF}/rank", request)["ranking_id"]
        return {"ranking_id": ranking_id, "purchased": buys, "position": 1}

    lags = []
    for name, other in ((f"p{count - n}", f"p{count // 2 - n}") for n in range(1, 7)):
        before = estimate(name) / estimate(other)
        events = [visit({"candidates": [name]}, buys=True) for _ in range(20)]
        call(server, "POST", "/v1/feedback/batch", {"events": events})
        started = time.monotonic()
        while estimate(name) / estimate(other) < 1.5 * before:
            if time.monotonic() - started > 60:
                raise SystemExit("the purchases never showed")
            call(server, "POST", "/v1/feedback", visit({}, buys=False))
            time.sleep(0.1)
        lags.append(time.monotonic() - started)
    print(f"{count:,} products learn from feedback within {max(lags):.1f} s, in {len(lags)} tries")


def clicking(server: Server, _: str, scale: float) -> None:
    """Each click is followed by a request that waits until it is learned and attributed."""
    stock(server, 5)

    def click(visitor: str) -> dict[str, object]:
        ranking_id = call(server, "POST", f"{SHELF}/rank", {"visitor": visitor})["ranking_id"]
        return {"ranking_id": ranking_id, "purchased": False, "clicked": [int(rng.integers(1, 6))]}

    clicks, orders = round(2000 * scale), round(200 * scale)
    for number in range(orders):
        events = [click("guest") for _ in range(clicks // orders)]
        call(server, "POST", "/v1/feedback/batch", {"events": events})
        order = {"id": number, "visitor": "guest", "lines": [{"product_id": f"p{number % 5}"}]}
        call(server, "POST", "/v1/orders", {"orders": [order]})
    call(server, "GET", f"{SHELF}/model")

    guest, others = 0.0, 0.0
    for turn in range(10):
        started = sum(server.process.cpu_times()[:2])
        for number in range(30):
            call(server, "POST", "/v1/feedback", click("guest" if turn % 2 else f"{turn}-{number}"))
            call(server, "GET", f"{SHELF}/model")
        spent = sum(server.process.cpu_times()[:2]) - started
        guest, others = (guest + spent, others) if turn % 2 else (guest, others + spent)
    print(
        f"A click of a visitor with {clicks:,} clicks and {orders:,} orders takes "
        f"{guest / others:.2f} times the CPU of a new visitor's"
    )


def reporting(server: Server, database_url: str, scale: float) -> None:
    """The visits are written as the totals that they leave, which is all that a report reads."""
    stock(server, 5000)
    visits, orders = round(1_000_000 * scale), round(100_000 * scale)
    with closing(Database(database_url)) as database, database.writing() as transaction:
        shelf_id, tally = find_id(transaction, "shop") or 0, Tally()
        days = (today() - rng.integers(REPORT_DAYS + 1, size=visits)).tolist()
        lots, pages = (rng.integers(high, size=visits).tolist() for high in (LOTS, PAGES))
        spent = (rng.lognormal(3, 1, visits) * (rng.random(visits) < 0.05)).tolist()
        looked = Totals(rankings=1, answered=1)
        for day, lot, page, revenue in zip(days, lots, pages, spent, strict=True):
            arm = Arm.HOLDOUT if lot < HOLDOUT else Arm.LEARNED
            totals = looked._replace(buyers=1, purchases=1, revenue=revenue) if revenue else looked
            group = Group(HOLDOUT, 0, arm, lot % BUCKETS)
            tally.add(shelf_id, day, group, f"page/{page}", totals)
            tally.add_time(shelf_id, day, HOLDOUT, day * DAY_MS)
            if revenue:
                tally.add_to_lot(shelf_id, day, group, lot, revenue)
        tally.save(transaction)
    for batch in order_batches(orders, 2, 5000, REPORT_DAYS):
        call(server, "POST", "/v1/orders", batch)
    call(server, "GET", f"{SHELF}/model")
    seconds, cpu = [], sum(server.process.cpu_times()[:2])
    for _ in range(5):
        started = time.monotonic()
        report = call(server, "GET", f"{SHELF}/report")
        seconds.append(time.monotonic() - started)
    cpu = (sum(server.process.cpu_times()[:2]) - cpu) / len(seconds)
    print(
        f"The report over {report['rankings']:,} visits, {len(report['pages']):,} pages and "
        f"{report['store']['orders']:,} orders: {np.median(seconds):.2f} s ({cpu:.2f} s of CPU)"
    )


def main() -> None:
    parts = {part.__name__: part for part in (loading, lag, clicking, reporting)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every size")
    options = parser.parse_args()
    for name in [options.only] if options.only else parts:
        with TemporaryDirectory() as folder:
            database_url = f"sqlite:///{folder}/shelfrank.db"
            with running(SERVICE, Path(folder), database_url) as server:
                parts[name](server, database_url, options.scale)


if __name__ == "__main__":
    main()
