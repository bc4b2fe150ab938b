"""Redraws the pictures of docs/reference/shopify.md. Needs DAWN_PATH and HORIZON_PATH."""

import random
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.integrations.shopify.rig import shop_with
from tests.integrations.shopify.themes import Dawn, Horizon
from tests.servers import ADMIN_KEY, serving
from tests.shop import ok
from tests.web.browsers import chromium

IMAGES = Path(__file__).parents[3] / "docs" / "images"
SETTINGS = {"holdout": 0, "customer_features": {"device": ["phone", "desktop"]}}


def load_made_up_orders(shop):
    chance, products = random.Random(3), shop.store.products
    sold = chance.choices(products, [chance.random() ** 8 for _ in products], k=1000)
    orders = [
        {
            "id": number,
            "time": (datetime.now(UTC) - timedelta(minutes=30 * number)).isoformat(),
            "lines": [{"product_id": product.handle}],
        }
        for number, product in enumerate(sold, 1)
    ]
    ok(shop.client.post("/v1/orders", json={"orders": orders}))
    shop.report()  # waits until they are learned


def shoot(shop, name, cards):
    shop.until(lambda: len(shop.shown()) == cards)
    shop.page.mouse.move(0, 0)
    shop.page.wait_for_timeout(2000)  # images and animations
    shop.page.screenshot(path=IMAGES / f"shopify-{name}.png")


def draw_dawn(client, browser):
    with shop_with(Dawn().theme(), client, size=60) as shop:
        shop.connect(**SETTINGS)
        load_made_up_orders(shop)
        shop.use(browser.new_page(viewport={"width": 1000, "height": 1120}))
        shop.visit()
        shoot(shop, "dawn", 16)
        shop.storefront.line = ""
        shop.visit()
        shoot(shop, "dawn-before", 16)


def draw_horizon(client, browser):
    with shop_with(Horizon().theme(), client, size=60) as shop:
        ok(client.put("/v1/shelves/shop", json={"public_origins": [shop.origin]}))
        shop.use(browser.new_page(viewport={"width": 1400, "height": 720}))
        shop.visit("/collections/all?filter.p.vendor=Kiln")
        shoot(shop, "horizon", 24)


def draw_settings(client, browser):
    origins = ["https://shop.example.com", "https://example.myshopify.com"]
    ok(client.put("/v1/shelves/shop", json={"public_origins": origins, "holdout": 0.1}))
    page = browser.new_page(base_url=str(client.base_url), viewport={"width": 1100, "height": 1100})
    page.goto("/dashboard")
    page.get_by_label("Admin key").fill(ADMIN_KEY)
    page.get_by_role("button", name="Sign in").click()
    page.goto("/dashboard/setup?shelf=shop")
    page.get_by_text("More settings").click()
    page.locator("#settings").screenshot(path=IMAGES / "shopify-settings.png")


if __name__ == "__main__":
    with (
        TemporaryDirectory() as folder,
        serving(f"sqlite:///{folder}/shop.db") as client,
        chromium() as browser,
    ):
        for draw in (draw_dawn, draw_horizon, draw_settings):
            draw(client, browser)
