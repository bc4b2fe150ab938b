"""How a shopper does the same things in each theme."""

import os
from pathlib import Path

import pytest

from tests.integrations.shopify.mock.theme import Theme
from tests.integrations.shopify.rig import SMALL_THEME


class Small:
    page_size = 6
    keeps_earlier_pages = False

    def theme(self):
        return Theme(SMALL_THEME)

    def next_page(self, page):
        page.get_by_role("link", name="Next page").click()

    def filter_by(self, page, vendor):
        page.get_by_label(vendor).click()

    def sort_by_price(self, page):
        page.locator("select[name=sort_by]:visible").first.select_option("price-ascending")

    def quick_add(self, card):
        card.locator("button[name=add]").click()

    def open_product(self, card):
        card.locator("a[href*='/products/']:visible").first.click()


class Dawn(Small):
    page_size = 16

    def theme(self, quick_add="standard"):
        theme = _real_theme("DAWN_PATH")
        theme.changed_settings["main-collection-product-grid"] = {"quick_add": quick_add}
        return theme

    def filter_by(self, page, vendor):
        page.locator("#FacetFiltersForm summary", has_text="Brand").click()
        page.locator("#FacetFiltersForm label", has_text=vendor).click()
        page.keyboard.press("Escape")


class Horizon(Small):
    page_size = 24
    keeps_earlier_pages = True

    def theme(self):
        return _real_theme("HORIZON_PATH")

    def next_page(self, page):
        page.locator("[ref=grid] > li").last.scroll_into_view_if_needed()
        page.mouse.move(600, 400)
        page.mouse.wheel(0, 400)

    def filter_by(self, page, vendor):
        page.locator("summary:visible", has_text="Brand").click()
        page.locator("label:visible", has_text=vendor).click()
        page.keyboard.press("Escape")

    def sort_by_price(self, page):
        page.locator("summary:visible", has_text="Sort").click()
        page.locator("label:visible", has_text="Price, low to high").click()

    def quick_add(self, card):
        card.hover()
        card.locator("button[name=add]").click()

    def open_product(self, card):
        card.locator("img").first.click()


def _real_theme(variable):
    if not (folder := os.environ.get(variable)):
        pytest.skip(f"set {variable} to a checkout of that Shopify theme")
    assert Path(folder, "layout/theme.liquid").is_file(), f"{variable} names no theme"
    return Theme(folder)
