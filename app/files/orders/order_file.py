"""What a file of orders holds."""

from array import array
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

from app.files.orders.compressed import CompressedOrders
from app.files.sheets.sheet import ColumnUse
from app.files.sheets.table import where

_EXAMPLES = 10


@dataclass
class LeftOut:
    """Lines that are not sent, counted by reason."""

    lines: Counter[str] = field(default_factory=Counter)
    examples: list[str] = field(default_factory=list)
    """The first of those that the user could mend."""

    def add(self, reason: str, lines: int = 1) -> None:
        self.lines[reason] += lines

    def add_fault(self, line: int, problem: str, lines: int = 1) -> None:
        self.add("unreadable", lines)
        if len(self.examples) < _EXAMPLES:
            self.examples.append(f"{where(line)}, {problem}")


@dataclass
class OrderFile:
    """A reader checks the whole file as it fills this in, so going through `orders` cannot fail."""

    format: str
    orders: CompressedOrders = field(default_factory=CompressedOrders)
    newest: datetime | None = None
    left_out: LeftOut = field(default_factory=LeftOut)
    uses: list[ColumnUse] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    free: set[str] = field(default_factory=set)
    """The ids of the orders that have a total of 0 and were neither cancelled nor refunded."""
    currencies: set[str] = field(default_factory=set)
    """Those that the amounts are in: ISO codes, and signs such as $ that several share."""
    buyers: "array[int]" = field(default_factory=lambda: array("q"))
    """A number for each order in turn, or empty. See `buyers.py`."""

    @property
    def count(self) -> int:
        return self.orders.count
