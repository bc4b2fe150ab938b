"""Notices one visitor id that is sent for many people, such as "guest"."""

from collections.abc import Iterator

from app.clock import DAY_MS
from app.service.reports.warnings import Finding
from app.service.visits.visitors import VisitorHashes
from app.store.clicks import busiest_clicker
from app.store.database import Transaction
from app.store.orders import busiest_buyer

# More in a week than one person gets through.
_CLICKS_A_WEEK, _ORDERS_A_WEEK = 1000, 50
# Only a hash of an id is stored, so the warning can quote one only by guessing it.
_PLACEHOLDERS = (
    *("guest", "anonymous", "anon", "unknown", "visitor", "user", "customer", "default", "test"),
    *("null", "none", "nil", "undefined", "false", "true", "nan", "0", "1", "-1", "-"),
    *("[object Object]", "00000000-0000-0000-0000-000000000000"),
)


def about_shared_ids(
    transaction: Transaction, shelf_id: int, visitors: VisitorHashes, window_ms: int
) -> Iterator[Finding]:
    days = window_ms / DAY_MS
    weeks = max(days / 7, 1)
    activity: dict[int, list[str]] = {}
    for (visitor, count), most, noun in (
        (busiest_clicker(transaction, shelf_id), _CLICKS_A_WEEK, "clicks"),
        (busiest_buyer(transaction, shelf_id), _ORDERS_A_WEEK, "orders"),
    ):
        if count >= most * weeks:
            activity.setdefault(visitor, []).append(f"{count:,} {noun}")
    for visitor, counts in activity.items():
        guessed = _guess(visitor, visitors)
        who = "One visitor id" if guessed is None else f'The visitor id "{guessed}"'
        yield Finding(
            f"{who} has {' and '.join(counts)} in {days:g} days, so it is probably shared by many "
            "people. They all fall in one arm, and their orders go to each other's clicks. Give "
            "each person her own `visitor`, or send none.",
            f"One shopper seems to have made {' and '.join(counts)} in {days:g} days. Your shop "
            "probably takes many people for one, which blurs the figures. Tell your developer.",
        )


def _guess(visitor: int, visitors: VisitorHashes) -> str | None:
    spellings = (each for name in _PLACEHOLDERS for each in (name, name.title(), name.upper()))
    return next((each for each in spellings if visitors.of(each) == visitor), None)
