"""Numbers and times as the pages show them."""

import math
from datetime import datetime, tzinfo

from babel.numbers import get_currency_precision, get_currency_symbol

_MOST_DECIMALS = 6


def count(value: float) -> str:
    return f"{round(value):,}"


def counted(value: float, noun: str) -> str:
    return f"{count(value)} {noun}{'s' * (round(value) != 1)}"


def plain(value: object) -> str:
    """As it would be typed into a form."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)


def moment(value: datetime, zone: tzinfo) -> str:
    local = in_zone(value, zone)
    return f"{local.day} {local:%b %Y, %H:%M}"


def duration(days: float) -> str:
    """Of a guess, so it is never more exact than that."""
    if days > 730:
        return "over two years"
    for unit, length, least in (
        ("month", 30.4, 3),
        ("week", 7, 3),
        ("day", 1, 1),
        ("hour", 1 / 24, 1),
    ):
        if days >= least * length:
            return f"about {counted(days / length, unit)}"
    return "under an hour"


def in_zone(value: datetime, zone: tzinfo) -> datetime:
    try:
        return value.astimezone(zone)
    except OverflowError:  # the first or last day of the calendar
        return value


def money(value: float, currency: str | None) -> str:
    """Such as $12.50, ¥1,200 or SEK 99.00. While the currency is not known, the bare number."""
    size = abs(value)
    usual = get_currency_precision(currency) if currency else 2
    decimals = 0 if size >= 10_000 else max(usual, _decimals(size))
    # A small average needs more decimals than a price has, but no zeros after them.
    while decimals > usual and f"{size:.{decimals}f}".endswith("0"):
        decimals -= 1
    minus = "−" if round(value, decimals) < 0 else ""
    return f"{minus}{currency_sign(currency)}{size:,.{decimals}f}"


def currency_sign(currency: str | None) -> str:
    """What stands before an amount. Only the US dollar is a bare $."""
    sign = get_currency_symbol(currency, "en") if currency else ""
    return f"{sign}\N{NO-BREAK SPACE}" if sign[-1:].isalpha() else sign


def share(value: float) -> str:
    return f"{100 * value:,.{_decimals(100 * value)}f}%"


def change(value: float, small_decimals: int = 1) -> str:
    if abs(value) < 0.0005:
        return "0%"
    return f"{value:+,.{small_decimals if abs(value) < 0.1 else 0}%}".replace("-", "−")


def multiple(value: float) -> str:
    return f"{value:,.{_decimals(value)}f}"


def _decimals(value: float) -> int:
    """Enough for two significant digits."""
    if value <= 0:
        return 0
    return min(max(1 - math.floor(math.log10(value)), 0), _MOST_DECIMALS)
