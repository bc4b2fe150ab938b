"""Connections and transactions, on SQLite or PostgreSQL."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, create_engine, exc, make_url

from app.errors import Conflict, InvalidInput, Unavailable
from app.store import postgres, sqlite

_RACE_SQLSTATES = {"40001", "40P01"}  # serialization failure, deadlock
_UNUSABLE_FILE = "the SQLite file cannot be used; check the path in SHELFRANK_DATABASE_URL"
_NO_RIGHTS = (
    "the user in SHELFRANK_DATABASE_URL lacks rights; it must own shelfrank's tables, "
    "and have USAGE and CREATE on their schema"
)
# What waiting will not mend, by SQLSTATE or by the start of SQLite's name for it.
_LASTING_FAULTS = {
    "42501": _NO_RIGHTS,
    "3F000": _NO_RIGHTS,  # no schema that it may use
    "25006": "the database is read-only; SHELFRANK_DATABASE_URL must name one that takes writes",
    "SQLITE_CANTOPEN": f"{_UNUSABLE_FILE}, and that this user may write the file and its folder",
    "SQLITE_NOTADB": _UNUSABLE_FILE,
    "SQLITE_READONLY": "this user may not write the SQLite file in SHELFRANK_DATABASE_URL, "
    "or its folder",
    "SQLITE_CORRUPT": "the SQLite file in SHELFRANK_DATABASE_URL is damaged; "
    "stop the service, move the file and its -wal file away, and restore a backup",
}

log = logging.getLogger(__name__)


class LostRace(Unavailable):
    """Another writer came first. Nothing was stored, and the transaction can run again."""

    def __init__(self) -> None:
        super().__init__("another writer changed the same rows; try again")


class Transaction:
    """Starts as a reader. On SQLite, only `start_writing` makes other writers wait."""

    def __init__(self, connection: Connection, write_lock: threading.Lock, held: ExitStack) -> None:
        self.connection = connection
        self.is_sqlite = connection.dialect.name == "sqlite"
        self._write_lock = write_lock
        self._held = held
        self._writing = False

    def start_writing(self) -> None:
        """What was read before this call may be out of date after it."""
        if not self.is_sqlite or self._writing:
            return
        # Threads queue here, since SQLite's own wait is a sleep and a retry.
        self._write_lock.acquire()
        self._held.callback(self._write_lock.release)
        self.connection.commit()
        self.connection.exec_driver_sql("BEGIN IMMEDIATE")
        self._writing = True


class Database:
    def __init__(self, url: str | URL, *, serving: bool = False, as_found: bool = False) -> None:
        """`as_found` is for reading: a SQLite file keeps its journal mode and its permissions."""
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = create_engine(
            self.url,
            connect_args=(
                sqlite.CONNECT_ARGS if self.is_sqlite else postgres.connect_args(self.url, serving)
            ),
            pool_size=5,
            max_overflow=5,
            pool_timeout=10,
            hide_parameters=True,  # they hold customer features
        )
        if not self.is_sqlite:
            postgres.configure(self.engine)
        elif not as_found:
            sqlite.configure(self.engine)
        self._write_lock = threading.Lock()
        self._has_connected = False

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def transaction(self, *, snapshot: bool = False) -> Iterator[Transaction]:
        """Commits at the end. With `snapshot`, all reads see the same moment."""
        try:
            with ExitStack() as held, self.engine.connect() as connection:
                self._has_connected = True
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN")
                else:
                    postgres.begin(connection, snapshot=snapshot)
                yield Transaction(connection, self._write_lock, held)
                connection.commit()
        except (exc.DBAPIError, exc.TimeoutError) as error:
            cause = getattr(error, "orig", error)
            if getattr(cause, "sqlstate", None) in _RACE_SQLSTATES:
                raise LostRace from error
            if isinstance(error, exc.IntegrityError | exc.DataError):
                raise
            if isinstance(error, exc.ProgrammingError) and self._has_connected:
                log.error("the database refused a statement: %s", str(cause).partition("\n")[0])
            raise Unavailable(self._advice(cause)) from cause

    def _advice(self, cause: BaseException) -> str:
        name = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorname", "")
        for fault, advice in _LASTING_FAULTS.items():
            if name.startswith(fault):
                return advice
        if self.is_sqlite or self._has_connected:
            return "the database is not available; try again shortly"
        return (
            "cannot connect to PostgreSQL; check SHELFRANK_DATABASE_URL, and that the server runs"
        )

    @contextmanager
    def writing(self) -> Iterator[Transaction]:
        with self.transaction() as transaction:
            transaction.start_writing()
            yield transaction

    @contextmanager
    def sole_server(self) -> Iterator[None]:
        """On SQLite, refuse a second serving process. The system frees the lock at any exit."""
        if not self.is_sqlite:
            yield
            return
        path = f"{self.url.database}.lock"
        sqlite.create_private(Path(path))
        try:
            lock = sqlite3.connect(path, timeout=2, isolation_level=None, check_same_thread=False)
        except sqlite3.Error as error:
            raise Unavailable(
                f"cannot write beside {self.url.database}; check the path in "
                "SHELFRANK_DATABASE_URL, and this user's rights to its folder"
            ) from error
        with closing(lock):
            try:
                lock.executescript("PRAGMA journal_mode=OFF; BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname != "SQLITE_BUSY":
                    raise Unavailable(self._advice(error)) from error
                raise Conflict(
                    f"another process is serving {self.url.database}, and SQLite takes only one. "
                    "Stop it, or point SHELFRANK_DATABASE_URL at PostgreSQL to run several."
                ) from None
            yield

    def has_replicas(self) -> bool:
        if self.is_sqlite:
            return False
        with self.transaction() as transaction:
            return postgres.has_replicas(transaction.connection)


def parse_url(raw: str | URL) -> URL:
    try:
        url = make_url(raw)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unreadable")
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql") and "@" not in (url.host or ""):
        return url.set(drivername="postgresql+psycopg")
    if backend == "sqlite" and url.database not in (None, "", ":memory:") and not url.host:
        return url.set(drivername="sqlite")
    raise InvalidInput(
        "SHELFRANK_DATABASE_URL: give sqlite:///path/to/file.db or "
        "postgresql://user:password@host/database, with an @ in the password written as %40"
    )
