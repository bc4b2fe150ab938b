from playwright.sync_api import expect

from tests.service.rank.test_interleaving import open_shop
from tests.web.browsers import PHONE, axe_violations, fits_the_screen
from tests.web.dashboard.test_side_by_side import buy_the_best
from tests.web.test_in_browser import sign_in

LINES = """element => {
  const text = new Range();
  text.selectNodeContents(element);
  return text.getClientRects().length;
}"""


def test_the_card_works_by_keyboard_and_keeps_its_amounts_whole_on_a_phone(client, open_page):
    open_shop(client, currency="EUR")
    buy_the_best(client, 200)
    page = open_page(PHONE)
    sign_in(page, client)
    page.get_by_role("button", name="End the test").press("Enter")
    expect(page.get_by_role("button", name="Start the test again")).to_be_visible()
    amounts = page.locator("#side-by-side strong")
    expect(amounts).to_have_text(["€2,000.00", "€0.00"])
    assert amounts.first.evaluate(LINES) == 1
    assert fits_the_screen(page)
    assert axe_violations(page) == {}
