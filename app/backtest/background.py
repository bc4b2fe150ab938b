"""Backtests for the dashboard. Each runs in a process of low priority, and only one at a time.

They replay the order file as it was uploaded, because the database keeps neither an old order's
lines nor its customer. So the file waits in memory for a while. Nothing here is stored.
"""

import logging
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from app import clock
from app.backtest.result import Backtest
from app.backtest.run import Inputs
from app.files.orders.order_file import OrderFile
from app.service.shelf.state import Shelf

log = logging.getLogger(__name__)

KEPT_MINUTES = 30
_COMMAND = (sys.executable, "-P", "-m", "app.backtest.child")
_STOPPED = "the backtest stopped before it was done, perhaps for lack of memory"


class Working(NamedTuple):
    doing: str
    done: float  # from 0 to 1


class Failure(NamedTuple):
    problem: str


class Finished(NamedTuple):
    result: Backtest
    at: datetime


State = Working | Failure | Finished
_Key = tuple[int, int]  # a shelf's id and epoch, so that a deleted shelf's result is not shown


class _Upload(NamedTuple):
    files: Sequence[OrderFile]
    expiry: threading.Timer


def _key(shelf: Shelf) -> _Key:
    return shelf.id, shelf.epoch


class Backtests:
    """Any thread may call it, and no call waits for a backtest."""

    def __init__(self) -> None:
        self._uploads: dict[_Key, _Upload] = {}
        self._states: dict[_Key, State] = {}
        self._changing, self._turn = threading.RLock(), threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False

    def keep_upload(self, shelf: Shelf, files: Sequence[OrderFile]) -> None:
        """In place of an earlier one."""
        expiry = threading.Timer(KEPT_MINUTES * 60, self._take_upload, [_key(shelf)])
        expiry.daemon = True
        with self._changing:
            self._take_upload(_key(shelf))
            self._uploads[_key(shelf)] = _Upload(files, expiry)
        expiry.start()

    def uploaded_orders(self, shelf: Shelf) -> int | None:
        """How many orders wait for a backtest."""
        upload = self._uploads.get(_key(shelf))
        return None if upload is None else sum(file.count for file in upload.files)

    def state(self, shelf: Shelf) -> State | None:
        return self._states.get(_key(shelf))

    def start(self, shelf: Shelf, files: Sequence[OrderFile] | None = None) -> bool:
        """On these files, or else on the upload. False if one is running, or there is no file."""
        key = _key(shelf)
        with self._changing:
            if isinstance(self._states.get(key), Working):
                return False
            uploaded = self._take_upload(key)
            if (files := files or uploaded) is None:
                return False
            is_busy = any(isinstance(state, Working) for state in self._states.values())
            self._states[key] = Working("Waiting for another one" if is_busy else "Starting", 0)
        inputs = Inputs(shelf.catalog.products, files, currency=shelf.settings.currency)
        threading.Thread(target=self._run, args=(key, inputs), name="backtest", daemon=True).start()
        return True

    def close(self) -> None:
        with self._changing:
            self._is_closed = True
            for key in list(self._uploads):
                self._take_upload(key)
            if self._process is not None:
                self._process.kill()

    def _take_upload(self, key: _Key) -> Sequence[OrderFile] | None:
        with self._changing:
            if (upload := self._uploads.pop(key, None)) is None:
                return None
        upload.expiry.cancel()
        return upload.files

    def _run(self, key: _Key, inputs: Inputs) -> None:
        outcome: State = Failure(_STOPPED)
        with self._turn:
            try:
                outcome = self._run_process(key, inputs)
            except Exception:
                if not self._is_closed:
                    log.exception("A backtest stopped before it was done")
        with self._changing:
            self._states[key] = outcome

    def _run_process(self, key: _Key, inputs: Inputs) -> Failure | Finished:
        with self._changing:
            if self._is_closed:
                return Failure(_STOPPED)
            process = subprocess.Popen(_COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self._process = process
        assert process.stdin is not None
        assert process.stdout is not None
        with process:
            with suppress(BrokenPipeError), process.stdin:
                pickle.dump(inputs, process.stdin)
            while isinstance(message := pickle.load(process.stdout), Working):
                self._states[key] = message
        return message if isinstance(message, Failure) else Finished(message, clock.now())
