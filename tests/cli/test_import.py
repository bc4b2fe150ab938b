import gzip
import json

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.errors import InvalidInput, Unauthorized, Unavailable
from tests.files.catalogs.writers import FILES
from tests.servers import ADMIN_KEY, eventually, free_port, run_shelfrank
from tests.shop import ids, ok, rank, stock

EXPORT = FILES / "shopify-old.csv"


def run(*arguments, **environment):
    words = ["import", *map(str, arguments)]
    return CliRunner().invoke(cli, words, env=environment, catch_exceptions=False).stdout


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "catalog"
        path.write_bytes(content)
        return path

    return write


@pytest.fixture(params=["service", "database"])
def run_against(request, client, sqlite_url):
    if request.param == "service":
        return lambda *words: run(*words, "--url", client.base_url, SHELFRANK_ADMIN_KEY=ADMIN_KEY)
    return lambda *words: run(*words, SHELFRANK_DATABASE_URL=sqlite_url)


def test_import_creates_the_shelf_and_a_running_service_ranks_it(client, run_against):
    summary = json.loads(run_against("spring & summer?", EXPORT, "--json"))
    assert (summary["format"], summary["products"]) == ("shopify", 4)
    name = "spring%20%26%20summer%3F"
    eventually(lambda: client.post(f"/v1/shelves/{name}/rank", json={}).is_success)
    assert sorted(ids(rank(client, name))) == ["river-map", "trail-pack"]


def test_import_keeps_a_shelfs_settings(client, run_against, write):
    ok(client.put("/v1/shelves/home", json={"slots": 3}), 201)
    run_against("home", write(b"id;price\na;1.500"), "--decimal", "comma")
    assert ok(client.get("/v1/shelves/home"))["slots"] == 3
    assert ok(client.get("/v1/shelves/home/products"))["products"][0]["price"] == 1500


def test_a_refused_file_creates_no_shelf(client, run_against, write):
    with pytest.raises(InvalidInput, match="line 2, column price"):
        run_against("home", write(b"id,price\na,ask"))
    assert ok(client.get("/v1/shelves")) == {"shelves": []}


def test_an_import_and_its_dry_run_say_what_is_removed(client, run_against, write):
    file = write(b"id,price\nmug,1\njug,2\npan,3")
    assert json.loads(run_against("home", file, "--dry-run", "--json"))["removed"] == 0
    stock(client)
    assert "would remove 2 products: Kettle, Spoon." in run_against("home", file, "--dry-run")
    assert ok(client.get("/v1/shelves/home"))["products"] == 5
    assert "Removed 2 products: Kettle, Spoon." in run_against("home", file)


def test_a_dry_run_checks_the_file_although_the_service_refuses(client):
    words = "--dry-run", "--json", "--url", client.base_url, "--key", "wrong"
    summary = json.loads(run("home", EXPORT, *words))
    assert (summary["products"], summary["removed"]) == (4, None)
    assert "--key" in summary["notes"][-1]


def test_a_dry_run_needs_no_database_and_no_service(tmp_path):
    done = run_shelfrank("import", "home", EXPORT, "--dry-run", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for expected in ("4 products as shopify", "Variant Price", "trail-pack: 69", "line 12"):
        assert expected in done.stdout
    assert list(tmp_path.iterdir()) == []


def test_a_dry_run_refuses_what_an_import_would(write):
    twice = json.dumps({"products": [{"id": "a", "price": 1}] * 2}).encode()
    with pytest.raises(InvalidInput, match="repeats"):
        run("home", write(gzip.compress(twice)), "--dry-run")


def test_a_files_text_cannot_steer_the_terminal(write):
    shown = run("home", write(b"id,price\n\x1b[2J[bold]a,1"), "--dry-run")
    assert "[bold]a" in shown
    assert "\x1b" not in shown


def test_a_wrong_key_address_or_name_is_explained(client):
    with pytest.raises(Unauthorized, match="--key"):
        run("home", EXPORT, "--url", client.base_url, "--key", "wrong")
    with pytest.raises(Unavailable, match="no answer"):
        run("home", EXPORT, "--url", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(InvalidInput, match="SHELF"):
        run("a/b", EXPORT, "--dry-run")


def test_a_missing_file_gives_a_message_and_no_traceback(tmp_path):
    done = run_shelfrank("import", "home", "nowhere.csv", "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert "nowhere.csv" in done.stderr
    assert "Traceback" not in done.stderr
