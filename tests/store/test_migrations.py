"""Data from every released schema opens whole.

`python -m tests.store.test_migrations` adds the fixture for today's schema. Never redo an old one.
"""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.service.visits.outcome import Outcome, dump_outcome
from app.service.visits.ranking_ids import KEY_END
from app.store.backup import export_backup, restore_backup
from app.store.database import Database
from app.store.migrate import migrate, ranking_id_secret
from app.store.tables import metadata
from app.store.visits import save_reported
from tests.servers import run_shelfrank, serving
from tests.shop import PRODUCTS, model, ok, rank, report, send, stock

FIXTURES = Path(__file__).with_name("fixtures")
SHELVES = {
    "lift": {"holdout": 0.3, "public_origins": ["https://shop.example"]},
    "outer": {"learner": {"kind": "linear"}},
    "per_product": {"learner": {"kind": "linear", "features": "per_product"}},
}
PAST_VISIT = {"visits": [{"id": "v1", "shown": ["pan", "jug"], "purchased": True, "position": 2}]}


def stored_facts(client, shelf):
    """Only what is stored, not what a better learner may come to estimate from it."""
    state, totals = model(client, shelf), report(client, shelf)
    settings = ok(client.get(f"/v1/shelves/{shelf}"))
    products = ok(client.get(f"/v1/shelves/{shelf}/products"))["products"]
    return {
        "settings": [
            settings[name] for name in ("slots", "customer_features", "holdout", "public_origins")
        ],
        "products": [[p["id"], p["price"], p["attributes"], p["past_views"]] for p in products],
        "counts": [state["observations"], state["hazard"]["at_risk"], state["hazard"]["left"]],
        "totals": [totals[name] for name in ("rankings", "answered", "purchases", "revenue")],
        "views": client.service.shelves.get(shelf).snapshot.product_rates().views.tolist(),
        "sums": state["B"] + ([] if shelf == "lift" else np.ravel(state["V"]).tolist()),
    }


@pytest.mark.parametrize("fixture", sorted(FIXTURES.glob("*.db.gz")), ids=lambda path: path.name)
def test_released_data_opens_whole(fixture, database_url, tmp_path):
    file = tmp_path / "shelfrank.db"  # where the SQLite URL points, so it is migrated in place
    file.write_bytes(gzip.decompress(fixture.read_bytes()))
    if not database_url.startswith("sqlite"):
        with closing(Database(database_url)) as database:
            restore_backup(database, file, replace=False)
    expected = json.loads(fixture.with_suffix("").with_suffix(".json").read_text())
    with serving(database_url) as client:
        for shelf, facts in expected.items():
            assert stored_facts(client, shelf) == facts | {"sums": pytest.approx(facts["sums"])}
            assert ok(client.post(f"/v1/shelves/{shelf}/history", json=PAST_VISIT))["skipped"] == 1
            ok(send(client, rank(client, shelf), True, 1))
            assert model(client, shelf)["observations"] == facts["counts"][0] + 1


def test_replicas_may_migrate_at_once_and_reach_the_declared_schema(database_url):
    with ThreadPoolExecutor(3) as pool:
        runs = list(
            pool.map(lambda _: run_shelfrank("migrate", database_url=database_url), range(3))
        )
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 3
    with closing(Database(database_url)) as database:
        assert len(ranking_id_secret(database)) == 32
        assert (FIXTURES / f"{migrate(database)}.db.gz").exists()
        with database.transaction() as transaction:
            assert (
                compare_metadata(MigrationContext.configure(transaction.connection), metadata) == []
            )


@pytest.mark.parametrize("name", ["missing/shop.db", "notes.txt"])
def test_a_wrong_path_is_not_called_an_outage(tmp_path, name):
    (tmp_path / "notes.txt").write_text("not a database\n" * 20)
    run = run_shelfrank("migrate", database_url=f"sqlite:///{tmp_path / name}")
    assert run.returncode == 1
    assert "check the path in SHELFRANK_DATABASE_URL" in run.stderr


def write_fixture(folder):
    url, late = f"sqlite:///{folder}/source.db", []
    columns = {"region": ["uk", "abroad"], "orders": "number"}
    with serving(url) as client:
        for shelf, settings in SHELVES.items():
            stock(client, shelf=shelf, slots=4, customer_features=columns, **settings)
            ok(client.post(f"/v1/shelves/{shelf}/history", json=PAST_VISIT))
            for visit in range(150 if shelf == "lift" else 20):
                customer = {"region": columns["region"][visit % 2], "orders": visit % 7}
                ranking = rank(client, shelf, customer=customer, visitor=visit)
                ok(send(client, ranking, visit % 5 == 0, visit % 4 + 1))
                model(client, shelf)
            stock(client, [*PRODUCTS[1:], {"id": "rug", "price": 9, "past_views": 50}], shelf)
            purchase = dump_outcome(Outcome.at(1, 2))
            late.append(
                (ranking["ranking_id"][:KEY_END], client.service.shelves.id_of(shelf), 1, purchase)
            )
    with closing(Database(url)) as database:
        with database.writing() as transaction:
            save_reported(transaction, late, 0)  # left for the next start to fold
        name = migrate(database)
        export_backup(database, folder / "fixture.db")
    with (FIXTURES / f"{name}.db.gz").open("xb") as file:
        file.write(gzip.compress((folder / "fixture.db").read_bytes(), mtime=0))
    with serving(url) as client:
        facts = {shelf: stored_facts(client, shelf) for shelf in SHELVES}
    (FIXTURES / f"{name}.json").write_text(json.dumps(facts) + "\n")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        write_fixture(Path(scratch))
