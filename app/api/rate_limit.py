"""A token bucket for each caller, in one process."""

from collections import OrderedDict
from time import monotonic

from app.errors import RateLimited

_BURST_SECONDS = 5
_CALLERS_REMEMBERED = 50_000


class RateLimit:
    def __init__(self, per_second: float) -> None:
        self._per_second = per_second
        self._burst = max(1, per_second * _BURST_SECONDS)
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def spend(self, caller: str) -> None:
        now = monotonic()
        tokens, then = self._buckets.pop(caller, (self._burst, now))
        tokens = min(self._burst, tokens + (now - then) * self._per_second)
        self._buckets[caller] = (tokens - 1 if tokens >= 1 else tokens), now
        if len(self._buckets) > _CALLERS_REMEMBERED:
            self._buckets.popitem(last=False)
        if tokens < 1:
            raise RateLimited(
                f"an address may make {self._per_second:g} calls a second without a key. "
                "Behind a proxy, name it in FORWARDED_ALLOW_IPS, or all visitors count as one."
            )
