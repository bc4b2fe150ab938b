"""Crashes, outages and races, against real processes and a real PostgreSQL."""

import random
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from uuid import uuid4

import httpx
import psutil
import pytest

from tests.conftest import real_postgres
from tests.servers import eventually, http_client, serving
from tests.service.test_growth import sizes
from tests.service.visitors.helpers import history, view
from tests.shop import counts, ids, metric, model, ok, rank, refused, report, send, stock

LINEAR = {"learner": {"kind": "linear"}, "customer_features": 1, "slots": 3}
PRODUCTS = [{"id": name, "price": 2, "features": [1]} for name in "abc"]


def kill_repeatedly_under_load(servers, database_url, kills):
    """Each visit clicks twice, leaves at 3, and buys at 2. Its order has that line at a discount,
    and one for another shelf. She also views that other product. Every event is raced by two
    senders, who retry.
    """
    stock(servers[0].client, [{"id": "rug", "price": 5}], "other")
    stock(servers[0].client, PRODUCTS, **LINEAR)
    eventually(lambda: len(ok(servers[-1].client.get("/v1/shelves/home/products"))["products"]))
    finished = threading.Event()

    def insist(client, path, body):
        def attempt():
            try:
                response = client.post(path, json=body)
            except httpx.TransportError:
                return None
            return None if response.status_code == 503 else ok(response)

        return eventually(attempt, seconds=120)

    def visit(client):
        request = {"customer": [1], "visitor": uuid4().hex}
        return request["visitor"], insist(client, "/v1/shelves/home/rank", request)

    # These are stored before the first kill; those made during the kills may be forgotten.
    safe = [visit(servers[0].client) for _ in range(60 * kills)]
    model(servers[0].client)
    risked = []

    def deliver(client, visitor, ranking):
        event = {"ranking_id": ranking["ranking_id"], "purchased": False, "position": 3}
        lines = [{"product_id": ids(ranking)[1], "price": 1.5}, {"product_id": "rug"}]
        messages = [
            ("/v1/feedback", event | {"clicked": [1], "carted": [2]}),
            ("/v1/feedback", event | {"purchased": True, "position": 2}),
            ("/v1/orders", {"orders": [{"id": visitor, "visitor": visitor, "lines": lines}]}),
            ("/v1/activity", {"events": [view("rug", visitor)]}),
            *(
                ("/v1/shelves/other/impressions", {"id": visitor, "shown": ["rug"]} | news)
                for news in ({"position": 1}, {"clicked": [1]})
            ),
        ]
        for message in random.sample(messages, len(messages)):
            insist(client, *message)

    def send_safe(server):
        with http_client(server.url) as client:
            for each in safe:
                deliver(client, *each)
                finished.wait(0.01)

    def rank_and_send():
        with http_client(servers[0].url) as ranker, http_client(servers[-1].url) as sender:
            while not finished.is_set():
                risked.append(each := visit(ranker))
                deliver(sender, *each)

    with ThreadPoolExecutor(4) as pool:
        load = [pool.submit(send_safe, servers[0]), pool.submit(send_safe, servers[-1])]
        load += [pool.submit(rank_and_send) for _ in range(2)]
        try:
            for _, server in zip(range(kills), cycle(servers), strict=False):
                time.sleep(random.uniform(0.2, 0.6))
                server.stop(signal.SIGKILL)
                server.start()
        finally:
            finished.set()
        for task in load:
            task.result()

    acknowledged = len(safe) + len(risked)

    def accounted_for():
        totals = report(servers[0].client)
        return totals["answered"] + totals["unmatched"] == acknowledged and totals

    totals = eventually(accounted_for)
    learned = totals["answered"]
    assert learned > len(safe)
    assert (totals["purchases"], totals["revenue"]) == (learned, 1.5 * learned)
    assert (totals["clicks"], totals["carts"]) == (2 * learned, learned)
    assert (totals["store"]["orders"], totals["store"]["revenue"]) == (
        acknowledged,
        6.5 * acknowledged,
    )
    for server in servers:
        state = model(server.client)
        assert (state["observations"], state["V"], state["B"]) == (
            learned,
            [[1 + 2 * learned]],
            [learned],
        )
        assert state["hazard"] == {"at_risk": [learned, 0], "left": [0, 0]}
        server.stop()
    with serving(database_url) as client:
        assert counts(client, "sold_elsewhere", "other") == {"rug": acknowledged}
        assert counts(client, "views", "other") == counts(client, "clicks", "other")
        assert counts(client, "views", "other") == {"rug": acknowledged}
        assert report(client, "other")["rankings"] == acknowledged
        for visitor, _ in safe + risked:
            assert sorted(history(client, visitor, shelf="other")) == ["order rug", "view rug"]
        # Her activity and two lines, and from the list two views, a cart and a purchase.
        assert sizes(client)["visitor_events"] == 3 * acknowledged + 4 * learned


