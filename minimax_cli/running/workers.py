"""The pool of worker processes that runs a batch's jobs.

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
from minimax_cli.running.results import PresumedResult, Result
from minimax_cli.running.spawning import spawn
from minimax_cli.running.watchdog import POLL_INTERVAL
from minimax_cli.running.worker import Assignment, serve
from minimax_cli.threads import environment_for

GRACE = 5.0  # seconds that a worker has to stop by itself, before it is killed
_START_UP = 120.0  # seconds for Python to start, even from a slow network drive
_WAKE_INTERVAL = 0.5  # seconds that the main thread waits at a time, so that it can handle signals
StopCheck = Callable[[], bool]


def run_locally(
    jobs: Sequence[Job], workers: int | None, should_stop: StopCheck
) -> Iterator[tuple[int, Result]]:
    """Run the jobs on this machine, and yield each one's index and result as it ends.

    Once `should_stop` is true, running jobs are stopped, and those not yet begun yield nothing.
    """
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    workers, cwd = min(workers or cores, len(jobs)), os.getcwd()
    pool = WorkerPool(max(1, cores // workers))
    with ThreadPoolExecutor(workers) as threads, closing(pool):
        indices = {
            threads.submit(pool.run, Assignment(job, cwd), should_stop): index
            for index, job in enumerate(jobs)
        }
        while indices:
            # Windows runs a signal's handler only once the main thread has stopped waiting.
            with suppress(TimeoutError):
                for future in as_completed(indices, timeout=_WAKE_INTERVAL):
                    index = indices.pop(future)
                    if result := future.result():
                        yield index, result


class WorkerPool:
    """A set of worker processes, each of which may use `threads` threads for linear algebra.

    Workers are started as they are needed, kept for the next job, and replaced if they die or a job
    is cut off.
    """

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._idle: list[_Worker] = []
        self._running, self._closed = 0, False
        self._change = threading.Condition()

    def run(self, assignment: Assignment, should_stop: StopCheck) -> Result | None:
        """Run one job on a worker and wait for its result. Return None if it was never begun."""
        with self._change:
            if self._closed or should_stop():
                return None
            self._running += 1
        try:
            return self._run(assignment, lambda: self._closed or should_stop())
        finally:
            with self._change:
                self._running -= 1
                self._change.notify_all()

    def _run(self, assignment: Assignment, should_stop: StopCheck) -> Result:
        while (worker := self._take_idle()) and not worker.assign(assignment, should_stop):
            worker.stop()  # it died while idle, which is no fault of this job
        if worker is None:
            try:
                worker = _Worker(self._threads)
            except OSError as error:
                reason = f"No worker could start: {error.strerror or error}. Try fewer --jobs."
                return Result.failed(MinimaxError(reason))
            worker.assign(assignment, should_stop)
        result = worker.result(assignment.job.timeout or math.inf, should_stop)
        if isinstance(result, PresumedResult) or should_stop():
            worker.stop()
        else:
            self._idle.append(worker)
        return result

    def _take_idle(self) -> _Worker | None:
        with self._change:
            return self._idle.pop() if self._idle else None

    def stop_idle(self) -> None:
        """End the workers that are idle."""
        while worker := self._take_idle():
            worker.stop()

    def close(self) -> None:
        """Stop the jobs that are running, and end every worker."""
        with self._change:
            self._closed = True
            self._change.wait_for(lambda: not self._running)
        self.stop_idle()


class _Worker:
    """The parent's handle on one worker process."""

    def __init__(self, threads: int) -> None:
        self._scratch: str | None = None
        """A folder for the worker's temporary files, so that none is left even if it is killed."""
        self._pipe, theirs = multiprocessing.Pipe()
        with suppress(OSError):
            self._scratch = tempfile.mkdtemp(prefix="minimax-")
        with theirs:
            try:
                self._process = spawn(serve, (theirs, self._scratch), environment_for(threads))
            except OSError:
                self._clean_up()
                raise

    def assign(self, assignment: Assignment, should_stop: StopCheck) -> bool:
        """Send a job, and return whether the worker acknowledged it. If not, it is killed."""
        try:
            self._pipe.send(assignment)
            self._receive(_START_UP, should_stop)
        except (EOFError, OSError):
            self._process.kill()
            return False
        return True

    def result(self, timeout: float, should_stop: StopCheck) -> Result:
        """Wait for the job's result, or return a presumed failure if the worker hangs or dies."""
        error: MinimaxError
        started = time.monotonic()
        try:
            result: Result = self._receive(timeout + GRACE, should_stop)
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
        if should_stop():
            error = InterruptError("Interrupted.")
        return PresumedResult.failed(error, time.monotonic() - started)

    def _receive(self, seconds: float, should_stop: StopCheck) -> Any:
        deadline, asked = time.monotonic() + seconds, False
        while True:
            if not asked and should_stop():
                self._ask_to_exit()
                deadline, asked = min(deadline, time.monotonic() + GRACE), True
            if self._pipe.poll(POLL_INTERVAL):
                return self._pipe.recv()
            if time.monotonic() >= deadline:
                raise TimeoutError

    def _ask_to_exit(self) -> None:
        with suppress(OSError):
            self._pipe.send(None)

    def stop(self) -> None:
        """Ask the worker to exit, kill it if it does not, and remove its temporary files."""
        self._ask_to_exit()
        self._process.join(GRACE)
        self._process.kill()
        self._process.join()
        self._clean_up()

    def _clean_up(self) -> None:
        self._pipe.close()
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)
