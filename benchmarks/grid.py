"""How long a merchant waits on a collection's grid: `python -m benchmarks.grid`.

It fails if opening the grid, or showing a drag's effect, takes over a second.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import httpx
import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.load_rig import KEY, SERVICE, Server, running
from benchmarks.load_shop import RULES, open_shop, visitor
from tests.programs import CHROMIUM

SHELF = "/v1/shelves/large"
PRODUCTS, MEMBERS = 100_000, 2000
OTHER_COLLECTIONS, OTHER_MEMBERS = 500, 200
VISITS, TURNS = 500, 9
_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def main() -> None:
    if (chromium := CHROMIUM.find()) is None:
        raise SystemExit(CHROMIUM.advice())
    with (
        tempfile.TemporaryDirectory() as folder,
        running(SERVICE, Path(folder), f"sqlite:///{folder}/grid.db") as server,
        sync_playwright() as playwright,
    ):
        _stock(server)
        without_rules = _rank_cpu(server)
        _steer_everywhere(server.client)
        print(f"rank with rules in every collection: {_rank_cpu(server) / without_rules:.2f} × CPU")
        page = playwright.chromium.launch(executable_path=chromium).new_page(
            base_url=str(server.client.base_url),
            viewport={"width": 1280, "height": 900},
            extra_http_headers={"Authorization": f"Bearer {KEY}"},
            reduced_motion="reduce",
        )
        page.goto("/dashboard/collections")
        medians = [_time(server, page, order) for order in ("visit", "shared")]
    if max(medians) > 1:
        raise SystemExit("That is over a second.")


def _stock(server: Server) -> None:
    client, random = server.client, np.random.default_rng(0)
    open_shop(server, SHELF, PRODUCTS)
    for number, rule in enumerate(RULES):
        client.put(f"{SHELF}/rules/rule-{number}", json=rule).raise_for_status()
    large = [f"product-{k}" for k in random.choice(PRODUCTS, MEMBERS, replace=False)]
    client.put(f"{SHELF}/collections/large", json={"products": large}).raise_for_status()
    for k in range(OTHER_COLLECTIONS):
        collection = {"products": _members(k)}
        client.put(f"{SHELF}/collections/other-{k}", json=collection).raise_for_status()


def _members(collection: int) -> list[str]:
    return [f"product-{collection * OTHER_MEMBERS + k}" for k in range(OTHER_MEMBERS)]


def _steer_everywhere(client: httpx.Client) -> None:
    for k in range(OTHER_COLLECTIONS):
        pins = {"products": _members(k)[:3], "positions": [2, 4, 9], "pages": [f"other-{k}"]}
        client.put(f"{SHELF}/rules/pins-{k}", json={"action": "pin"} | pins).raise_for_status()
        boost = {"factor": 2, "products": _members(k)[3:6], "pages": pins["pages"]}
        client.put(f"{SHELF}/rules/boost-{k}", json={"action": "boost"} | boost).raise_for_status()


def _rank_cpu(server: Server) -> float:
    """The server's, for four visits to each of the other collections. The least of five rounds."""
    rounds = []
    for _ in range(5):
        started = _cpu(server)
        for k in range(4 * OTHER_COLLECTIONS):
            request = {"page": f"other-{k % OTHER_COLLECTIONS}", "record": False}
            server.client.post(f"{SHELF}/rank", json=request).raise_for_status()
        rounds.append(_cpu(server) - started)
    return min(rounds)


def _time(server: Server, page: Page, order: str) -> float:
    """Prints the times, and returns the larger median."""
    random = np.random.default_rng(1)
    for _ in range(VISITS):
        request = {"page": "large"} | visitor(random)
        server.client.post(f"{SHELF}/rank", json=request).raise_for_status()

    def open_grid() -> None:
        page.goto(f"/dashboard/collections/grid?page=large&order={order}")

    def drop() -> None:
        page.mouse.up()
        page.wait_for_selector("#goods .dragged", state="detached")

    opening = [_waited(server, page, open_grid) for _ in range(TURNS)]
    dragging = []
    for turn in range(TURNS):
        page.locator("#goods .good").nth(4).hover()
        page.mouse.down()
        page.locator("#goods .good").nth(turn % 4).hover(force=True)
        dragging.append(_waited(server, page, drop))
    page.get_by_text(f"{TURNS} changes, not published yet").wait_for()
    page.get_by_role("button", name="Discard").click()
    page.wait_for_selector("#cost", state="detached")

    medians = []
    for name, times in (("opening", opening), ("a drag", dragging)):
        waits, cpu = zip(*times, strict=True)
        medians.append(median(waits))
        print(
            f"order={order}, {name}: median {median(waits):.2f} s, slowest {max(waits):.2f} s, "
            f"the service's CPU {median(cpu):.2f} s"
        )
    return float(max(medians))


def _waited(server: Server, page: Page, act: Callable[[], None]) -> tuple[float, float]:
    started, cpu = time.perf_counter(), _cpu(server)
    act()
    page.evaluate(_PAINTED)
    return time.perf_counter() - started, _cpu(server) - cpu


def _cpu(server: Server) -> float:
    return float(sum(server.process.cpu_times()[:2]))


if __name__ == "__main__":
    main()
