"""What `shelfrank serve` tells whoever is waiting for it to start."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from typing import Any

_COMPILING = "Compiling the ranking code. It can take a few minutes, and later starts skip it."
_LOOPBACK_FOR = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}
_POLL_SECONDS = 0.05

log = logging.getLogger(__name__)


@contextmanager
def saying_if_compiling() -> Iterator[None]:
    """Code that is loaded from the cache on disk is not compiled, and then nothing is said."""
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]  # numba has no types
        is_given = False

        def on_start(self, _: Any) -> None:
            if not self.is_given:
                self.is_given = True
                _say_compiling()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield


def _say_compiling() -> None:
    """A script finds only the addresses on standard output, and only JSON in the log."""
    if sys.stdout.isatty():
        print(_COMPILING, flush=True)
    else:
        log.info(_COMPILING)


def print_addresses_when_ready(host: str, port: int, *, demo: bool) -> None:
    """Returns at once. It asks as a client would, since the workers may be other processes."""
    base = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    pages = {"API docs": "/docs", "Dashboard": "/dashboard"}
    if demo:
        pages["Demo shop"] = "/demo"

    def wait_and_print() -> None:
        while not _is_ready(_LOOPBACK_FOR.get(host, host), port):
            time.sleep(_POLL_SECONDS)
        lines = "".join(f"{name:10} {base}{path}\n" for name, path in pages.items())
        print(lines, end="", flush=True)  # in one write, so that no line of the log splits it

    threading.Thread(target=wait_and_print, name="announce", daemon=True).start()


def _is_ready(host: str, port: int) -> bool:
    try:
        with closing(HTTPConnection(host, port, timeout=10)) as connection:
            connection.request("HEAD", "/readyz")
            return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
