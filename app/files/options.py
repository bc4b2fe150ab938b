"""What the user can say about a file that the file does not say itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from functools import cache
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from app.errors import InvalidInput

DecimalMark = Literal["comma", "point"]
DateOrder = Literal["dmy", "mdy", "ymd"]
IGNORE = "ignore"
"""Stands for a field, to say that a column is not to be read. Further ones are `ignore.1` etc."""


@dataclass(frozen=True)
class ReadOptions:
    decimal: DecimalMark | None = None
    zone: str | None = None
    """The shop's time zone, for dates that name none. UTC if not given."""
    dates: DateOrder | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a field, the header that holds it. A blank header says that no column does."""
    finds_buyers: bool = False
    """For a backtest: whether an order file without customer ids fills in `OrderFile.buyers`."""

    def __post_init__(self) -> None:
        if self.zone and self.zone.casefold() not in _zone_names():
            raise InvalidInput(
                f"zone: {self.zone[:60]!r} is no time zone; write one such as Europe/Berlin"
            )

    @property
    def timezone(self) -> tzinfo:
        return ZoneInfo(_zone_names()[self.zone.casefold()]) if self.zone else UTC

    def as_query(self) -> dict[str, str]:
        simple = {"decimal": self.decimal, "zone": self.zone, "dates": self.dates}
        named = {f"column.{name}": header for name, header in self.columns.items()}
        return {name: value for name, value in simple.items() if value} | named


NO_OPTIONS = ReadOptions()


def parse_columns(pairs: Iterable[str]) -> dict[str, str]:
    """From texts such as `price=Preis`."""
    columns: dict[str, str] = {}
    for pair in filter(str.strip, pairs):
        name, equals, header = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise InvalidInput(f"column: write {pair[:60]!r} as FIELD=HEADER, such as price=Preis")
        if not name.startswith("attributes."):
            name = name.replace(" ", "_")  # the dashboard writes `line_total` as "line total"
        if name == IGNORE and columns.get(name, header) != header:
            name = f"{IGNORE}.{len(columns)}"
        if columns.setdefault(name, header) != header:
            raise InvalidInput(f"column: {name[:60]!r} is given twice; name one header for it")
    return columns


def column_option(name: str, header: str = "HEADER") -> str:
    """The option as a message names it. With a blank header it has the column passed over."""
    return f"?column.{name}={header} (--column {name}={header} on the command line)"


@cache
def _zone_names() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}
