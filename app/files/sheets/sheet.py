"""A file whose header is known: which column plays which role, and loading those columns."""

import re
from collections import deque
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain, islice
from typing import NamedTuple

from app.errors import InvalidInput
from app.files.options import IGNORE, column_option
from app.files.sheets.keys import key, keys_of, unitless_key
from app.files.sheets.table import Column, Table, quoted, refuse_oversize_table

Row = tuple[int, Sequence[str]]
"""A line number and its cells."""
Records = Iterable[tuple[int, dict[str, str]]]
"""Line numbers, each with cells by name."""
Roles = Mapping[str, Sequence[str]]
"""For each thing a reader wants, the header keys that may hold it, best first."""
HeaderScore = Callable[[set[str]], int]
"""How much a row with these keys looks like the header."""

# These do not decide what is sold, so rival columns are left unread and refuse no file.
_DISPENSABLE = ("stock", "stock_managed")
_HEADER_SEARCH_ROWS = 100
_ROWS_AT_ONCE = 200
_TEXTS_SHARED = 50_000
# What exports put before a cell so that a spreadsheet leaves it alone.
_GUARDED = re.compile(r"""'([=+\-@].*|[\d.,]+)|="([^"]*)\"""", re.S)
_INVISIBLE = " \t\r\n\xa0\u202f\u3000\u200b\u200e\u200f\ufeff"


class ColumnUse(NamedTuple):
    header: str
    read_as: str
    example: str
    """Blank for a column that is ignored, which may hold anything."""


@dataclass
class Sheet:
    kind: str
    header: Sequence[str]
    rows: Iterator[Row]
    notes: list[str] = field(default_factory=list)
    chosen: dict[str, int | None] = field(default_factory=dict)
    """Roles whose column is settled, whatever the headers say. None is no column."""
    ignored: set[int] = field(default_factory=set)
    """The places of the columns that the user has said are not to be read."""

    def choose(self, columns: Mapping[str, str], fields: Collection[str]) -> None:
        """Takes the user's word on which header, or which column number, holds a field."""
        for name, header in columns.items():
            if name.partition(".")[0] == IGNORE:
                self.ignored.add(self._place_of(IGNORE, header))
                continue
            if name not in fields:
                close = get_close_matches(name, [*fields, IGNORE], n=1)
                hint = f"did you mean {close[0]}? The" if close else "the"
                raise InvalidInput(
                    f"column: {quoted(name)} is no field of this file; "
                    f"{hint} fields are {', '.join(sorted(fields))}"
                )
            self.chosen[name] = self._place_of(name, header) if header.strip() else None

    @property
    def unchosen(self) -> list[str]:
        """The header, with a blank for each column whose role is settled."""
        taken = {*self.chosen.values(), *self.ignored}
        return ["" if place in taken else name for place, name in enumerate(self.header)]

    def missing(self, role: str, examples: str) -> InvalidInput:
        return InvalidInput(
            f"no {role} column: the header row has {self._named()}. "
            f"Name one column {examples}, or choose it with {column_option(role)}"
        )

    def peek(self, count: int = 1000) -> list[Sequence[str]]:
        """The cells of the first rows, which are still there to be read."""
        top = list(islice(self.rows, count))
        self.rows = chain(top, self.rows)
        return [cells for _, cells in top]

    def locate(self, roles: Roles) -> dict[str, int]:
        places: dict[tuple[bool, str], list[int]] = {}
        for place, name in enumerate(self.unchosen):
            places.setdefault((True, key(name)), []).append(place)
            places.setdefault((False, unitless_key(name)), []).append(place)
        located = {role: place for role, place in self.chosen.items() if place is not None}
        taken: set[int] = set()
        for role, names in roles.items():
            matches = (places.get((exact, name)) for name in names for exact in (True, False))
            found = next((m for m in matches if m and m[0] not in taken), [])
            if found and role not in self.chosen:
                if len(found) > 1 and role in _DISPENSABLE:
                    continue
                if len(found) > 1:
                    raise could_both_be(role, self.header, *found)
                located[role] = found[0]
                taken.add(found[0])
        return located

    def load(self, roles: Roles, *, others: Container[int] = (), most: int | None = None) -> Table:
        """Read the rows, keeping only the columns that have a role and those at `others`.

        With `most`, it stops after about that many rows, and the next call goes on from there.
        """
        located = self.locate(roles)
        names = [" ".join(name.split())[:200] for name in self.header]
        taken = set(located.values())
        rest = [p for p, name in enumerate(names) if name and p not in taken]
        lines: list[int] = []
        columns = {role: Column(names[place], [], lines, place) for role, place in located.items()}
        wanted = [place for place in rest if place in others and place not in self.ignored]
        unnamed = [Column(names[place], [], lines, place) for place in wanted]
        kept = [*columns.values(), *unnamed]
        width, recent = len(names), dict[str, str]()
        while chunk := list(islice(self.rows, _ROWS_AT_ONCE)):
            # Exports joined end to end repeat their header.
            chunk = [row for row in chunk if row[1] != self.header]
            lines += [line for line, _ in chunk]
            refuse_oversize_table(len(lines), len(kept))
            rows = [c if len(c) >= width else padded(c, width) for _, c in chunk]
            for column in kept:
                column.cells.extend(_cleaned(rows, column.place, recent))
            if len(recent) > _TEXTS_SHARED:
                recent.clear()
            if most and len(lines) >= most:
                break
        return Table(lines, columns, unnamed, [names[p] for p in sorted({*rest} - {*wanted})])

    def uses(self, table: Table, labels: Mapping[int, str]) -> list[ColumnUse]:
        """Every column with its label, which is given by place."""
        used = (c for c in (*table.others, *table.columns.values()) if c.place in labels)
        examples = {c.place: str(next(filter(None, c.cells), ""))[:60] for c in used}
        return [
            ColumnUse(" ".join(name.split())[:200], labels.get(p, "ignored"), examples.get(p, ""))
            for p, name in enumerate(self.header)
            if name.strip() or p in labels
        ]

    def _place_of(self, role: str, wanted: str) -> int:
        for spell in (str.strip, key):
            places = [p for p, name in enumerate(self.header) if spell(name) == spell(wanted) != ""]
            if len(places) > 1:
                raise could_both_be(role, self.header, *places)
            if places:
                return places[0]
        if re.fullmatch(r"[1-9]\d{0,4}", wanted) and int(wanted) <= len(self.header):
            return int(wanted) - 1
        raise InvalidInput(
            f"column.{role}: the file has no column {quoted(wanted)}; "
            f"the header row has {self._named()}"
        )

    def _named(self) -> str:
        names = [quoted(name.strip()) for name in self.header if name.strip()]
        return ", ".join(names[:20]) + (", …" if len(names) > 20 else "") or "nothing"


