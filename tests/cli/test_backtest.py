import json
import re
from xml.etree import ElementTree

import pytest

from app.errors import InvalidInput
from tests.backtest.shop import CATALOG, as_csv, make_sales
from tests.cli.test_orders import invoke

ORDERS = as_csv(make_sales(28))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*flags, catalog=CATALOG, orders=ORDERS):
        (tmp_path / "catalog.csv").write_text(catalog)
        (tmp_path / "orders.csv").write_text(orders)
        return invoke("backtest", "catalog.csv", "orders.csv", "--weeks", 2, *flags)

    return run


def test_it_gives_a_table_a_chart_and_json_and_stores_nothing(run, tmp_path):
    shown, figures = run("--plot", "weeks.svg"), json.loads(run("--json").stdout)
    assert "week 2 of 2" in shown.stderr
    for who in ("stranger", "customer"):
        assert figures[who]["low"] < figures[who]["ratio"] < figures[who]["high"]
    assert f"{figures['customer']['ratio'] - 1:+.1%}" in shown.stdout
    for words in (figures["headline"], "best selling", "own order", "●", "cannot show"):
        assert words in shown.stdout
    chart = ElementTree.parse(tmp_path / "weeks.svg")
    assert len(chart.findall("{*}circle")) == 4
    assert {each.name for each in tmp_path.iterdir()} == {"catalog.csv", "orders.csv", "weeks.svg"}


def test_each_file_has_its_own_choice_of_columns(run):
    catalog = CATALOG.replace("price,category", "tag,aisle")
    files = {"catalog": catalog, "orders": ORDERS.replace("product id", "what")}
    with pytest.raises(InvalidInput, match=r"CATALOG: .*--catalog-column price="):
        run(**files)
    flags = ["--json", "--catalog-column", "price=tag"]
    with pytest.raises(InvalidInput, match=r"orders\.csv: .*--column product"):
        run(*flags, **files)
    flags += ["--column", "product=what"]
    with pytest.raises(InvalidInput, match="no attribute 'floor'; it has 'aisle'"):
        run(*flags, "--category", "floor", **files)
    chosen = json.loads(run(*flags, "--category", "Aisle", **files).stdout)
    assert chosen["lists"] == json.loads(run("--json").stdout)["lists"]


@pytest.mark.parametrize("columns", [40, 80])
def test_it_fits_the_terminal(run, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    shown = run().stdout
    assert max(map(len, shown.splitlines())) < columns
    assert len(re.findall(r"best selling.*(ahead|level|behind|unclear)", shown)) == 4


def test_email_addresses_tell_customers_apart_as_ids_do(run):
    by_email = re.sub(r",c(\d+),", r",c\1@example.com,", ORDERS.replace("customer id", "Email"))
    assert run("--json", orders=by_email).stdout == run("--json").stdout


def test_files_in_the_wrong_order_are_pointed_out(run):
    with pytest.raises(InvalidInput, match=r"give the catalog first; is it orders\.csv"):
        run(catalog=ORDERS, orders=CATALOG)


def test_one_order_is_too_few_and_no_error(run):
    shown = run("--plot", "weeks.svg", orders="time,product\n2031-01-01,p1\n")
    assert (shown.exit_code, shown.stdout.splitlines()[0]) == (0, "Too few orders to tell.")
