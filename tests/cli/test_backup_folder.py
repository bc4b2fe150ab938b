import os
from contextlib import closing

import pytest

from app.cli.database import backup
from app.errors import InvalidInput
from app.store.database import Database
from app.store.migrate import migrate

EARLIER = [
    "shelfrank-2001-01-05-033000.db",
    "shelfrank-2001-03-01-033000.db",
    "shelfrank-2001-03-01-120000.db",
    "shelfrank-2001-03-09-033000.db",
]


@pytest.fixture
def folder(tmp_path, sqlite_url, monkeypatch):
    monkeypatch.setenv("SHELFRANK_DATABASE_URL", sqlite_url)
    with closing(Database(sqlite_url)) as database:
        migrate(database)
    folder = tmp_path / "backups"
    folder.mkdir()
    for name in (*EARLIER, "by-hand.db"):
        (folder / name).write_text("good")
    return folder


def test_the_last_days_that_have_backups_are_kept_with_all_other_files(folder):
    for name in ("abandoned", "running"):
        (folder / f".shelfrank-{name}").mkdir()
    os.utime(folder / ".shelfrank-abandoned", (0, 0))
    backup(folder, keep_days=3)
    *others, new = sorted(os.listdir(folder))
    assert others == [".shelfrank-running", "by-hand.db", *EARLIER[1:]]
    assert (folder / new).read_bytes().startswith(b"SQLite")


def test_a_backup_that_fails_leaves_the_folder_as_it_was(folder, monkeypatch):
    def fill_the_disk(*_):
        raise OSError("No space left on device")

    before = sorted(os.listdir(folder))
    monkeypatch.setattr("app.store.backup._copy", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        backup(folder, keep_days=1)
    with pytest.raises(InvalidInput, match="is its disk mounted"):
        backup(folder / "missing", keep_days=1)
    assert sorted(os.listdir(folder)) == before
