from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.store.database import Database
from app.store.migrate import ranking_id_secret
from app.store.tables import metadata
from tests.servers import run_shelfrank


def test_replicas_may_migrate_at_once_and_reach_the_declared_schema(database_url):
    with ThreadPoolExecutor(3) as pool:
        runs = list(
            pool.map(lambda _: run_shelfrank("migrate", database_url=database_url), range(3))
        )
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 3
    with closing(Database(database_url)) as database:
        assert len(ranking_id_secret(database)) == 32
        with database.transaction() as transaction:
            assert (
                compare_metadata(MigrationContext.configure(transaction.connection), metadata) == []
            )
