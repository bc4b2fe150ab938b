"""Behind a real PgBouncer in transaction mode, as on most hosted PostgreSQL."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import make_url, text

from app.errors import Conflict
from app.store.backup import export_backup, restore_backup
from app.store.database import Database
from tests.postgres import real_pgbouncer
from tests.servers import serving
from tests.shop import model, ok, rank, report, send, stock


@pytest.fixture
def pooled_url(postgres, postgres_url):
    with real_pgbouncer(postgres) as pooler:
        yield pooler.get_uri(make_url(postgres_url).database)


def test_two_replicas_take_every_event_and_a_backup_goes_back_in(pooled_url, tmp_path):
    def visit(number):
        ok(send((one, other)[number % 2], rank(one), number % 4 == 0, 1))

    with closing(Database(pooled_url)) as database:
        with serving(pooled_url) as one, serving(pooled_url) as other:
            stock(one)
            with ThreadPoolExecutor(4) as pool:
                list(pool.map(visit, range(120)))
            assert (model(other)["observations"], report(one)["purchases"]) == (120, 30)
            export_backup(database, tmp_path / "backup")
            with pytest.raises(Conflict, match="serving"):
                restore_backup(database, tmp_path / "backup", replace=True)
        assert restore_backup(database, tmp_path / "backup", replace=True) == 1


def test_each_transaction_waits_for_the_disk_and_leaves_no_setting_behind(postgres_url, pooled_url):
    with psycopg.connect(postgres_url, autocommit=True) as direct:
        direct.execute(f"ALTER DATABASE {direct.info.dbname} SET synchronous_commit = off")
    with closing(Database(pooled_url)) as database:
        for _ in range(2):
            with database.writing() as one, database.writing() as other:
                for transaction in (one, other):
                    assert transaction.connection.scalar(text("SHOW synchronous_commit")) == "on"
    with psycopg.connect(pooled_url, autocommit=True) as stranger:
        for _ in range(4):
            assert stranger.execute("SHOW synchronous_commit").fetchone() == ("off",)
