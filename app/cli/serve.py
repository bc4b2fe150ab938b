"""`shelfrank serve`."""

import gc
import logging
import logging.config
import os
import signal
import socket
import sys
import threading
from contextlib import ExitStack, closing
from importlib.util import find_spec
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.errors import InvalidInput

if TYPE_CHECKING:
    from app.api.front import Front
    from app.settings import Settings

# The benchmark's floor runs on these too.
SERVER_OPTIONS: dict[str, Any] = {
    "access_log": False,
    "server_header": False,
    "ws": "none",
    "loop": "app.cli.event_loop:EventLoop" if find_spec("uvloop") else "auto",
    "timeout_keep_alive": 75,  # longer than a load balancer's, which then closes first
    "timeout_graceful_shutdown": 20,
}

# A worker has up to 60 threads, and a limit on its data counts their whole stacks, used or not.
_STACK_BYTES = 2 * 1024 * 1024

log = logging.getLogger(__name__)


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, envvar="PORT", help="The port.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="More than one needs PostgreSQL.")] = 1,
    demo: Annotated[
        bool, typer.Option("--demo", help="Load a made-up shop as the shelf `demo`.")
    ] = False,
    no_auth: Annotated[
        bool, typer.Option("--no-auth", help="Ask no key of callers on this machine.")
    ] = False,
) -> None:
    """Migrate the database, then serve."""
    import uvicorn

    from app.cli.announce import print_addresses_when_ready
    from app.cli.logs import logging_config

    settings = _settings(demo, no_auth)
    log_config = logging_config(settings.log_level)
    logging.config.dictConfig(log_config)
    _prepare(settings, host, port, workers)
    print_addresses_when_ready(host, port, demo=settings.demo)
    # uvicorn raises the signal again after its clean stop, which would read as a failure.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as cleanup:
        metrics_folder = None
        # Only now: prometheus_client read this on import, and the gauges of a process that serves
        # nothing must not be among the workers'.
        if workers > 1:
            metrics_folder = cleanup.enter_context(TemporaryDirectory(prefix="shelfrank-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = metrics_folder
        cleanup.callback(_fail_if_rankings_were_lost, settings, metrics_folder)
        uvicorn.run(
            f"{__name__}:create_worker",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            lifespan="on",
            log_config=log_config,
            timeout_worker_healthcheck=60,
            **SERVER_OPTIONS,
        )


def create_worker() -> "Front":
    """The application, in a process that is tuned to do nothing else."""
    from app.main import create_app, warm_up
    from app.memory.heap import share_one_heap

    share_one_heap()
    threading.stack_size(_STACK_BYTES)
    app = create_app()
    warm_up()
    gc.collect()
    gc.freeze()  # the compiler's objects would make every full collection a long pause
    gc.set_threshold(20_000, 10, 20)
    sys.setswitchinterval(0.001)  # how long a fold can keep a request waiting for the GIL
    return app


def _settings(demo: bool, no_auth: bool) -> "Settings":
    """Flags go through the environment, where every worker finds them."""
    from app.settings import load_settings

    if demo:
        os.environ["SHELFRANK_DEMO"] = "true"
    settings = load_settings()
    if no_auth or (settings.demo and not (settings.admin_key or settings.storefront_key)):
        os.environ["SHELFRANK_NO_AUTH"] = "true"
    return load_settings()


def _prepare(settings: "Settings", host: str, port: int, workers: int) -> None:
    """Fail here, in plain words, on what would otherwise be a traceback from a worker."""
    from app.api.keys import Keys, is_loopback, short_key_warnings
    from app.cli.announce import saying_if_compiling
    from app.store.database import Database
    from app.store.migrate import migrate

    Keys(settings)
    if settings.no_auth and not is_loopback(host):
        raise InvalidInput(
            f"--host {host}: without keys the service listens on loopback only. "
            "Set SHELFRANK_ADMIN_KEY and leave out --no-auth."
        )
    try:
        socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except OSError as error:
        raise InvalidInput(
            f"cannot listen on {host}:{port} ({error.strerror}); "
            "stop what is there, or choose another --port"
        ) from None
    with closing(Database(settings.database_url)) as database:
        if workers > 1 and database.is_sqlite:
            raise InvalidInput(
                "--workers: SQLite takes one serving process; "
                "point SHELFRANK_DATABASE_URL at PostgreSQL to run several"
            )
        with database.sole_server():
            migrate(database)
    for warning in short_key_warnings(settings):
        log.warning(warning)
    if settings.no_auth:
        log.warning("no key is asked on this machine; a proxy in front would open it to everyone")
    log.info("loading the ranking kernels; the first start compiles them, which takes a while")
    with saying_if_compiling():
        from app.main import warm_up

        warm_up()


def _fail_if_rankings_were_lost(settings: "Settings", metrics_folder: str | None) -> None:
    from app.service.metrics import lost_rankings

    if lost := lost_rankings(metrics_folder):
        log.error(
            "lost %d rankings: the database did not take them within %g seconds of the stop",
            lost,
            settings.stop_retry_seconds,
            extra={"fields": {"lost_rankings": lost}},
        )
        sys.exit(1)
