"""Connections to a SQLite file."""

import logging
import os
import sqlite3
import stat
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Engine, event

# A small cache, since each cached bulk statement keeps a copy of its last rows.
CONNECT_ARGS = {"isolation_level": None, "timeout": 60, "cached_statements": 24}

log = logging.getLogger(__name__)


def configure(engine: Engine) -> None:
    path = Path(str(engine.url.database))

    @event.listens_for(engine, "do_connect")
    def create(*_: object) -> None:
        create_private(path)

    @event.listens_for(engine, "connect")
    def set_up(connection: sqlite3.Connection, _: object) -> None:
        connection.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA journal_size_limit=67108864"
        )

    @event.listens_for(engine, "connect", once=True)
    def protect(*_: object) -> None:
        for suffix in ("", "-wal", "-shm", ".lock"):
            _shut_others_out(Path(f"{path.resolve()}{suffix}"))


def create_private(path: Path) -> None:
    """The data holds a secret. SQLite gives its other files the same mode, and reports failures."""
    # Never opens a file that exists: closing it would drop this process's locks on it.
    with suppress(OSError):
        os.close(os.open(path, os.O_CREAT | os.O_EXCL, 0o600))


def _shut_others_out(path: Path) -> None:
    """For a file made with the default mode. A group that may write was let in on purpose."""
    try:
        mode = path.stat().st_mode
        if os.name == "posix" and mode & stat.S_IRWXO:
            path.chmod(mode & (0o770 if mode & stat.S_IWGRP else 0o700))
    except FileNotFoundError:
        pass
    except OSError as error:
        log.warning("%s stays readable by all: %s", path, error.strerror)
