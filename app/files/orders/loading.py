"""Hands the orders of some files to a service in batches, and sums up its answers."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import chain
from typing import Any

from app import clock
from app.errors import InvalidInput
from app.files.orders.order_file import OrderFile
from app.files.sheets.table import quoted
from app.files.values.currencies import distinct_currencies, is_currency_code
from app.limits import MAX_BATCH_ORDERS, MAX_ORDER_AGE_DAYS
from app.platforms.payloads import OrderFields

Record = Callable[[list[OrderFields]], Mapping[str, Any]]
"""Takes a batch, and answers as `POST /v1/orders` does."""

# Few enough for the largest body, even with the longest titles.
_BATCH_LINES = 3000
_NAMED = 10


@dataclass
class OrdersSummary:
    format: str
    orders: int = 0
    lines: int = 0
    recorded: int = 0
    unchanged: int = 0
    cancelled: int = 0
    cancelled_lines: int = 0
    free: int = 0
    """Orders that cost nothing, which the service counts as no sale."""
    too_old: int = 0
    too_old_lines: int = 0
    rejected: int = 0
    rejected_lines: int = 0
    unmatched_lines: int = 0
    unmatched: list[str] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)
    """Lines that were not sent, by reason."""
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def sentences(self, *, is_dry_run: bool = False) -> list[str]:
        said = [f"Read {_with_lines(self.orders, self.lines)} as {self.format}."]
        if not is_dry_run:
            said.append(f"Recorded {self.recorded:,}; {self.unchanged:,} known and unchanged.")
            some = f", such as {', '.join(map(quoted, self.unmatched))}" if self.unmatched else ""
            later = ". They count once a shelf has their product" if self.unmatched_lines else ""
            said.append(f"{_count(self.unmatched_lines, 'line')} matched no product{some}{later}.")
        counts = {
            f"Too old, at over {MAX_ORDER_AGE_DAYS} days": (self.too_old, self.too_old_lines),
            "Refused": (self.rejected, self.rejected_lines),
            "Cancelled or refunded, so no sale": (self.cancelled, self.cancelled_lines),
        }
        for what, (orders, lines) in counts.items():
            if orders:
                said.append(f"{what}: {_with_lines(orders, lines)}.")
        if self.free:
            said.append(f"Free of charge, so no sale: {_count(self.free, 'order')}.")
        said += [f"Left out ({why}): {_count(n, 'line')}." for why, n in self.left_out.items()]
        return said + [f"  {each}" for each in self.problems] + [f"Note: {n}" for n in self.notes]


def load_orders(
    files: Sequence[OrderFile],
    record: Record,
    *,
    shift_dates: bool = False,
    progress: Callable[[int], None] = lambda _: None,
) -> OrdersSummary:
    """`progress` is told how many orders are done. Loading again, after any failure, is safe."""
    summary = _start(files)
    orders: Iterable[OrderFields] = chain.from_iterable(file.orders for file in files)
    newest = max((file.newest for file in files if file.newest), default=None)
    if shift_dates and newest:
        shift = timedelta(days=(clock.now() - newest).days)
        summary.notes.append(f"Moved every date by {shift.days:+,} days, to end today.")
        orders = (_shifted(order, shift) for order in orders)
    currencies = {name for file in files for name in file.currencies}
    for batch in _batches(orders):
        _add(summary, batch, record(batch), files)
        currencies.update(order.get("currency", "") for order in batch)
        progress(summary.orders)
    summary.notes += _currency_notes(distinct_currencies(currencies))
    return summary


def pretend_to_record(batch: list[OrderFields]) -> Mapping[str, Any]:
    """For a dry run, which knows the time but no shelf."""
    oldest = clock.now() - timedelta(days=MAX_ORDER_AGE_DAYS)
    latest = clock.now() + timedelta(days=1)

    def result(order: OrderFields) -> dict[str, str]:
        if order["time"] < oldest:
            return {"code": "expired"}
        for name, time in (("time", order["time"]), ("updated", order.get("updated"))):
            if time and time > latest:
                return {"status": "rejected", "detail": f"{name}: that is in the future"}
        return {}

    return {"results": list(map(result, batch)), "unmatched_lines": 0, "unmatched": []}


def _start(files: Sequence[OrderFile]) -> OrdersSummary:
    left_out = sum((file.left_out.lines for file in files), Counter())
    problems = [example for file in files for example in file.left_out.examples]
    if not any(file.count or file.left_out.lines.total() for file in files):
        raise InvalidInput("the file holds no orders")
    if left_out.keys() == {"unreadable"} and not any(file.count for file in files):
        raise InvalidInput(f"no order can be read: {problems[0]}")
    formats = dict.fromkeys(file.format for file in files if file.count or file.left_out.lines)
    return OrdersSummary(
        " and ".join(formats),
        left_out=dict(left_out),
        problems=problems[:_NAMED],
        notes=list(dict.fromkeys(note for file in files for note in file.notes)),
    )


def _shifted(order: OrderFields, shift: timedelta) -> OrderFields:
    """A copy, since the file may be read again."""
    shifted = order.copy()
    shifted["time"] += shift
    shifted.pop("updated", None)
    return shifted


def _batches(orders: Iterable[OrderFields]) -> Iterator[list[OrderFields]]:
    batch: list[OrderFields] = []
    lines = 0
    for order in orders:
        batch.append(order)
        lines += len(order["lines"])
        if len(batch) == MAX_BATCH_ORDERS or lines >= _BATCH_LINES:
            yield batch
            batch, lines = [], 0
    if batch:
        yield batch


def _add(
    summary: OrdersSummary,
    batch: list[OrderFields],
    answer: Mapping[str, Any],
    files: Sequence[OrderFile],
) -> None:
    summary.orders += len(batch)
    for order, result in zip(batch, answer["results"], strict=True):
        lines, status = len(order["lines"]), result.get("status")
        summary.lines += lines
        if result.get("code") == "expired":
            summary.too_old += 1
            summary.too_old_lines += lines
        elif status == "rejected":
            summary.rejected += 1
            summary.rejected_lines += lines
            if summary.rejected <= _NAMED:
                summary.problems.append(f"order {quoted(order['id'])}, {result['detail']}")
        else:
            summary.recorded += status == "recorded"
            summary.unchanged += status == "unchanged"
            if _is_free(order, files):
                summary.free += 1
            elif order.get("total") == 0:
                summary.cancelled += 1
                summary.cancelled_lines += lines
    summary.unmatched_lines += answer["unmatched_lines"]
    summary.unmatched = list(dict.fromkeys([*summary.unmatched, *answer["unmatched"]]))[:_NAMED]


def _is_free(order: OrderFields, files: Sequence[OrderFile]) -> bool:
    if "total" in order:
        return order["total"] == 0 and any(order["id"] in file.free for file in files)
    return bool(order["lines"]) and all(line.get("price") == 0 for line in order["lines"])


def _currency_notes(currencies: list[str]) -> list[str]:
    if len(currencies) < 2:
        return []
    notes = [
        f"Amounts are in several currencies ({', '.join(currencies[:_NAMED])}), and are not "
        "converted. An order in another currency than its shelf's counts at catalog prices."
    ]
    if signs := [quoted(name) for name in currencies if not is_currency_code(name)]:
        notes.append(
            f"It is not clear which currency is meant by {' or '.join(signs[:_NAMED])}, so those "
            "amounts count as the shelf's own. If they are not, add a column 'currency' that "
            "holds ISO codes."
        )
    return notes


def _with_lines(orders: int, lines: int) -> str:
    return f"{_count(orders, 'order')} with {_count(lines, 'line')}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
