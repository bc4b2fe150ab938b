"""Many rows in few statements.

Python's sqlite3 gives up the GIL for every row it steps over, and winning it back from a busy event
loop costs far more than the row. So rows go in as one multi-row statement, and come out as one
JSON value.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic_core import from_json, to_json
from sqlalchemy import (
    ColumnElement,
    LargeBinary,
    Select,
    Table,
    Text,
    any_,
    bindparam,
    cast,
    func,
    select,
)
from sqlalchemy.dialects.postgresql.base import PGDialect
from sqlalchemy.types import NullType

from app.arrays import Floats
from app.store.database import Transaction

Row = Sequence[Any]
R = TypeVar("R", bound=tuple[Any, ...])
AmongKeys = Callable[[ColumnElement[Any]], ColumnElement[bool]]

# Each row count is a statement of its own for SQLite to compile, so full chunks should be common.
_SQLITE_ROWS = 128
_POSTGRES_ROWS = 5000


class BulkInsert:
    """Rows hold every column of the table, in order."""

    def __init__(self, table: Table, on_conflict: str = "") -> None:
        names = ", ".join(column.name for column in table.columns)
        dialect = PGDialect()  # type: ignore[no-untyped-call]
        types = (column.type.compile(dialect).partition(" COLLATE")[0] for column in table.columns)
        arrays = ", ".join(f"%b::{name}[]" for name in types)
        self._head = f"INSERT INTO {table.name} ({names})"
        self._placeholders = f"({','.join('?' * len(table.columns))})"
        self._on_conflict = on_conflict
        self._postgres = f"{self._head} SELECT * FROM unnest({arrays}) {on_conflict}"

    def __call__(self, transaction: Transaction, rows: Iterable[Row]) -> int:
        """Returns how many rows were inserted or updated. Only a chunk is held at a time."""
        step = _SQLITE_ROWS if transaction.is_sqlite else _POSTGRES_ROWS
        written, remaining = 0, iter(rows)
        while chunk := list(islice(remaining, step)):
            if transaction.is_sqlite:
                values = ",".join([self._placeholders] * len(chunk))
                sql = f"{self._head} VALUES {values} {self._on_conflict}"
                parameters = tuple(chain.from_iterable(chunk))
            else:
                sql = self._postgres
                parameters = tuple(map(list, zip(*chunk, strict=True)))
            written += transaction.connection.exec_driver_sql(sql, parameters).rowcount
        return written


class BulkSelect:
    """A query whose rows come in no particular order. On SQLite a float keeps 15 digits.

    `build` gets a function that restricts a column to the keys given at the call.
    """

    def __init__(self, build: Callable[[AmongKeys], Select[*tuple[Any, ...]]]) -> None:
        keys = bindparam("keys", type_=NullType())
        self._postgres = build(lambda column: column == any_(keys))
        listed = select(func.json_each(keys).table_valued("value"))
        rows = build(lambda column: column.in_(listed)).subquery()
        self._binary = [i for i, c in enumerate(rows.c) if isinstance(c.type, LargeBinary)]
        cells = (func.hex(c) if i in self._binary else c for i, c in enumerate(rows.c))
        self._sqlite = select(func.json_group_array(func.json_array(*cells)))

    def __call__(
        self, transaction: Transaction, keys: Collection[str | int] = (), **parameters: object
    ) -> Sequence[Any]:
        connection = transaction.connection
        if not transaction.is_sqlite:
            return connection.execute(self._postgres, {"keys": list(keys), **parameters}).all()
        packed = connection.scalar(
            self._sqlite, {"keys": to_json(list(keys)).decode(), **parameters}
        )
        rows: list[list[Any]] = from_json(packed, cache_strings=False)
        for index in self._binary:
            for row in rows:
                row[index] = bytes.fromhex(row[index])
        return rows


class NamedSelect(Generic[R]):
    """A `BulkSelect` whose columns are the fields of a named tuple."""

    def __init__(
        self, row: type[R], build: Callable[[AmongKeys], Select[*tuple[Any, ...]]]
    ) -> None:
        self._name = partial(tuple.__new__, row)  # three times as fast as calling the class
        self._select = BulkSelect(build)

    def __call__(
        self, transaction: Transaction, keys: Collection[str | int] = (), **parameters: object
    ) -> list[R]:
        return list(map(self._name, self._select(transaction, keys, **parameters)))


class ColumnSelect:
    """A query for numbers, read as an array for each column. No object is made for a row."""

    def __init__(self, query: Select[*tuple[Any, ...]]) -> None:
        columns = query.subquery().c
        self._postgres = select(*(cast(func.json_agg(column), Text) for column in columns))
        self._sqlite = select(*map(func.json_group_array, columns))

    def __call__(self, transaction: Transaction, **parameters: object) -> list[Floats]:
        query = self._sqlite if transaction.is_sqlite else self._postgres
        packed = transaction.connection.execute(query, parameters).one()
        return [np.array(from_json(column or "[]"), np.float64) for column in packed]
