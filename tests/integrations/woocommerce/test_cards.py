"""The plugin's script for ranked cards, on a small page of our own."""

import pytest

from tests.integrations.woocommerce.test_source import FOLDER
from tests.web.browsers import chromium, static_site

_PAGE = """<ul></ul><p>Elsewhere</p>
<script>window.shelfrankConfig = {tracker: "/tracker.js", cookie: "clicks", path: "/"}</script>
<script src="/cards.js"></script>"""
_SHOW = """([ranking, products]) => document.querySelector("ul").innerHTML = products.map(
    (id, at) => `<li data-shelfrank="${ranking}" data-shelfrank-position="${at + 1}"
        data-shelfrank-post="${id}"><button>${id}</button></li>`).join("")"""


@pytest.fixture
def page():
    pages = {
        "/": _PAGE,
        "/cards.js": (FOLDER / "shelfrank/assets/cards.js").read_text(),
        "/tracker.js": "window.loads = (window.loads ?? 0) + 1",
    }
    with static_site(pages) as origin, chromium() as browser:
        page = browser.new_page()
        page.goto(origin)
        yield page


def test_the_tracker_waits_for_a_ranked_card_and_the_latest_clicks_are_kept(page):
    page.click("p")
    assert page.evaluate("[document.cookie, document.scripts.length]") == ["", 2]

    page.evaluate(_SHOW, ["a", [7, 77]])
    page.wait_for_function("window.loads")
    page.click("li:nth-child(1) button")
    page.click("li:nth-child(2) button", button="middle")
    page.evaluate(_SHOW, ["b", [1, 2, 7]])
    page.click("li:nth-child(3) button")
    assert page.evaluate("[document.cookie, window.loads]") == ["clicks=7:b:3|77:a:2", 1]

    page.evaluate(_SHOW, ["c", list(range(100, 130))])
    page.evaluate("document.querySelectorAll('button').forEach(button => button.click())")
    clicks = page.evaluate("document.cookie").removeprefix("clicks=").split("|")
    assert clicks == [f"{99 + position}:c:{position}" for position in range(30, 10, -1)]
