"""Numbers as the pages show them."""

import math

_MOST_DECIMALS = 6


def count(value: float) -> str:
    return f"{round(value):,}"


def amount(value: float) -> str:
    """Money in the shop's own currency, which the service is never told."""
    return f"{value:,.{0 if value >= 10_000 else max(2, _decimals(value))}f}"


def share(value: float) -> str:
    return f"{100 * value:,.{_decimals(100 * value)}f}%"


def change(value: float) -> str:
    if value == 0:
        return "0%"
    return f"{value:+,.{1 if abs(value) < 0.1 else 0}%}".replace("-", "−")


def _decimals(value: float) -> int:
    """Enough for two significant digits."""
    if value <= 0:
        return 0
    return min(max(1 - math.floor(math.log10(value)), 0), _MOST_DECIMALS)
