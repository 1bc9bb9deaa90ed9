"""Worker processes, from the side that gives them jobs.

Each job runs in a process that does nothing else meanwhile, so one that hangs or crashes can be
killed and costs no other. A ready-made pool will not do. That of `concurrent.futures` cannot kill
one worker, and Pebble's stops one by a signal, which on Windows kills it even while it renames.
"""

from __future__ import annotations

import math
import multiprocessing
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress
from typing import Any

from minimax_cli.errors import InterruptError, MinimaxError, NotConvergedError
from minimax_cli.running.job import Job
from minimax_cli.running.results import Presumed, Result
from minimax_cli.running.spawning import spawn
from minimax_cli.running.watchdog import GLANCE
from minimax_cli.running.worker import Assignment, serve
from minimax_cli.threads import environment_for

GRACE = 5.0  # seconds that a worker has to stop by itself, before it is killed
_START_UP = 120.0  # seconds for Python to start, even from a slow network drive
_WAKE = 0.5  # seconds
Stopping = Callable[[], bool]


def run_here(
    jobs: Sequence[Job], workers: int | None, stopping: Stopping
) -> Iterator[tuple[int, Result]]:
    """Each job's place and result, as it ends. Once `stopping`, no more are begun."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    workers, here = min(workers or cores, len(jobs)), os.getcwd()
    pool = Pool(max(1, cores // workers))
    with ThreadPoolExecutor(workers) as threads, closing(pool):
        places = {
            threads.submit(pool.run, Assignment(job, here), stopping): p
            for p, job in enumerate(jobs)
        }
        while places:
            # Windows runs a signal's handler only once the main thread has stopped waiting.
            with suppress(TimeoutError):
                for future in as_completed(places, timeout=_WAKE):
                    place = places.pop(future)
                    if result := future.result():
                        yield place, result


class Pool:
    """Workers are started as they are needed, kept for the next job, and replaced when spent."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._idle: list[_Worker] = []
        self._running, self._closed = 0, False
        self._change = threading.Condition()

    def run(self, order: Assignment, stopping: Stopping) -> Result | None:
        """None if the job was not begun."""
        with self._change:
            if self._closed or stopping():
                return None
            self._running += 1
        try:
            return self._run(order, lambda: self._closed or stopping())
        finally:
            with self._change:
                self._running -= 1
                self._change.notify_all()

    def _run(self, order: Assignment, stopping: Stopping) -> Result:
        while (worker := self._spare()) and not worker.takes(order, stopping):
            worker.stop()  # it died while idle, which is no fault of this job
        if worker is None:
            try:
                worker = _Worker(self._threads)
            except OSError as error:
                reason = f"No worker could start: {error.strerror or error}. Try fewer --jobs."
                return Result.failed(MinimaxError(reason))
            worker.takes(order, stopping)
        result = worker.result(order.job.timeout or math.inf, stopping)
        if isinstance(result, Presumed) or stopping():
            worker.stop()
        else:
            self._idle.append(worker)
        return result

    def _spare(self) -> _Worker | None:
        with self._change:
            return self._idle.pop() if self._idle else None

    def rest(self) -> None:
        """End the workers that are idle."""
        while worker := self._spare():
            worker.stop()

    def close(self) -> None:
        """Stop the jobs that are running, and end every worker."""
        with self._change:
            self._closed = True
            self._change.wait_for(lambda: not self._running)
        self.rest()


class _Worker:
    def __init__(self, threads: int) -> None:
        self._scratch: str | None = None
        """For all its temporary files, so that none is left even if it is killed."""
        self._pipe, theirs = multiprocessing.Pipe()
        with suppress(OSError):
            self._scratch = tempfile.mkdtemp(prefix="minimax-")
        with theirs:
            try:
                self._process = spawn(serve, (theirs, self._scratch), environment_for(threads))
            except OSError:
                self._clear()
                raise

    def takes(self, order: Assignment, stopping: Stopping) -> bool:
        try:
            self._pipe.send(order)
            self._receive(_START_UP, stopping)
        except (EOFError, OSError):
            self._process.kill()
            return False
        return True

    def result(self, timeout: float, stopping: Stopping) -> Result:
        error: MinimaxError
        started = time.monotonic()
        try:
            result: Result = self._receive(timeout + GRACE, stopping)
        except TimeoutError:
            self._process.kill()
            error = NotConvergedError("It ran past --timeout, and was killed.")
        except (EOFError, OSError):
            self._process.join(GRACE)
            error = MinimaxError(
                f"The worker crashed (exit {self._process.exitcode}). "
                "Run this config alone to see why."
            )
        else:
            return result
        if stopping():
            error = InterruptError("Interrupted.")
        return Presumed.failed(error, time.monotonic() - started)

    def _receive(self, seconds: float, stopping: Stopping) -> Any:
        deadline, asked = time.monotonic() + seconds, False
        while True:
            if not asked and stopping():
                self._ask_to_leave()
                deadline, asked = min(deadline, time.monotonic() + GRACE), True
            if self._pipe.poll(GLANCE):
                return self._pipe.recv()
            if time.monotonic() >= deadline:
                raise TimeoutError

    def _ask_to_leave(self) -> None:
        with suppress(OSError):
            self._pipe.send(None)

    def stop(self) -> None:
        self._ask_to_leave()
        self._process.join(GRACE)
        self._process.kill()
        self._process.join()
        self._clear()

    def _clear(self) -> None:
        self._pipe.close()
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)
