"""Brings a database to today's schema."""

from pathlib import Path
from secrets import token_bytes

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import func, insert, select

from app.errors import Conflict
from app.store.database import Database
from app.store.tables import secrets

_MIGRATION_LOCK = int.from_bytes(b"shelfrnk")
_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, beside it in a checkout.
_SCRIPTS = next(
    p / "migrations" for p in (_PACKAGE, _PACKAGE.parent) if (p / "migrations").is_dir()
)


def migrate(database: Database, revision: str | None = None) -> str:
    """Upgrade in one transaction, and return the revision. Safe to run from several processes."""
    config = Config()
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    with database.writing() as transaction:
        connection = transaction.connection
        if not database.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        current = MigrationContext.configure(connection).get_current_revision()
        if current is not None and current not in known:
            raise Conflict(
                f"this data has schema '{current}', from a later shelfrank; upgrade shelfrank"
            )
        config.attributes["connection"] = connection
        command.upgrade(config, revision or "head")
        if connection.scalar(select(secrets.c.name).where(secrets.c.name == "ranking_id")) is None:
            connection.execute(insert(secrets).values(name="ranking_id", value=token_bytes(32)))
    return revision or known[0]


def ranking_id_secret(database: Database) -> bytes:
    query = select(secrets.c.value).where(secrets.c.name == "ranking_id")
    with database.transaction() as transaction:
        return bytes(transaction.connection.execute(query).scalar_one())
