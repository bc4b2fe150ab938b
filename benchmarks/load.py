"""Speed and memory over HTTP, beside an empty FastAPI route in the same run. Needs wrk.

One worker, keys on, the default learner, every ranking stored, and every customer different.
"""

import argparse
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.load_collections import collections
from benchmarks.load_edits import edits
from benchmarks.load_rig import BARE, CONNECTIONS, FLOOR, ROUNDS, SERVICE, Load, Server, running

SHELF = "/v1/shelves/bench"
RANK, SINGLE, BATCH = f"{SHELF}/rank", "/v1/feedback", "/v1/feedback/batch"
BATCH_SIZE = 500
_MOST_GROWTH = 1.1  # of memory, from a third of the visits to all


def stock(server: Server, products: int) -> None:
    """Products with 10 features and customers with 5, on a model that has seen some visits."""
    random = np.random.default_rng(0)
    catalog = [
        {"id": f"p{i}", "title": f"Product {i}", "price": price, "features": features}
        for i, (price, features) in enumerate(
            zip(
                random.uniform(1, 100, products).round(2).tolist(),
                random.normal(0.08, 0.3, (products, 10)).round(4).tolist(),
                strict=True,
            )
        )
    ]
    visits = [
        {
            "customer": random.random(5).tolist(),
            "shown": [f"p{i}" for i in random.choice(products, 20, replace=False)],
            "purchased": bool(random.random() < 0.05),
            "position": int(random.integers(1, 21)),
        }
        for _ in range(5000)
    ]
    server.client.put(SHELF, json={"slots": 20, "customer_features": 5}).raise_for_status()
    server.client.put(f"{SHELF}/products", json={"products": catalog}).raise_for_status()
    server.client.post(f"{SHELF}/history", json={"visits": visits}).raise_for_status()


def catch_up(server: Server) -> float:
    """Seconds until every acknowledged event is in the model."""
    started = time.perf_counter()
    server.client.get(f"{SHELF}/model").raise_for_status()
    return time.perf_counter() - started


def rank_while_folding(server: Server, ids: Path, seconds: int, connections: int) -> Load:
    """With 2,000 events a second arriving."""
    server.wrk(RANK, 1 + seconds // 2, CONNECTIONS, "collect", ids)
    events = [{"ranking_id": i, "purchased": False, "position": 8} for i in ids.read_text().split()]
    finished = threading.Event()

    def feed() -> None:
        started = time.perf_counter()
        for start in range(0, len(events), 100):
            if finished.wait(started + start / 2000 - time.perf_counter()):
                return
            batch = {"events": events[start : start + 100]}
            server.client.post(BATCH, json=batch).raise_for_status()

    with ThreadPoolExecutor(1) as pool:
        feeding = pool.submit(feed)
        load = server.wrk(RANK, seconds, connections, "rank")
        finished.set()
        feeding.result()
    return load


def speed(server: Server, floor: Server, ids: Path, seconds: int) -> None:
    stock(server, 1000)
    rounds: list[dict[str, Load]] = []
    for _ in range(ROUNDS):
        loads = {
            "empty route": floor.wrk("/empty", seconds, CONNECTIONS, "rank"),
            "rank": server.wrk(RANK, seconds, CONNECTIONS, "rank"),
            "rank, while folding": rank_while_folding(server, ids, seconds, CONNECTIONS),
            "rank, 1 connection": server.wrk(RANK, seconds, 1, "rank"),
            "rank, 1 connection, while folding": rank_while_folding(server, ids, seconds, 1),
        }
        server.wrk(RANK, seconds, CONNECTIONS, "collect", ids)
        loads["single feedback"] = server.wrk(SINGLE, seconds, CONNECTIONS, "feedback", ids, 1)
        server.wrk(RANK, 6 * seconds, CONNECTIONS, "collect", ids)
        catch_up(server)
        batches = server.wrk(BATCH, seconds, 8, "feedback", ids, BATCH_SIZE)
        events = loads["batched events"] = batches._replace(requests=batches.requests * BATCH_SIZE)
        loads["batched events, until folded"] = events._replace(
            seconds=events.seconds + catch_up(server)
        )
        rounds.append(loads)

    print(
        f"{f'median of {ROUNDS} rounds':36}{'a second':>10}{'× floor':>9}{'p50 ms':>9}{'p99 ms':>9}"
    )
    for name in rounds[0]:
        figures = [
            (r[name].rate, r[name].rate / r["empty route"].rate, r[name].p50_ms, r[name].p99_ms)
            for r in rounds
        ]
        rate, ratio, p50, p99 = map(median, zip(*figures, strict=True))
        print(f"{name:36}{rate:10,.0f}{ratio:9.2f}{p50:9.2f}{p99:9.2f}")


def scale(server: Server, seconds: int) -> None:
    print(f"{'products':>10}{'µs a rank':>11}{'MB':>8}   (empty: {server.megabytes():.0f} MB)")
    for products in (1000, 10_000, 100_000):
        stock(server, products)
        load = server.wrk(RANK, seconds, 8, "rank")
        print(f"{products:10,}{1e6 / load.rate:11,.0f}{server.megabytes():8.0f}", flush=True)
        server.client.delete(SHELF).raise_for_status()


def endurance(server: Server, ids: Path) -> None:
    stock(server, 1000)
    print(f"{'visits':>10}{'MB':>8}")
    visits, settled = 0, 0.0
    while visits < 1_000_000:
        server.wrk(RANK, 10, CONNECTIONS, "collect", ids)
        events = [
            {"ranking_id": i, "purchased": False, "position": 8} for i in ids.read_text().split()
        ]
        for start in range(0, len(events), BATCH_SIZE):
            batch = {"events": events[start : start + BATCH_SIZE]}
            server.client.post(BATCH, json=batch).raise_for_status()
        catch_up(server)
        visits += len(events)
        print(f"{visits:10,}{server.megabytes():8.0f}", flush=True)
        settled = max(settled, server.megabytes()) if visits < 333_000 or not settled else settled
    if server.megabytes() > _MOST_GROWTH * settled:
        raise SystemExit(f"Memory is not flat: it grew from {settled:.0f} MB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["collections", "edits", "speed", "scale", "endurance"]
    parser.add_argument("part", nargs="?", choices=parts, default=parts[0])
    parser.add_argument("--seconds", type=int, default=3, help="of each run")
    parser.add_argument("--postgres", action="store_true", help="start one, in place of SQLite")
    options = parser.parse_args()
    if not shutil.which("wrk"):
        raise SystemExit("This needs wrk: apt-get install wrk, or brew install wrk.")

    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        database_url = f"sqlite:///{folder}/shelfrank.db"
        if options.postgres:
            from tests.postgres import real_postgres

            database_url = stack.enter_context(real_postgres(durable=True)).get_uri()
        server = stack.enter_context(running(SERVICE, folder, database_url))
        if options.part == "collections":
            floor, bare = (stack.enter_context(running(each, folder)) for each in (FLOOR, BARE))
            collections(server, floor, bare, folder, options.seconds)
        elif options.part == "edits":
            edits(server, database_url)
        elif options.part == "speed":
            speed(
                server, stack.enter_context(running(FLOOR, folder)), folder / "ids", options.seconds
            )
        elif options.part == "scale":
            scale(server, options.seconds)
        else:
            endurance(server, folder / "ids")


if __name__ == "__main__":
    main()
