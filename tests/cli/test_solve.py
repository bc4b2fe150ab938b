import json
import re
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from app.errors import InvalidInput
from tests.servers import run_shelfrank
from tests.service.solve.test_solve import PRODUCTS

TABLE = "id,price,purchase probability\na,1,1\nb,9,0.1\nc,1.9,0.52\n"
REQUEST = json.dumps({"products": PRODUCTS, "attention": {"survival": [1, 0.1]}})


@pytest.fixture
def run(tmp_path):
    def invoke(text, *flags, encoding="utf-8"):
        file = tmp_path / "input"
        file.write_text(text, encoding=encoding)
        arguments = ["solve", str(file), *map(str, flags)]
        return CliRunner().invoke(cli, arguments, catch_exceptions=False).stdout

    return invoke


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_request_file(run, encoding):
    answer = json.loads(run(REQUEST, "--json", encoding=encoding))
    assert (answer["ranking"], answer["optimal"]) == (["c", "a"], True)


@pytest.mark.parametrize(
    "flags",
    ["--survival 1,0.1", "--probabilities 0.9,0.1", "--hazard 0.9", "--geometric 0.1 --slots 2"],
)
def test_a_table_with_attention_in_flags(run, flags):
    answer = json.loads(run(TABLE, "--json", *flags.split()))
    assert answer["expected_revenue"] == pytest.approx(1.036)


def test_flags_replace_the_files_settings(run):
    answer = json.loads(run(REQUEST, "--json", "--fixed", 2, "--method", "greedy"))
    assert (answer["ranking"], answer["method"]) == (["b", "a"], "greedy")


def test_standard_input():
    result = CliRunner().invoke(cli, ["solve", "-", "--fixed", "1", "--json"], input=TABLE)
    assert json.loads(result.stdout)["ranking"] == ["a"]


def test_prints_the_ranking_with_revenue_and_gap(run):
    printed = run(REQUEST, "--method", "max_span")
    assert re.search(r"1 +b +9 +0.1\n +2 +a +1 +1\n", printed)
    assert re.search(r"expected revenue +0.99\n", printed)
    assert re.search(r"gap +at most 8.33%", printed)
    assert "proved optimal" in run(REQUEST)


def test_ids_stay_text(run):
    product = {"id": "[/bold]\x1b[2J:smile:", "price": 1, "purchase_probability": 0.5}
    assert r"[/bold]\x1b[2J:smile:" in run(json.dumps([product]), "--fixed", 1)


def test_plot(run, tmp_path):
    run(REQUEST, "--plot", tmp_path / "spans.svg")
    labels = set(ElementTree.parse(tmp_path / "spans.svg").getroot().itertext())
    assert {"best for that span", "this ranking"} <= labels


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (TABLE, "", "say how far customers look"),
        (TABLE, "--survival 1,x", "--survival: write numbers"),
        (TABLE, "--survival 1,nan", "survival[1]"),
        (TABLE, "--survival 1,0.2,0.3", "survival[2]: rises"),
        (TABLE, "--fixed 2 --hazard 0.5", "exactly one"),
        (TABLE, "--fixed 2 --plot spans.png", "spans.svg"),
        (TABLE + "d,2,1.5\n", "--fixed 2", "line 5"),
        (REQUEST[:-1], "", "not valid JSON"),
    ],
)
def test_bad_input(run, text, flags, message):
    with pytest.raises(InvalidInput, match=re.escape(message)):
        run(text, *flags.split())


def test_a_missing_file_is_a_message_and_a_failure(tmp_path):
    result = run_shelfrank("solve", tmp_path / "absent.csv", "--fixed", 2)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith("shelfrank: cannot read")
