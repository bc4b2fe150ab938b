"""`shelfrank migrate`, `export` and `restore`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.errors import Conflict, InvalidInput

if TYPE_CHECKING:
    from app.store.database import Database


def _configured_database() -> "closing[Database]":
    from app.settings import load_settings
    from app.store.database import Database

    return closing(Database(load_settings().database_url))


def migrate() -> None:
    """Bring the database to this version's schema."""
    from app.store.migrate import migrate as upgrade

    with _configured_database() as database:
        print(f"The database is at schema {upgrade(database)}.")


def export(file: Annotated[Path, typer.Argument(dir_okay=False, help="Where to write.")]) -> None:
    """Write a backup of everything. Safe while the service runs."""
    from app.store.backup import export_backup
    from app.store.migrate import migrate as upgrade

    if not file.parent.is_dir():
        raise InvalidInput(f"there is no folder {file.parent}")
    with _configured_database() as database:
        if database.is_sqlite:
            source = Path(str(database.url.database))
            if not source.exists():
                raise InvalidInput(f"there is no database at {source}; set SHELFRANK_DATABASE_URL")
            if file.exists() and file.samefile(source):
                raise Conflict(f"{file} is the database itself; choose another name")
        upgrade(database)
        print(f"Wrote {file}. Shelves: {export_backup(database, file)}.")


def restore(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="A file from `shelfrank export`.")
    ],
    replace: Annotated[
        bool, typer.Option("--replace", help="Discard the shelves that the database has.")
    ] = False,
) -> None:
    """Load a backup into SQLite or PostgreSQL. Stop the service first."""
    from app.store.backup import restore_backup

    with _configured_database() as database:
        print(f"Restored {file}. Shelves: {restore_backup(database, file, replace=replace)}.")
