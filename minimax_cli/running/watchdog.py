"""`--timeout` and Ctrl-C, even while native code runs.

Python handles signals only between bytecodes of the main thread, and quadprog can stay in one call
for ever. So the work runs on another thread, and the main thread only waits. Work that is given up
cannot be stopped, so the process must then leave by `os._exit`.
"""

from __future__ import annotations

import math
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import NoReturn, TypeVar

from minimax_cli.errors import InterruptError, MinimaxError, NotConvergedError

_Result = TypeVar("_Result")
_NAME = "minimax-work"
_GLANCE = 0.05  # seconds


class Watchdog:
    def __init__(self, timeout: float | None) -> None:
        self._timeout = timeout
        self._deadline = time.monotonic() + (timeout or math.inf)
        self.interrupted = False

    def run(self, work: Callable[[], _Result]) -> _Result:
        outcome: Future[_Result] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=attempt, name=_NAME, daemon=True)
        thread.start()
        while thread.is_alive():
            thread.join(max(0.0, min(_GLANCE, self._deadline - time.monotonic())))
            if self.interrupted:
                raise InterruptError("Interrupted. Earlier results are as they were.")
            if time.monotonic() >= self._deadline:
                raise NotConvergedError(
                    f"No result within the --timeout of {self._timeout:g} seconds. "
                    "Earlier results are as they were. Allow more time, or ask for less."
                )
        return outcome.result()


@contextmanager
def watching(timeout: float | None) -> Iterator[Watchdog]:
    """Outside `Watchdog.run`, a signal waits. So the renaming of files is never cut short."""
    watchdog = Watchdog(timeout)

    def notice(*_: object) -> None:
        watchdog.interrupted = True

    signals = (
        (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    earlier = {number: signal.signal(number, notice) for number in signals}
    try:
        yield watchdog
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def work_was_abandoned() -> bool:
    return any(thread.name == _NAME for thread in threading.enumerate())


def leave(code: int) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(code)


def as_failure(error: BaseException) -> MinimaxError:
    """Any exception, as the error to report."""
    if isinstance(error, MinimaxError):
        return error
    if isinstance(error, KeyboardInterrupt):
        return InterruptError("Interrupted.")
    if isinstance(error, MemoryError):
        return MinimaxError("There is not enough memory. Free some, or use fewer assets or risks.")
    frames = traceback.extract_tb(error.__traceback__)[-4:]
    trail = " < ".join(f"{os.path.basename(f.filename)}:{f.lineno}" for f in reversed(frames))
    return MinimaxError(f"This is a bug in minimax: {error!r} at {trail}. Please report it.")
