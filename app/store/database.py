"""Connections and transactions, on SQLite or PostgreSQL."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url, text

from app.errors import Conflict, InvalidInput, Unavailable

_LOCK_WAIT_SECONDS = 60
_SERVING = "shelfrank-serve"
_RACE_SQLSTATES = {"40001", "40P01"}  # serialization failure, deadlock
_UNUSABLE_FILE = {"SQLITE_CANTOPEN", "SQLITE_NOTADB"}
_POSTGRES_DEFAULTS = {
    "connect_timeout": "3",
    "tcp_user_timeout": "10000",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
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
    def __init__(self, url: str | URL, *, serving: bool = False) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _sqlite(self.url) if self.is_sqlite else _postgres(self.url, serving)
        self._write_lock = threading.Lock()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def transaction(self, *, snapshot: bool = False) -> Iterator[Transaction]:
        """Commits at the end. With `snapshot`, all reads see the same moment."""
        try:
            with ExitStack() as held, self.engine.connect() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN")
                elif snapshot:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                yield Transaction(connection, self._write_lock, held)
                connection.commit()
        except (exc.DBAPIError, exc.TimeoutError) as error:
            cause = getattr(error, "orig", error)
            if getattr(cause, "sqlstate", None) in _RACE_SQLSTATES:
                raise LostRace from error
            if isinstance(error, exc.IntegrityError | exc.DataError):
                raise
            if isinstance(error, exc.ProgrammingError):  # a missing table or privilege
                log.error("the database refused a statement: %s", str(cause).partition("\n")[0])
            if getattr(cause, "sqlite_errorname", None) in _UNUSABLE_FILE:
                raise Unavailable(
                    "the SQLite file cannot be used; check the path in SHELFRANK_DATABASE_URL"
                ) from cause
            raise Unavailable("the database is not available; try again shortly") from cause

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
        try:
            lock = sqlite3.connect(path, timeout=2, isolation_level=None, check_same_thread=False)
        except sqlite3.Error as error:
            raise Unavailable(f"cannot write beside {self.url.database}: {error}") from None
        with closing(lock):
            try:
                lock.executescript("PRAGMA journal_mode=OFF; BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                raise Conflict(
                    f"another process is serving {self.url.database}, and SQLite takes only one. "
                    "Stop it, or point SHELFRANK_DATABASE_URL at PostgreSQL to run several."
                ) from None
            yield

    def has_replicas(self) -> bool:
        if self.is_sqlite:
            return False
        query = text(
            "SELECT count(*) FROM pg_stat_activity"
            " WHERE datname = current_database() AND application_name = :name"
        )
        with self.transaction() as transaction:
            return bool(transaction.connection.scalar(query, {"name": _SERVING}))


def parse_url(raw: str | URL) -> URL:
    try:
        url = make_url(raw)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unreadable")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise InvalidInput(
        "SHELFRANK_DATABASE_URL: give sqlite:///path/to/file.db or "
        "postgresql://user:password@host/database"
    )


def _engine(url: URL, **connect_args: object) -> Engine:
    return create_engine(
        url,
        connect_args=connect_args,
        pool_size=5,
        max_overflow=5,
        pool_timeout=10,
        hide_parameters=True,  # they hold customer features
    )


def _sqlite(url: URL) -> Engine:
    # A small cache, since each cached bulk statement keeps a copy of its last rows.
    engine = _engine(url, isolation_level=None, timeout=_LOCK_WAIT_SECONDS, cached_statements=24)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA journal_size_limit=67108864"
        )

    return engine


def _postgres(url: URL, serving: bool) -> Engine:
    defaults = _POSTGRES_DEFAULTS | {"application_name": _SERVING if serving else "shelfrank"}
    engine = _engine(url, **{name: v for name, v in defaults.items() if name not in url.query})

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # A 200 promises the disk, whatever the server's default.
        connection.execute(
            "SELECT set_config('synchronous_commit', 'on', false)"
            " WHERE current_setting('synchronous_commit') = 'off'"
        )
        # A frozen replica must not keep its locks for ever.
        connection.execute("SET idle_in_transaction_session_timeout = '5min'; SET jit = off")
        connection.commit()

    return engine
