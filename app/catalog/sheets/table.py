"""Rows under a header, whichever kind of file they came from."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from app.errors import InvalidInput, TooLarge

# Room for the variants and image rows of a full catalog, within bounded memory.
MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000
HEADER_SEARCH_ROWS = 100

Row = tuple[int, Sequence[str]]
"""A line number and its cells."""
Roles = Mapping[str, Sequence[str]]
"""For each thing a reader wants, the header keys that may hold it, best first."""
HeaderScore = Callable[[set[str]], int]
"""How much a row with these keys looks like the header."""

_UNIT = re.compile(
    r"[(\[][^()\[\]]*[)\]]\s*$|[\s_-](in[\s_])?(usd|eur|gbp|cad|aud|chf|jpy|inr|sek|pln)\s*$", re.I
)
# What exports put before a cell so that a spreadsheet leaves it alone.
_GUARDED = re.compile(r"""'([=+\-@].*|[\d.,]+)|="([^"]*)\"""", re.S)
_INVISIBLE = " \t\r\n\xa0\u202f\u3000\u200b\u200e\u200f\ufeff"


class StoredNumber(str):
    """A cell that the file stored as a number, so its decimal mark is a point."""

    __slots__ = ()


class StoredText(str):
    """A cell that the file stored as text, and no spreadsheet has had a say in."""

    __slots__ = ()


class StoredList(str):
    """A cell that the file stored as a list."""

    values: list[str]


class EntryNumber(int):
    """Stands for the line where all the entries of a JSON array share one."""

    __slots__ = ()


def where(line: int) -> str:
    return f"{'entry' if isinstance(line, EntryNumber) else 'line'} {line}"


def key(name: str) -> str:
    """A header or a word without its case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", name[:200]).casefold().strip().removeprefix("g:")
    return "".join(filter(str.isalnum, plain))


def unitless_key(name: str) -> str:
    """The key of `Price (EUR)` is that of `Price`."""
    return key(_UNIT.sub("", unicodedata.normalize("NFKC", name[:200])))


def keys_of(header: Sequence[str]) -> set[str]:
    return {spell(name) for name in header[:MAX_COLUMNS] if name for spell in (key, unitless_key)}


def quoted(text: str) -> str:
    """A cell as a message shows it: short, and with control characters escaped."""
    return repr(text if len(text) <= 60 else f"{text[:60]}…")


def could_both_be(role: str, header: Sequence[str], *places: int) -> InvalidInput:
    first, second = (f"{p + 1} ({quoted(header[p])})" for p in places[:2])
    return InvalidInput(
        f"columns {first} and {second} could both be the {role}; rename or remove one"
    )


def refuse_oversize_table(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise TooLarge(
            f"the table reaches {rows:,} rows by {columns:,} columns; the limits are "
            f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. "
            "Delete the rows and columns that are not needed"
        )


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    lines: list[int]

    def error(self, row: int, problem: str) -> InvalidInput:
        return InvalidInput(f"{where(self.lines[row])}, column {self.name}: {problem}")


@dataclass(frozen=True)
class Table:
    lines: list[int]
    columns: dict[str, Column]
    """By role; a role that the file has no column for is absent."""
    others: list[Column]
    ignored: list[str]

    def cells(self, role: str) -> list[str]:
        return self.columns[role].cells if role in self.columns else [""] * len(self.lines)


@dataclass
class Sheet:
    """A file whose header is known and whose rows are still to be read."""

    kind: str
    header: Sequence[str]
    rows: Iterator[Row]
    notes: list[str] = field(default_factory=list)

    def missing(self, role: str, examples: str) -> InvalidInput:
        names = [quoted(name.strip()) for name in self.header if name.strip()]
        found = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
        return InvalidInput(
            f"no {role} column: the header row has {found or 'nothing'}. Name one column {examples}"
        )

    def peek(self, count: int) -> list[Sequence[str]]:
        """The cells of the first rows, which are still there to be read."""
        top = list(islice(self.rows, count))
        self.rows = chain(top, self.rows)
        return [cells for _, cells in top]

    def locate(self, roles: Roles) -> dict[str, int]:
        places: dict[tuple[bool, str], list[int]] = {}
        for place, name in enumerate(self.header):
            places.setdefault((True, key(name)), []).append(place)
            places.setdefault((False, unitless_key(name)), []).append(place)
        located: dict[str, int] = {}
        taken: set[int] = set()
        for role, names in roles.items():
            matches = (places.get((exact, name)) for name in names for exact in (True, False))
            found = next((m for m in matches if m and m[0] not in taken), [])
            if len(found) > 1:
                raise could_both_be(role, self.header, *found)
            if found:
                located[role] = found[0]
                taken.add(found[0])
        return located

    def load(self, roles: Roles, *, keep_others: bool = False) -> Table:
        """Read the rows, keeping only the columns that will be used."""
        located = self.locate(roles)
        names = [" ".join(name.split())[:200] for name in self.header]
        taken = set(located.values())
        rest = [p for p, name in enumerate(names) if name and p not in taken]
        lines: list[int] = []
        kept = {
            place: Column(names[place], [], lines)
            for place in [*located.values(), *(rest if keep_others else [])]
        }
        targets = [(place, column.cells.append) for place, column in kept.items()]
        width = len(names)
        for line, cells in self.rows:
            refuse_oversize_table(len(lines) + 1, len(kept))
            if cells == self.header:  # Exports joined end to end repeat their header.
                continue
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            lines.append(line)
            for place, append in targets:
                cell = cells[place]
                if cell and type(cell) is str:
                    cell = cell.strip(_INVISIBLE)
                    if cell[:1] in "'=" and (guarded := _GUARDED.fullmatch(cell)):
                        cell = guarded[1] or guarded[2]
                append(cell)
        return Table(
            lines,
            {role: kept[place] for role, place in located.items()},
            [kept[place] for place in rest if keep_others],
            [names[place] for place in rest if not keep_others],
        )


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip(_INVISIBLE)


def find_header(rows: Iterable[Row], score: HeaderScore) -> tuple[tuple[int, int], Row]:
    """The first of the top rows that scores best, and a rank to compare it with other readings."""
    ranked = []
    for row in islice(rows, HEADER_SEARCH_ROWS):
        points = score(keys_of(row[1]))
        # Where nothing looks like a header, the fullest row makes the most helpful message.
        ranked.append(((points, 0 if points else sum(map(bool, row[1]))), row))
    return max(ranked, key=lambda entry: entry[0], default=((-1, 0), (0, [])))


def sheet_of_records(kind: str, records: Iterable[tuple[int, dict[str, str]]]) -> Sheet:
    """Records that name their own fields, as a table with a column for each name."""
    places: dict[str, int] = {}
    spellings: dict[str, int] = {}
    header: list[str] = []
    rows: list[Row] = []
    for line, record in records:
        cells = [""] * len(header)
        for name, cell in record.items():
            if name not in spellings:
                spellings[name] = places.setdefault(name.strip().casefold(), len(header))
                if spellings[name] == len(header):
                    header.append(name)
                    cells.append("")
            cells[spellings[name]] = cell
        rows.append((line, cells))
        refuse_oversize_table(len(rows), len(header))
    if not rows:
        raise InvalidInput("the file holds no products")
    return Sheet(kind, header, iter(rows))
