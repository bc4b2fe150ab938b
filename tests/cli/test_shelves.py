import json

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.errors import InvalidInput, ShelfrankError
from tests.servers import ADMIN_KEY
from tests.service.rank.test_interleaving import open_shop
from tests.shop import ok, rank, report, send, stock


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(params=["database", "service"])
def ask(request, client, sqlite_url, monkeypatch):
    if request.param == "database":
        monkeypatch.setenv("SHELFRANK_DATABASE_URL", sqlite_url)
        return lambda *arguments: run(*arguments).stdout
    return lambda *arguments: run(*arguments, "--url", client.base_url, "--key", ADMIN_KEY).stdout


def test_shelves_are_listed(client, ask):
    assert "shelfrank import" in ask("shelves")
    stock(client, slots=3, holdout=0.07)
    assert [line.split() for line in ask("shelves").splitlines()] == [
        ["shelf", "products", "slots", "learner", "holdout"],
        ["home", "5", "3", "lift", "7%"],
    ]
    assert json.loads(ask("shelves", "--json")) == ok(client.get("/v1/shelves"))


def test_a_report_is_printed(client, ask):
    shelf = "été 50+"
    stock(client, shelf=shelf)
    ok(send(client, rank(client, shelf), True, product_id="mug", quantity=3))
    ok(send(client, rank(client, shelf), False, 2))
    rank(client, shelf)
    expected = report(client, shelf)
    assert json.loads(ask("report", shelf, "--json")) == expected

    lines = ask("report", shelf).splitlines()
    (totals,) = (line.split()[2:] for line in lines if line.startswith("in all"))
    printed = dict(zip(lines[0].split(), totals, strict=True))
    assert printed.items() >= {"rankings": "3", "answered": "2", "revenue": "37.50"}.items()
    assert f"Warning: {expected['warnings'][0]}" in lines
    assert json.loads(ask("report", shelf, "--json", "--to", "2020-01-01"))["rankings"] == 0
    assert json.loads(ask("report", shelf, "--json", "--from", "2020-01-01"))["rankings"] == 3
    with pytest.raises(InvalidInput, match="--from"):
        ask("report", shelf, "--from", "yesterday")
    with pytest.raises(ShelfrankError, match="no shelf 'other'"):
        ask("report", "other")


def test_a_report_tells_of_interleaving(client, ask):
    open_shop(client)
    ok(send(client, rank(client, visitor="ann"), True, product_id="p11", quantity=3))
    report(client)
    printed = ask("report", "home")
    assert "shelfrank's products sold 30.00 and the shop's own 0.00" in printed
    assert "the two sorts: not measured yet. Verdict: not settled yet" in printed


@pytest.mark.parametrize("command", ["shelves", "report home", "backup copy.db"])
def test_reading_in_the_wrong_folder_makes_no_database(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InvalidInput, match=r"no database at .+shelfrank\.db"):
        run(*command.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["backup", "export"])
def test_a_backup_under_a_catalogs_name_comes_with_a_warning(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("migrate")
    assert run(command, "copy.db").stderr == ""
    result = run(command, "products.CSV")
    assert (result.exit_code, "SQLite backup" in result.stderr) == (0, True)
    assert run("restore", "products.CSV").exit_code == 0
