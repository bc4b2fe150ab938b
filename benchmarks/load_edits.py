"""What a change to one product costs beside a whole import, and what a thousand leave behind."""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from statistics import mean, median

import httpx
import numpy as np
from sqlalchemy import text

from app.store.database import Database
from benchmarks.load_rig import Server
from benchmarks.load_shop import RULES, SETTINGS, catalog

SHELF = "/v1/shelves/large"
PRODUCTS, CHANGES = 100_000, 1000
_SIZE = {
    True: "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size",
    False: "SELECT pg_database_size(current_database())",
}


def _timed(call: Callable[..., httpx.Response], *path: str, **options: object) -> float:
    started = time.perf_counter()
    call(*path, **options).raise_for_status()
    return time.perf_counter() - started


def _sizes(server: Server, database_url: str) -> str:
    server.client.get(
        f"{SHELF}/rules/rule-0"
    ).raise_for_status()  # waits for the model to be fitted
    time.sleep(2)  # and for the memory that the fit freed to be handed back
    with closing(Database(database_url)) as database, database.transaction() as transaction:
        size = transaction.connection.execute(text(_SIZE[database.is_sqlite])).scalar_one()
    return f"database {size / 2**20:.1f} MB, memory {server.megabytes():.0f} MB"


def edits(server: Server, database_url: str) -> None:
    client, path, random = server.client, f"{SHELF}/products", np.random.default_rng(0)
    client.put(SHELF, json=SETTINGS).raise_for_status()
    whole = _timed(client.put, path, content=catalog(PRODUCTS))
    for number, rule in enumerate(RULES):
        client.put(f"{SHELF}/rules/rule-{number}", json=rule).raise_for_status()
    print(f"import of {PRODUCTS:,} products: {whole:.1f} s; {_sizes(server, database_url)}")

    times = defaultdict(list)
    for step, k in enumerate(random.choice(PRODUCTS, CHANGES, replace=False)):
        one = f"{path}/product-{k}"
        if step % 10 < 4:
            times["price"].append(_timed(client.patch, one, json={"price": 101 + step}))
        elif step % 10 < 7:
            times["sold out"].append(_timed(client.patch, one, json={"available": False}))
        elif step % 10 == 7:
            change = {"attributes": {"kind": "kind-1"}}
            times["attributes"].append(_timed(client.patch, one, json=change))
        elif step % 10 == 8:
            new = {"products": [{"id": f"new-{k}", "price": 20, "aliases": [f"NEW-{k}"]}]}
            times["added"].append(_timed(client.patch, path, json=new))
        else:
            times["deleted"].append(_timed(client.delete, one))
    print(f"{'one product':14}{'median ms':>11}{'mean ms':>11}{'of an import':>14}")
    for name, taken in times.items():
        share = mean(taken) / whole
        print(f"{name:14}{median(taken) * 1e3:11.0f}{mean(taken) * 1e3:11.0f}{share:14.1%}")
    print(f"after {CHANGES:,} changes: {_sizes(server, database_url)}")
