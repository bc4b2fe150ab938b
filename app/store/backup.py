"""A backup is a SQLite database with the schema of the database that it was taken from.

So the release that wrote that database can restore it, and any later one migrates it.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL, MetaData, delete, func, select

from app.errors import Conflict, InvalidInput
from app.store.bulk import BulkInsert
from app.store.database import Database, Transaction
from app.store.migrate import latest_schema, migrate, stored_schema, upgrade
from app.store.tables import metadata, models, shelves

DRAFT_PREFIX = ".shelfrank-"
_ROWS_AT_ONCE = 2000
_TABLES_OF_LARGE_ROWS = (models.name, shelves.name)  # a row can be megabytes
_APPLICATION_ID = b"shlf"


def export_backup(database: Database, path: Path) -> int:
    """Copy one moment of the database to `path`, whole or not at all. Returns the shelf count."""
    if path.exists() and path.stat().st_size and not _is_unused_backup(path):
        raise Conflict(f"{path} exists and is not an earlier backup; choose another name")
    with TemporaryDirectory(dir=path.parent, prefix=DRAFT_PREFIX) as folder:
        draft = Path(folder, "backup")
        draft.touch(0o600)  # it holds the secret behind ranking ids
        with (
            closing(Database(URL.create("sqlite", database=str(draft)))) as backup,
            database.transaction(snapshot=True) as source,
            backup.writing() as target,
        ):
            upgrade(target, stored_schema(source))
            count = _copy(source, target, _tables_in(target))
        with closing(sqlite3.connect(draft)) as finished:
            finished.execute("PRAGMA journal_mode=DELETE")  # one file, readable on any medium
            finished.execute(f"PRAGMA application_id={int.from_bytes(_APPLICATION_ID)}")
        os.replace(draft, path)
    return count


def restore_backup(database: Database, path: Path, *, replace: bool) -> int:
    """Load a backup in one transaction. Returns the shelf count."""
    with TemporaryDirectory() as folder:
        working_copy = shutil.copyfile(path, Path(folder, "backup"))
        _check(working_copy, path)
        with (
            closing(Database(URL.create("sqlite", database=str(working_copy)))) as backup,
            database.sole_server(),
        ):
            migrate(backup)
            if database.has_replicas():
                raise Conflict("shelfrank is serving this database; stop every replica first")
            with backup.transaction() as source, database.writing() as target:
                upgrade(target)
                if _count_shelves(target) and not replace:
                    raise Conflict(
                        "the database already has shelves; add --replace to discard them"
                    )
                return _copy(source, target, metadata)


def is_outdated(database: Database) -> bool:
    with database.transaction() as transaction:
        return stored_schema(transaction) != latest_schema()


@contextmanager
def migrated_copy(database: Database) -> Iterator[Database]:
    """A temporary copy at today's schema, for reading a database that must keep its older one."""
    with TemporaryDirectory(prefix="shelfrank-") as folder:
        file = Path(folder, "copy")
        export_backup(database, file)
        with closing(Database(URL.create("sqlite", database=str(file)))) as copy:
            migrate(copy)
            yield copy


def _is_unused_backup(path: Path) -> bool:
    """By SQLite's header. A backup that has been served from is in WAL mode: 2 in byte 18."""
    with path.open("rb") as file:
        header = file.read(72)
    return header[68:] == _APPLICATION_ID and header[18] == 1


def _check(file: Path, name: Path) -> None:
    try:
        with closing(sqlite3.connect(file)) as connection:
            connection.execute("SELECT version_num FROM alembic_version, shelves, models LIMIT 1")
            (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
            pages, size = connection.execute(
                "SELECT * FROM pragma_page_count, pragma_page_size"
            ).fetchone()
        if file.stat().st_size < pages * size:
            verdict = "it is cut short"
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise InvalidInput(f"{name} is not a whole backup from `shelfrank backup`: {verdict}")


def _tables_in(transaction: Transaction) -> MetaData:
    """As its migrations made them. The declarations in `tables` describe only today's schema."""
    tables = MetaData()
    tables.reflect(transaction.connection, only=lambda name, _: name != "alembic_version")
    return tables


def _copy(source: Transaction, target: Transaction, tables: MetaData) -> int:
    for table in tables.sorted_tables:
        target.connection.execute(delete(table))
        insert = BulkInsert(table)
        step = 1 if table.name in _TABLES_OF_LARGE_ROWS else _ROWS_AT_ONCE
        rows = source.connection.execute(select(table).execution_options(yield_per=step))
        for batch in rows.partitions():
            insert(target, batch)
    return _count_shelves(target)


def _count_shelves(transaction: Transaction) -> int:
    query = select(func.count()).where(~shelves.c.deleted)
    return transaction.connection.execute(query).scalar_one()
