"""The process that `background.py` starts: pickled inputs in, and pickled messages out.

It ends with the service, since its next message then has no reader.
"""

import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path

_NICENESS = 5  # a third of what a busy worker gets, so that it still comes to an end
_LEAST_STEP = 0.01  # of progress that is worth a message


def _give_way() -> None:
    """The service comes first, for the CPU and, on Linux, when memory runs out."""
    with suppress(AttributeError, OSError):
        os.nice(_NICENESS)
        Path("/proc/self/oom_score_adj").write_text("1000")


def main() -> None:
    _give_way()  # before the imports, which take a second themselves
    from app.backtest.background import Failure, Working
    from app.backtest.run import run_backtest
    from app.errors import ShelfrankError

    told = Working("", 0)

    def send(message: object) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    def progress(doing: str, done: float) -> None:
        nonlocal told
        if doing != told.doing or done - told.done >= _LEAST_STEP:
            send(told := Working(doing, done))

    try:
        send(run_backtest(pickle.load(sys.stdin.buffer), progress))
    except ShelfrankError as error:
        send(Failure(str(error)))


if __name__ == "__main__":
    with suppress(BrokenPipeError, EOFError, KeyboardInterrupt):
        main()
