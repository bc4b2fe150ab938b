import pytest

from app.web.formats import money


@pytest.mark.parametrize(
    ("value", "currency", "shown"),
    [
        (12.5, "USD", "$12.50"),
        (12.5, "CAD", "CA$12.50"),
        (0, "EUR", "€0.00"),
        (1200, "JPY", "¥1,200"),
        (5, "JPY", "¥5"),
        (3.44, "JPY", "¥3.4"),
        (1.5, "KWD", "KWD 1.500"),
        (99, "SEK", "SEK 99.00"),
        (99, "ZZZ", "ZZZ 99.00"),
        (0.0342, "GBP", "£0.034"),
        (0.05, "GBP", "£0.05"),
        (123456.7, "USD", "$123,457"),
        (-4, "USD", "−$4.00"),
        (-1e-12, "USD", "$0.00"),
        (12.5, None, "12.50"),
    ],
)
def test_money_has_its_currencys_sign_and_decimals(value, currency, shown):
    assert money(value, currency).replace("\N{NO-BREAK SPACE}", " ") == shown
