import json
import sys

import numba
import pytest

from app.cli.announce import saying_if_compiling
from tests.servers import (
    ADMIN_KEY,
    STOREFRONT_KEY,
    eventually,
    free_port,
    http_client,
    run_shelfrank,
)
from tests.shop import metric, ok, rank, report, send, stock


@pytest.mark.parametrize(
    ("flags", "settings", "words"),
    [
        ([], {}, "openssl rand"),
        (["--demo", "--host", "0.0.0.0"], {}, "loopback only"),
        (["--no-auth", "--workers", "2"], {}, "PostgreSQL"),
        (["--no-auth"], {"database_url": "mysql://x"}, "SHELFRANK_DATABASE_URL"),
        (["--no-auth"], {"database_url": "sqlite:///no/folder/x.db"}, "no/folder/x.db"),
        (["--no-auth"], {"webhook_secret": "!"}, "SHELFRANK_WEBHOOK_SECRET"),
    ],
)
def test_refuses_to_start_in_plain_words(tmp_path, flags, settings, words):
    result = run_shelfrank("serve", "--port", free_port(), *flags, cwd=tmp_path, **settings)
    assert result.returncode == 1
    assert words in result.stderr
    assert "Traceback" not in result.stderr


def test_one_server_on_sqlite_a_clean_stop_and_quiet_logs(start_server):
    server = start_server(log_level="debug")
    for port, advice in ((free_port(), "PostgreSQL"), (server.client.base_url.port, "--port")):
        second = run_shelfrank("serve", "--no-auth", "--port", port, cwd=server.folder)
        assert (second.returncode, advice in second.stderr) == (1, True)

    stock(server.client, customer_features={"illness": ["gout"]})
    for _ in range(50):
        rank(server.client, customer={"illness": "gout"}, visitor="cookie-123")
    assert server.stop() == 0
    assert report(server.start().client)["rankings"] == 50

    log = server.log.read_text()
    assert not any(secret in log for secret in (ADMIN_KEY, STOREFRONT_KEY, "gout", "cookie-123"))
    assert log.index("startup complete") < log.index(f"{server.url}/dashboard")
    entries = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    assert sum(entry.get("route") == "/v1/shelves/{shelf}/rank" for entry in entries) == 50


@pytest.mark.parametrize("is_terminal", [True, False])
def test_it_says_once_that_it_is_compiling_and_only_if_it_is(
    capsys, caplog, monkeypatch, is_terminal
):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    caplog.set_level("INFO", "app")
    first, second = numba.njit(lambda: 1), numba.njit(lambda: 2)
    for notices in (1, 0):
        with saying_if_compiling():
            assert (first(), second()) == (1, 2)
        said = capsys.readouterr().out.count("Compiling"), caplog.text.count("Compiling")
        assert said == ((notices, 0) if is_terminal else (0, notices))
        caplog.clear()


def test_workers_share_a_demo_shelf_and_their_metrics(start_server, postgres_url):
    server = start_server("--workers", "2", "--demo", database_url=postgres_url)
    eventually(lambda: server.log.read_text().count("startup complete") == 2, seconds=120)
    for _ in range(30):
        with http_client(server.url) as new_connection:
            ok(send(new_connection, rank(new_connection, "demo"), False, 1))
    assert report(server.client, "demo")["answered"] == 30
    eventually(lambda: server.log.read_text().count(f"{server.url}/demo") == 1)
    assert metric(server.client, 'shelfrank_feedback_events_total{status="recorded"}') == 30
    ranks = 'shelfrank_request_seconds_count{method="POST",route="/v1/shelves/{shelf}/rank"'
    eventually(lambda: metric(server.client, ranks) == 30)
    assert server.stop() == 0
