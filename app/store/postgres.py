"""Connections to PostgreSQL, direct or through a pooler in any mode."""

from time import sleep
from typing import Any

from sqlalchemy import URL, Connection, Engine, event, text

_SERVING = "shelfrank-serve"
_POLL_SECONDS = 1.5  # a replica looks for changed shelves at least once a second
_DEFAULTS = {
    "connect_timeout": "3",
    "tcp_user_timeout": "10000",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
}
# A 200 promises the disk, whatever the server's default. A frozen replica must lose its locks.
_SETTINGS = """SELECT
    CASE current_setting('synchronous_commit')
        WHEN 'off' THEN set_config('synchronous_commit', 'on', {local}) END,
    set_config('idle_in_transaction_session_timeout', '5min', {local}),
    set_config('jit', 'off', {local})"""
_REPLICAS = (
    "SELECT count(*) FROM pg_stat_activity"
    " WHERE datname = current_database() AND application_name = :name"
)


def connect_args(url: URL, serving: bool) -> dict[str, str]:
    defaults = _DEFAULTS | {"application_name": _SERVING if serving else "shelfrank"}
    return {name: value for name, value in defaults.items() if name not in url.query}


def configure(engine: Engine) -> None:
    @event.listens_for(engine, "connect")
    def set_up(connection: Any, record: Any) -> None:
        # A pooler greets a client before it picks a server, so it makes up a process id.
        (process_id,) = connection.execute("SELECT pg_backend_pid()").fetchone()
        record.info["pooled"] = process_id != connection.info.backend_pid
        if record.info["pooled"]:  # the next transaction may run in another session
            connection.prepare_threshold = None
        else:
            connection.execute(_SETTINGS.format(local=False))
        connection.commit()


def begin(connection: Connection, *, snapshot: bool) -> None:
    if snapshot:
        connection.execution_options(isolation_level="REPEATABLE READ")
    if connection.info["pooled"]:
        connection.exec_driver_sql(_SETTINGS.format(local=True))


def has_replicas(connection: Connection) -> bool:
    query = _REPLICAS
    if connection.info["pooled"]:  # its idle sessions keep the name of their last client
        sleep(_POLL_SECONDS)
        query += " AND (state <> 'idle' OR state_change > now())"
    return bool(connection.scalar(text(query), {"name": _SERVING}))
