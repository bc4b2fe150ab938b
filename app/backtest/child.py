"""The process that `background.py` starts: pickled inputs in, and pickled messages out.

It ends with the service, since its next message then has no reader.
"""

import os
import pickle
import sys
from contextlib import suppress

_NICENESS = 15
_LEAST_STEP = 0.01  # of progress that is worth a message


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)  # before the imports, which take a second themselves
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
