"""Enforcing `--timeout` and Ctrl-C, even while native code runs.

Python handles signals only between bytecodes of the main thread, and quadprog can stay in one call
for ever. So the work runs on another thread, and the main thread only waits. Abandoned work cannot
be stopped, so the process must then end by `process.exit_now`.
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
_THREAD_NAME = "minimax-work"
POLL_INTERVAL = 0.05  # seconds between checks for a reason to stop: too short to notice


class Watchdog:
    """A supervisor that runs work on another thread, and abandons it on a timeout or interrupt."""

    def __init__(self, timeout: float | None, is_cancelled: Callable[[], bool]) -> None:
        self._timeout, self._is_cancelled = timeout, is_cancelled
        self._deadline = time.monotonic() + (timeout or math.inf)
        self.signalled = False

    def interrupted(self) -> bool:
        """Return whether a signal has arrived or the caller has cancelled the run."""
        return self.signalled or self._is_cancelled()

    def run(self, work: Callable[[], _Result], discard: Callable[[_Result], object]) -> _Result:
        """Run `work` on another thread and return its result, or raise on a timeout or interrupt.

        Nothing that `work` holds is touched while it runs. If abandoned work later finishes,
        `discard` is called with its result.
        """
        outcome: Future[_Result] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=attempt, name=_THREAD_NAME, daemon=True)
        thread.start()
        try:
            self._wait(thread)
        except MinimaxError:
            outcome.add_done_callback(lambda late: late.exception() or discard(late.result()))
            raise
        return outcome.result()

    def _wait(self, thread: threading.Thread) -> None:
        while True:
            thread.join(max(0.0, min(POLL_INTERVAL, self._deadline - time.monotonic())))
            finished = not thread.is_alive()
            if self.interrupted():
                raise InterruptError("Interrupted. Earlier results are kept.")
            if time.monotonic() >= self._deadline:
                raise NotConvergedError(
                    f"No result within the --timeout of {self._timeout:g} seconds. "
                    "Earlier results are kept. Allow more time, or ask for less."
                )
            if finished:
                return


@contextmanager
def watching(
    timeout: float | None, is_cancelled: Callable[[], bool] = lambda: False
) -> Iterator[Watchdog]:
    """Yield a watchdog that records the stop signals, and restore their handlers afterwards.

    Outside `Watchdog.run` a signal is only recorded, so the renaming of files is never cut short.
    """
    watchdog = Watchdog(timeout, is_cancelled)

    def on_signal(*_: object) -> None:
        watchdog.signalled = True

    is_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, on_signal) for number in _signals() if is_main}
    try:
        yield watchdog
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _signals() -> list[signal.Signals]:
    """Return the signals that stop a run.

    Besides SIGINT and SIGTERM, they are a terminal's closing, unless under `nohup`, and Windows's
    Ctrl-Break.
    """
    others = (getattr(signal, name) for name in ("SIGHUP", "SIGBREAK") if hasattr(signal, name))
    unhandled = (each for each in others if signal.getsignal(each) == signal.SIG_DFL)
    return [signal.SIGINT, signal.SIGTERM, *unhandled]


def work_was_abandoned() -> bool:
    """Return whether a thread that a watchdog started is still running."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


def as_failure(error: BaseException) -> MinimaxError:
    """Convert any exception to the error to report. An unexpected one is reported as a bug."""
    if isinstance(error, MinimaxError):
        return error
    if isinstance(error, KeyboardInterrupt):
        return InterruptError("Interrupted.")
    if isinstance(error, MemoryError):
        return MinimaxError("There is not enough memory. Free some, or use fewer assets or risks.")
    frames = traceback.extract_tb(error.__traceback__)[-4:]
    trail = " < ".join(f"{os.path.basename(f.filename)}:{f.lineno}" for f in reversed(frames))
    return MinimaxError(f"This is a bug in minimax: {error!r} at {trail}. Please report it.")
