"""`--timeout` and Ctrl-C, even while native code runs.

Python handles signals only between bytecodes of the main thread, and quadprog can stay in one call
for ever. So the work runs on another thread, and the main thread only waits. Work that is given up
cannot be stopped, so the process must then leave by `process.leave`.
"""

from __future__ import annotations

import math
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

from minimax_cli.errors import InterruptError, MinimaxError, NotConvergedError

_Result = TypeVar("_Result")
_NAME = "minimax-work"
GLANCE = 0.05  # seconds between looks for a reason to stop: too short for a person to notice


class Watchdog:
    def __init__(self, timeout: float | None, called_off: Callable[[], bool]) -> None:
        self._timeout, self._called_off = timeout, called_off
        self._deadline = time.monotonic() + (timeout or math.inf)
        self.signalled = False

    def interrupted(self) -> bool:
        return self.signalled or self._called_off()

    def run(self, work: Callable[[], _Result], discard: Callable[[_Result], object]) -> _Result:
        """Nothing that `work` holds is touched while it runs. `discard` gets a result too late."""
        outcome: Future[_Result] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=attempt, name=_NAME, daemon=True)
        thread.start()
        try:
            self._wait(thread)
        except MinimaxError:
            outcome.add_done_callback(lambda late: late.exception() or discard(late.result()))
            raise
        return outcome.result()

    def _wait(self, thread: threading.Thread) -> None:
        while True:
            thread.join(max(0.0, min(GLANCE, self._deadline - time.monotonic())))
            finished = not thread.is_alive()
            if self.interrupted():
                raise InterruptError("Interrupted. Earlier results are as they were.")
            if time.monotonic() >= self._deadline:
                raise NotConvergedError(
                    f"No result within the --timeout of {self._timeout:g} seconds. "
                    "Earlier results are as they were. Allow more time, or ask for less."
                )
            if finished:
                return


@contextmanager
def watching(
    timeout: float | None, called_off: Callable[[], bool] = lambda: False
) -> Iterator[Watchdog]:
    """Outside `Watchdog.run`, a signal waits. So the renaming of files is never cut short."""
    watchdog = Watchdog(timeout, called_off)

    def notice(*_: object) -> None:
        watchdog.signalled = True

    is_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, notice) for number in _signals() if is_main}
    try:
        yield watchdog
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _signals() -> list[signal.Signals]:
    """Also a terminal that closes, unless under `nohup`, and Windows's Ctrl-Break."""
    others = (getattr(signal, name) for name in ("SIGHUP", "SIGBREAK") if hasattr(signal, name))
    heeded = (each for each in others if signal.getsignal(each) == signal.SIG_DFL)
    return [signal.SIGINT, signal.SIGTERM, *heeded]


def work_was_abandoned() -> bool:
    return any(thread.name == _NAME for thread in threading.enumerate())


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
