import pytest

from tests.servers import http_client
from tests.web.browsers import DESKTOP, chromium


# Not for the whole session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def open_page(browser):
    """open_page(device): a fresh tab. A script error or a policy violation fails the test."""
    contexts, faults = [], []

    def note_violation(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def open_page(device=DESKTOP):
        contexts.append(browser.new_context(**device))
        contexts[-1].on("weberror", lambda fault: faults.append(fault.error))
        contexts[-1].on("console", note_violation)
        return contexts[-1].new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def demo(make_client):
    """The admin's client of a service with the demo shop, and keys on."""
    return make_client(demo=True, public_rank_per_second=1000)


@pytest.fixture
def stranger():
    """stranger(client): a client of the same service, with no key."""
    clients = []
    yield lambda admin: clients.append(http_client(admin.base_url, key=None)) or clients[-1]
    for client in clients:
        client.close()
