"""Redraws the docs' screenshots, after four weeks of the demo shop: `make screenshots`."""

import secrets
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from unittest.mock import patch

import httpx
import numpy as np
import typer
import uvicorn
from playwright.sync_api import Page, sync_playwright
from pydantic import SecretStr

from app.clock import DAY_MS, now
from app.main import create_app
from app.settings import Settings
from tests.programs import CHROMIUM

IMAGES = Path(__file__).parents[1] / "docs/images"
DAYS, CROWDS_A_DAY = 28, 2
ADMIN_KEY = secrets.token_hex()


def main(folder: Path = IMAGES) -> None:
    if (chromium := CHROMIUM.find()) is None:
        raise SystemExit(CHROMIUM.advice())
    with demo_after_some_weeks() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(base_url=url, viewport={"width": 1280, "height": 860})
        _draw(page, folder)


def _draw(page: Page, folder: Path) -> None:
    hiker = "customer.came_from=hiking+newsletter&customer.past_orders=2&on_page=home"
    page.goto("/demo/product?shopper=1&id=moss-daypack")
    page.screenshot(path=folder / "demo-product.png")
    page.goto("/demo/product?shopper=1&id=ocean-ridge-pack")
    page.goto("/demo?shopper=1")
    page.screenshot(path=folder / "demo.png")
    page.set_viewport_size({"width": 1280, "height": 1690})
    page.goto(f"/dashboard?{hiker}")
    page.screenshot(path=folder / "dashboard.png")
    for name, rule in _rules().items():
        if not page.request.put(f"/v1/shelves/demo/rules/{name}", data=rule).ok:
            raise SystemExit(f"the rule '{name}' was refused")
    page.set_viewport_size({"width": 1280, "height": 1130})
    page.goto(f"/dashboard/rules?{hiker}&looked_at=Daypack,+moss")
    page.locator(".ranking summary").nth(1).click()
    page.screenshot(path=folder / "rules.png")
    _draw_grid(page, folder)
    _draw_setup(page, folder)


def _draw_grid(page: Page, folder: Path) -> None:
    """With one pin that is not published yet."""
    page.set_viewport_size({"width": 1280, "height": 1000})
    page.goto("/dashboard/collections/grid?page=department/kitchen")
    page.locator("#goods .good").nth(6).get_by_role("button").click()
    page.get_by_label("Move to place").fill("2")
    page.keyboard.press("Enter")
    page.locator("#steps li").wait_for(state="attached")
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    page.wait_for_load_state("networkidle")
    page.screenshot(path=folder / "collection.png")


def _draw_setup(page: Page, folder: Path) -> None:
    """As it looks behind a proxy at a public address."""
    page.goto("/dashboard/new")
    page.get_by_label("Name").fill("Clay & Co")
    page.get_by_role("button", name="Create the shelf").click()
    with page.expect_navigation():
        page.get_by_role("button", name="WooCommerce").click()
    forwarded = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "rank.example.com"}
    page.set_extra_http_headers(forwarded | {"Authorization": f"Bearer {ADMIN_KEY}"})
    page.goto(page.url)
    page.screenshot(path=folder / "setup.png", full_page=True)


@contextmanager
def demo_after_some_weeks() -> Iterator[str]:
    """The address of a service whose clock starts four weeks ago, and is moved to today."""
    real_time, days_back = time.time_ns, DAYS
    with (
        tempfile.TemporaryDirectory() as scratch,
        patch("time.time_ns", lambda: real_time() - days_back * DAY_MS * 10**6),
        _demo_service(f"sqlite:///{scratch}/demo.db") as client,
    ):
        while days_back:
            days_back -= 1
            for _ in range(CROWDS_A_DAY):
                client.post("/demo/crowd").raise_for_status()
        yield str(client.base_url)


def _rules() -> dict[str, dict[str, object]]:
    midnight = now().replace(hour=0, minute=0, second=0, microsecond=0)
    return {
        "Teapot week": {
            "action": "pin",
            "position": 1,
            "products": ["clay-glazed-teapot"],
            "pages": ["home"],
            "until": (midnight + timedelta(days=7)).isoformat(),
        },
        "Clear the moss range": {"action": "boost", "factor": 1.5, "where": {"colour": "moss"}},
        "No tents in winter": {"action": "hide", "where": {"kind": "tent"}, "enabled": False},
    }


@contextmanager
def _demo_service(database_url: str) -> Iterator[httpx.Client]:
    app = create_app(
        Settings(
            database_url=database_url,
            demo=True,
            no_auth=True,
            public_rank_per_second=1000,
            admin_key=SecretStr(ADMIN_KEY),
            storefront_key=SecretStr(secrets.token_hex()),
        )
    )
    server = uvicorn.Server(uvicorn.Config(app, port=0, log_config=None, lifespan="on"))
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        while thread.is_alive() and not server.started:
            time.sleep(0.1)
        app.api.state.demo_market.rng = np.random.default_rng(0)
        url = f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}"
        with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
            yield client
    finally:
        server.should_exit = True
        thread.join()


if __name__ == "__main__":
    typer.run(main)
