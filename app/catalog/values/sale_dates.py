"""Whether a sale runs, from dates as an export or a spreadsheet writes them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

_ONE_DIGIT_HOUR = re.compile(r" (\d:)")
_LOCAL_DATE = re.compile(
    r"(\d{1,4})[./-] ?(\d\d?)[./-] ?(\d{1,4})\.?(?:,?\s+(\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?)?",
    re.I,
)


def is_running(start: str, end: str, now: datetime) -> bool | None:
    """None if the dates cannot be read, or the answer depends on the order of day and month."""
    if not (start or end):
        return True
    verdicts = set()
    for order in ("ymd", "dmy", "mdy"):
        with suppress(ValueError, OverflowError):
            last_day = timedelta(days=0 if ":" in end else 1)
            begun = not start or _moment(start, order) <= now
            over = bool(end) and _moment(end, order) + last_day < now
            verdicts.add(begun and not over)
    return verdicts.pop() if len(verdicts) == 1 else None


def _moment(text: str, order: str) -> datetime:
    local = _LOCAL_DATE.fullmatch(text.strip())
    if local is None:
        moment = datetime.fromisoformat(_ONE_DIGIT_HOUR.sub(r" 0\1", text.strip()))
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    order = "ymd" if len(local[1]) == 4 else order
    year, month, day = (int(local[order.index(part) + 1]) for part in "ymd")
    hour, minute, second = (int(part or 0) for part in local.group(4, 5, 6))
    if local[7]:
        hour = hour % 12 + 12 * (local[7].lower() == "pm")
    return datetime(year + 2000 * (year < 100), month, day, hour, minute, second, tzinfo=UTC)
