import gc
import os
from collections import Counter
from contextlib import ExitStack
from uuid import uuid4

import psycopg
import pytest

from app.main import warm_up
from tests.postgres import real_postgres
from tests.servers import Server, serving


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true" and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI leaves no test out. {report.longrepr[2]}"
    return report


def pytest_terminal_summary(terminalreporter):
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", ()))
    for reason, count in reasons.items():
        line = f"Left out {count} of the tests: {reason.removeprefix('Skipped: ')}"
        terminalreporter.write_line(line, yellow=True)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests spend their time waiting."""
    return os.cpu_count() + 1


@pytest.fixture(autouse=True, scope="session")
def _no_settings_from_the_shell():
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("SHELFRANK_")]:
            patch.delenv(name)
        yield


@pytest.fixture(autouse=True, scope="session")
def _short_garbage_collections():
    """As `shelfrank serve` does, since the compiler leaves very many objects."""
    warm_up()
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _patient_answers(monkeypatch):
    """A service in this process waits however slow the machine is. Outages use real processes."""
    for module in ("app.service.visits.writer", "app.api.webhooks"):
        monkeypatch.setattr(f"{module}.ANSWER_SECONDS", 50)


@pytest.fixture(scope="session")
def postgres():
    with real_postgres() as server:
        yield server


@pytest.fixture
def postgres_url(postgres):
    name = f"test_{uuid4().hex}"
    with psycopg.connect(postgres.get_uri(), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return postgres.get_uri(name)


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/shelfrank.db"


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def make_client(sqlite_url):
    """make_client(**settings): an admin's client of a service that runs in this process."""
    with ExitStack() as stack:
        yield lambda database_url=sqlite_url, **settings: stack.enter_context(
            serving(database_url, **settings)
        )


@pytest.fixture
def client(make_client):
    return make_client()


@pytest.fixture
def start_server(tmp_path):
    """start_server(*flags, **settings): a running `shelfrank serve`."""
    with ExitStack() as stack:

        def start(*flags, **settings):
            server = Server(tmp_path, *flags, **settings)
            stack.callback(server.client.close)
            stack.callback(server.stop)
            return server.start()

        yield start
