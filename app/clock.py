"""The one source of the time of day. Durations use `time.monotonic`."""

import time
from datetime import UTC, datetime

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS


def now_ms() -> int:
    """Unix milliseconds. Looked up on each call, so that a simulation can move the clock."""
    return time.time_ns() // 1_000_000


def today() -> int:
    """UTC days since 1970."""
    return now_ms() // DAY_MS


def now() -> datetime:
    return datetime.fromtimestamp(now_ms() / 1000, UTC)
