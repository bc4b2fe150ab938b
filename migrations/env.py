"""Alembic's entry point, for `shelfrank migrate` and for the `alembic` command."""

from contextlib import closing

from alembic import context
from sqlalchemy import Connection

from app.settings import load_settings
from app.store.database import Database
from app.store.tables import metadata


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, render_as_batch=True)
    context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with closing(Database(load_settings().database_url)) as database, database.writing() as writing:
        run(writing.connection)
