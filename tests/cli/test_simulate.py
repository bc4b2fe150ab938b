import json

import pytest
import typer
from defusedxml import ElementTree
from typer.testing import CliRunner

from app.cli.simulate import simulate
from app.errors import ShelfrankError
from tests.servers import ADMIN_KEY, STOREFRONT_KEY, free_port

cli = typer.Typer()
cli.command()(simulate)


def run(*arguments, **environment):
    return CliRunner().invoke(cli, list(map(str, arguments)), env=environment)


def result_of(*arguments, **environment):
    outcome = run(*arguments, "--json", **environment)
    assert outcome.exit_code == 0, outcome.exception
    return json.loads(outcome.stdout)


def refusal_of(*arguments):
    error = run(*arguments).exception
    assert isinstance(error, ShelfrankError)
    return str(error)


def test_json_holds_the_means_over_seeds_and_repeats_exactly():
    result = result_of("demo", "--visits", 600, "--seeds", 2)
    first, second = result["share_by_seed"]
    assert first != second
    assert result["share"] == pytest.approx((first + second) / 2)
    assert 0 < result["baselines"]["random_order"] < result["share_last_tenth"] < 1
    assert result == result_of("demo", "--visits", 600, "--seeds", 2)


def test_a_world_file_gives_a_table_and_a_plot(tmp_path):
    world, plot = tmp_path / "[red]&shop.json", tmp_path / "curve.svg"
    products = [{"id": "a", "price": 2}]
    customers = [{"purchase_probability": [0.25]}]
    world.write_text(json.dumps({"survival": [1], "products": products, "customers": customers}))
    printed = run(world, "--visits", 500, "--plot", plot).stdout
    assert "[red]&shop.json: 500 visits, 3 seeds" in printed
    assert "lift 100.0% 100.0% 100.0% to 100.0% 0.500" in " ".join(printed.split())
    labels = {element.text for element in ElementTree.parse(plot).iter()}
    assert {"shelfrank (lift)", "bestsellers first", "random order"} <= labels


def test_a_changing_shop_is_played_beside_the_recent_revenue_sort(tmp_path):
    arguments = ("boutique", "--visits", 250, "--set", "visits_per_day=100", "--seeds", 1)
    result = result_of(*arguments)
    assert (result["visits"], result["share_first_28_days"]) == (300, result["share"])
    assert set(result["baselines"]) == {"recent_revenue", "best_selling"}
    assert "first 28 days" in run(*arguments, "--plot", tmp_path / "curve.svg").stdout
    labels = {element.text for element in ElementTree.parse(tmp_path / "curve.svg").iter()}
    assert {"days", "recent revenue"} <= labels


@pytest.mark.parametrize(
    "arguments",
    [("demo", "--history", 300), ("paper", "--learner", "linear", "--exploration", 1)],
    ids=["named columns", "vectors"],
)
def test_a_real_server_earns_what_the_process_does_and_keeps_its_shelves(client, arguments):
    client.put("/v1/shelves/demo", json={"slots": 3}).raise_for_status()
    shelves = client.get("/v1/shelves").json()
    arguments += ("--visits", 600, "--seeds", 1)
    served = result_of(*arguments, "--url", client.base_url, SHELFRANK_ADMIN_KEY=ADMIN_KEY)
    assert served["share"] == pytest.approx(result_of(*arguments)["share"], abs=0.03)
    assert client.get("/v1/shelves").json() == shelves


def test_a_real_server_plays_a_changing_shop_from_its_past_orders(client):
    arguments = ["boutique", "--seeds", 1, "--history", 50, "--set", "days=2"]
    arguments += ["--set", "visits_per_day=90", "--set", "past_days=30", "--set", "rate=0.02"]
    served = result_of(*arguments, "--url", client.base_url, SHELFRANK_ADMIN_KEY=ADMIN_KEY)
    assert served["share"] == pytest.approx(result_of(*arguments)["share"], abs=0.03)
    assert served["share"] > result_of(*arguments, "--set", "sends_orders=no")["share"] + 0.05
    assert client.get("/v1/shelves").json() == {"shelves": []}


def test_trouble_with_the_server_is_explained_and_leaves_no_shelf(client, tmp_path):
    url = str(client.base_url)
    assert "--key" in refusal_of("demo", "--url", url)
    assert "--key" in refusal_of("demo", "--url", url, "--key", STOREFRONT_KEY)
    assert "shelfrank serve" in refusal_of("demo", "--url", f"http://127.0.0.1:{free_port()}")
    ragged = [{"id": k, "price": 1, "features": [1] * k} for k in (1, 2)]
    world = {"survival": [1], "products": ragged, "customers": [{"purchase_probability": [1, 1]}]}
    (tmp_path / "world.json").write_text(json.dumps(world))
    assert "features" in refusal_of(tmp_path / "world.json", "--url", url, "--key", ADMIN_KEY)
    assert "simulation" not in client.get("/v1/shelves").text


@pytest.mark.parametrize(
    "option",
    [
        ("--url", "localhost:80"),
        ("--plot", "curve.png"),
        ("--exploration", "inf"),
        ("--set", "days=3"),
    ],
)
def test_a_bad_option_is_named(option):
    assert refusal_of("demo", *option).startswith(option[0])