def could_both_be(role: str, header: Sequence[str], *places: int) -> InvalidInput:
    first, second = (f"{p + 1} ({quoted(header[p])})" for p in places[:2])
    noun = "stock" if role == "available" else role.replace("_", " ")
    option = column_option(role, str(places[0] + 1))
    return InvalidInput(
        f"columns {first} and {second} could both be the {noun}; "
        f"remove one, or choose by its header or number, as in {option}"
    )


def cells_at(rows: Iterable[Sequence[str]], place: int) -> list[str]:
    """A column of rows that were peeked at, of which some may be short."""
    return [cells[place].strip() if place < len(cells) else "" for cells in rows]


def padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells, *[""] * (width - len(cells))]


def is_blank(cells: Sequence[str]) -> bool:
    return not (cells and cells[0].strip(_INVISIBLE)) and not "".join(cells).strip(_INVISIBLE)


def favouring(headers: Iterable[str], score: HeaderScore) -> HeaderScore:
    """A row that has the headers which the user has named is the header row."""
    wanted = {key(header) for header in headers if not header.isdigit()} - {""}
    return lambda keys: score(keys) + 2 * len(wanted & keys)


def find_header(rows: Iterable[Row], score: HeaderScore) -> tuple[tuple[int, int], Row]:
    """The first of the top rows that scores best, and a rank to compare it with other readings."""
    ranked = []
    for row in islice(rows, _HEADER_SEARCH_ROWS):
        points = score(keys_of(row[1]))
        # Where nothing looks like a header, the fullest row makes the most helpful message.
        ranked.append(((points, 0 if points else sum(map(bool, row[1]))), row))
    return max(ranked, key=lambda entry: entry[0], default=((-1, 0), (0, [])))


def sheet_of_records(kind: str, records: Records) -> Sheet:
    """Records that name their own fields, as a table with a column for each name."""
    header: list[str] = []
    rows = list(_rows_of(records, header))
    return Sheet(kind, header, iter(rows))


def sheet_of_many_records(kind: str, read: Callable[[], Records]) -> Sheet:
    """The same, but it holds no rows: they are read once for the header, and again when needed."""
    header: list[str] = []
    deque(_rows_of(read(), header), maxlen=0)
    return Sheet(kind, header, _rows_of(read(), []))


def _rows_of(records: Records, header: list[str]) -> Iterator[Row]:
    """`header` starts empty, and gains each name when it is first met."""
    places: dict[str, int] = {}
    spellings: dict[str, int] = {}
    count = 0
    for count, (line, record) in enumerate(records, 1):
        cells = [""] * len(header)
        for name, cell in record.items():
            if name not in spellings:
                spellings[name] = places.setdefault(name.strip().casefold(), len(header))
                if spellings[name] == len(header):
                    header.append(name)
                    cells.append("")
            cells[spellings[name]] = cell
        refuse_oversize_table(count, len(header))
        yield line, cells
    if not count:
        raise InvalidInput("the file holds no products")


def _cleaned(rows: Sequence[Sequence[str]], place: int, recent: dict[str, str]) -> list[str]:
    """Cells that repeat a recent text share its memory."""
    return [
        cell
        if type(cell := row[place]) is not str or not cell
        else _unguarded(cell)
        if (cell := cell.strip(_INVISIBLE))[:1] in "'="
        else recent.setdefault(cell, cell)
        for row in rows
    ]


def _unguarded(cell: str) -> str:
    guarded = _GUARDED.fullmatch(cell)
    return guarded[1] or guarded[2] if guarded else cell
