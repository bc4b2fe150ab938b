import sqlite3
import stat
from contextlib import closing
from uuid import uuid4

import psycopg
import pytest
from sqlalchemy import make_url

from app.errors import ShelfrankError
from app.store.database import Database
from app.store.migrate import migrate
from tests.servers import run_shelfrank, serving
from tests.shop import stock


@pytest.mark.parametrize("name", ["missing/shop.db", "notes.txt"])
def test_a_wrong_path_is_not_called_an_outage(tmp_path, name):
    (tmp_path / "notes.txt").write_text("not a database\n" * 20)
    run = run_shelfrank("migrate", database_url=f"sqlite:///{tmp_path / name}")
    assert run.returncode == 1
    assert "check the path in SHELFRANK_DATABASE_URL" in run.stderr


def refusal_of(url):
    with pytest.raises(ShelfrankError) as refusal, closing(Database(url)) as database:
        migrate(database)
    message = f"{refusal.value} {refusal.value.__cause__}"
    assert "SHELFRANK_DATABASE_URL" in message
    assert "try again" not in message
    return message


def test_a_wrong_url_names_its_fault_and_no_password(postgres, tmp_path):
    for url, words in [
        (postgres.get_uri("missing"), '"missing" does not exist'),
        (postgres.get_uri(user="stranger:hunter2"), '"stranger" does not exist'),
        (postgres.get_uri() + "&pgbouncer=true", "pgbouncer"),
        (f"postgresql://shop:hunter2@/shop?host={tmp_path}", "the server runs"),
        ("postgresql://shop:a@hunter2@localhost/shop", "%40"),
        ("postgresql://shop:hunter2@localhost:port/shop", "postgresql://user"),
        ("sqlite://folder/shop.db", "sqlite:///"),
    ]:
        message = refusal_of(url)
        assert words in message
        assert "hunter2" not in message


def test_missing_rights_are_named(postgres, postgres_url):
    name, user = make_url(postgres_url).database, f"guest_{uuid4().hex}"
    with psycopg.connect(postgres_url, autocommit=True) as owner:
        owner.execute(f"CREATE USER {user}; REVOKE CREATE ON SCHEMA public FROM public")
        assert "lacks rights" in refusal_of(postgres.get_uri(name, user))
        owner.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        assert "read-only" in refusal_of(postgres_url)


@pytest.mark.parametrize(
    ("before", "after"), [(None, 0o600), (0o644, 0o600), (0o640, 0o640), (0o664, 0o660)]
)
def test_other_users_cannot_read_the_sqlite_files(sqlite_url, tmp_path, before, after):
    if before:
        with closing(sqlite3.connect(tmp_path / "shelfrank.db")) as earlier:
            earlier.execute("PRAGMA journal_mode=WAL")
        (tmp_path / "shelfrank.db").chmod(before)
    with serving(sqlite_url) as client:
        stock(client)
        modes = {path.suffix: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()}
    assert modes == {".db": after, ".db-wal": after, ".db-shm": after, ".lock": 0o600}
