"""`shelfrank migrate`, `backup` and `restore`, and opening a database only to read it."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.loading import show
from app.errors import Conflict, InvalidInput

if TYPE_CHECKING:
    from app.service.service import Service
    from app.store.database import Database

_READING_A_COPY = (
    "This database is from an older shelfrank, and stays as it is. Reading a temporary copy; "
    "for a large one, --url is quicker."
)
_OTHER_FORMATS = {
    *(".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".json", ".jsonl", ".xml"),
    *(".sql", ".zip", ".gz"),
}


def existing_database(advice: str) -> "Database":
    """For a command that reads: in the wrong folder it must not make an empty one."""
    database = _configured_database(as_found=True)
    if database.is_sqlite and not (path := Path(str(database.url.database))).exists():
        raise InvalidInput(f"there is no database at {path.absolute()}; {advice}")
    return database


def has_database() -> bool:
    """Whether the SQLite file is there. PostgreSQL is taken to be."""
    with closing(_configured_database(as_found=True)) as database:
        return not database.is_sqlite or Path(str(database.url.database)).exists()


@contextmanager
def reading_service() -> Iterator["Service"]:
    """Never migrates the database, which an older release may still be serving."""
    from app.service.service import Service
    from app.settings import load_settings
    from app.store.backup import is_outdated, migrated_copy

    with ExitStack() as stack:
        database = existing_database("set SHELFRANK_DATABASE_URL, or give --url")
        stack.callback(database.close)
        if is_outdated(database):
            show([_READING_A_COPY], err=True)
            database = stack.enter_context(migrated_copy(database))
        yield Service(load_settings(), database)


def _configured_database(*, as_found: bool = False) -> "Database":
    from app.settings import load_settings
    from app.store.database import Database

    return Database(load_settings().database_url, as_found=as_found)


def migrate() -> None:
    """Bring the database to this version's schema."""
    from app.store.migrate import migrate as upgrade

    with closing(_configured_database()) as database:
        print(f"The database is at schema {upgrade(database)}.")


def backup(
    file: Annotated[
        Path, typer.Argument(help="Where to write. In a folder, the file is named after the time.")
    ],
    keep_days: Annotated[
        int | None,
        typer.Option(min=1, help="Then delete the folder's backups but those of this many days."),
    ] = None,
) -> None:
    """Write a backup of the whole database. It only reads, and is safe while the service runs."""
    from app.store.backup import export_backup
    from app.store.backup_folder import next_backup_in, prune_backups

    if file.is_dir():
        file = next_backup_in(file)
    elif keep_days:
        raise InvalidInput(f"--keep-days: there is no folder {file}; is its disk mounted?")
    if not file.parent.is_dir():
        raise InvalidInput(f"there is no folder {file.parent}")
    with closing(existing_database("set SHELFRANK_DATABASE_URL")) as database:
        if database.is_sqlite and file.exists() and file.samefile(str(database.url.database)):
            raise Conflict(f"{file} is the database itself; choose another name")
        print(f"Wrote {file}. Shelves: {export_backup(database, file)}.")
    for old in prune_backups(file, keep_days) if keep_days else ():
        print(f"Deleted {old}.")
    if file.suffix.lower() in _OTHER_FORMATS:
        typer.echo(
            f"Warning: {file} is a SQLite backup of the whole database, not a {file.suffix} file. "
            "It holds a secret, so do not pass it on. "
            "For a shelf's products, call GET /v1/shelves/SHELF/products.",
            err=True,
        )


def restore(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="A file from `shelfrank backup`.")
    ],
    replace: Annotated[
        bool, typer.Option("--replace", help="Discard the shelves that the database has.")
    ] = False,
) -> None:
    """Load a backup into SQLite or PostgreSQL. Stop the service first."""
    from app.store.backup import restore_backup

    with closing(_configured_database()) as database:
        print(f"Restored {file}. Shelves: {restore_backup(database, file, replace=replace)}.")
