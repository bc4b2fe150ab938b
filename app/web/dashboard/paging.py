"""A long list is shown a part at a time."""

from collections.abc import Mapping
from typing import NamedTuple, Self


class Part(NamedTuple):
    number: int  # from 1
    start: int
    end: int
    total: int

    @classmethod
    def of(cls, query: Mapping[str, str], total: int, size: int) -> Self:
        """The part that the address asks for, or the nearest that there is."""
        asked = query.get("part", "")
        number = int(asked) if asked.isdecimal() and len(asked) < 10 else 1
        number = max(min(number, -(-total // size)), 1)
        return cls(number, (number - 1) * size, min(number * size, total), total)
