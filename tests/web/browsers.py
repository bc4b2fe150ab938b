"""Headless Chromium, and a small site on an origin of its own."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.programs import CHROMIUM

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
_AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium():
    path = CHROMIUM.require()
    with sync_playwright() as playwright:
        arguments = [*_OFFLINE, "--disable-gpu", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=path, args=arguments)
        yield browser
        browser.close()


def scroll_to(page, position):
    """Bring an item to the bottom of the screen, and wait until that is drawn."""
    page.locator(f'[data-shelfrank-position="{position}"]').first.evaluate(
        "item => item.scrollIntoView({block: 'end', inline: 'end'})"
    )
    drawn(page)


def drawn(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


@contextmanager
def static_site(pages):
    """Serves the HTML in `pages`, by path. Yields the site's origin."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(pages.get(self.path, "").encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://localhost:{server.server_port}"
        server.shutdown()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def axe_violations(page):
    """What axe finds wrong with the page as it stands, by rule."""
    if not _AXE.exists():
        pytest.skip("no axe: `npm ci`")
    if not page.evaluate("'axe' in window"):
        page.evaluate(_AXE.read_text())
    found = page.evaluate("axe.run({resultTypes: ['violations']}).then(all => all.violations)")
    return {rule["id"]: [node["html"] for node in rule["nodes"]] for rule in found}


def tab_to(page, target):
    target = target.element_handle()
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("Tab never reaches it")