def test_sigkill_loses_no_acknowledged_event_on_sqlite(start_server, sqlite_url):
    kill_repeatedly_under_load([start_server()], sqlite_url, kills=3)


def test_sigkill_loses_no_acknowledged_event_on_two_replicas(start_server, postgres_url):
    kill_repeatedly_under_load(
        [start_server(database_url=postgres_url) for _ in range(2)], postgres_url, kills=3
    )


def test_replicas_share_changes_and_racing_duplicates_count_once(postgres_url):
    with (
        serving(postgres_url) as one,
        serving(postgres_url) as other,
        ThreadPoolExecutor(2) as pool,
    ):
        stock(one, PRODUCTS, **LINEAR)
        request = {"customer": [1], "record": False}
        eventually(lambda: other.post("/v1/shelves/home/rank", json=request).json().get("items"))
        for _ in range(40):
            ranking = rank(one, customer=[1])
            race = [pool.submit(send, client, ranking, True, 1) for client in (one, other)]
            assert sorted(ok(each.result())["status"] for each in race) == ["recorded", "unchanged"]
        ranking = rank(one, customer=[1])
        refused(send(other, ranking, True, product_id="z"), 422, "product_id")
        ok(send(other, rank(one, customer=[1]), True, product_id="b"))
        assert model(other)["B"] == model(one)["B"] == [41]
        one.delete("/v1/shelves/home")
        eventually(lambda: other.post("/v1/shelves/home/rank", json=request).status_code == 404)


def test_rank_outlives_a_database_outage(start_server):
    with real_postgres() as postgres:
        server = start_server(database_url=postgres.get_uri(), ranking_queue_size=50)
        client = server.client
        stock(client)
        ok(send(client, rank(client), False, 1))
        postgres.stop()

        rankings = [rank(client) for _ in range(80)]
        assert all(len(ids(ranking)) == 5 for ranking in rankings)
        response = send(client, rankings[0], True, 1)
        refused(response, 503, "again")
        assert response.headers["retry-after"]
        refused(client.get("/v1/shelves/home/model"), 503)
        assert metric(client, "shelfrank_dropped_rankings_total") == 30
        eventually(lambda: metric(client, "shelfrank_ranking_queue_depth") == 50)
        assert metric(client, "shelfrank_database_up") == 0

        postgres.start()
        eventually(lambda: send(client, rankings[0], True, 1).status_code == 200)
        for ranking in rankings[1:]:
            ok(send(client, ranking, False, 1))
        assert model(client)["observations"] == 51
        eventually(lambda: report(client)["unmatched"] == 30)
        assert any("30 rankings" in warning for warning in report(client)["warnings"])
        assert server.stop() == 0


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_a_disk_that_takes_no_more_gives_503_and_recovers(start_server):
    server = start_server()
    client = server.client
    stock(client)
    ranking = rank(client)
    process = psutil.Process(server.process.pid)
    unlimited = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (1, unlimited[1]))
    refused(send(client, ranking, True, 1), 503)
    refused(client.put("/v1/shelves/home", json={"slots": 1}), 503)
    assert len(ids(rank(client))) == 5
    process.rlimit(psutil.RLIMIT_FSIZE, unlimited)
    assert ok(send(client, ranking, True, 1)) == {"status": "recorded"}
    assert (report(client)["rankings"], model(client)["observations"]) == (2, 1)
