"""Running a batch's jobs on a Dask cluster whose machines share the file system.

Dask cannot stop a task that has begun. So each job runs in a child process of its Dask worker, and
publishes only while the batch's permit, a file in the output folder, is there.
"""

from __future__ import annotations

import asyncio
import logging
import math
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from minimax_cli.errors import InputError, InterruptError, MinimaxError, OutputError
from minimax_cli.output.findings import NOT_RUN
from minimax_cli.running.job import Job
from minimax_cli.running.results import PresumedResult, Result
from minimax_cli.running.watchdog import POLL_INTERVAL
from minimax_cli.running.worker import Assignment
from minimax_cli.running.workers import GRACE, StopCheck, WorkerPool

_TIMEOUT = 30.0  # seconds to wait for the scheduler, or for a worker
_COUNT_INTERVAL = 1.0  # seconds between counts of the workers
_AHEAD = 8  # jobs sent for each Dask thread: enough to keep it busy, and few to check after a stop
_IDLE = 5.0  # seconds after which idle children end, should their batch have been killed


class Cluster:
    """A connection to a Dask scheduler that has at least one worker."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask. Install minimax-cli[cluster].") from None
        dask: Any = distributed
        for name in ("distributed", "distributed.client"):  # Dask gives each a level of its own
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address = address
        self._client: Any = None
        self._timeout, self._threads = _TIMEOUT, 0
        self._counted_at, self._empty_since = -math.inf, math.inf
        try:
            self._client = dask.Client(address, timeout=_TIMEOUT, set_as_default=False)
            self._client.wait_for_workers(1, timeout=_TIMEOUT)
        except (OSError, ValueError) as error:
            self.close()
            raise InputError(
                f"--scheduler {address}: no cluster with a worker answers ({error}). "
                "Check the address."
            ) from None

    def close(self) -> None:
        """Disconnect from the scheduler, ignoring any failure."""
        if self._client is not None:
            with suppress(Exception):  # the scheduler may be gone
                self._client.close(timeout=GRACE)

    def run(
        self, jobs: Sequence[Job], permit: Path | None, should_stop: StopCheck
    ) -> Iterator[tuple[int, Result]]:
        """Run the jobs on the cluster, and yield each one's index and result as it ends.

        Once `should_stop` is true or the workers are gone, the rest are cancelled and yielded as
        not run.
        """
        self._timeout = min(_TIMEOUT, (jobs[0].timeout or _TIMEOUT) + GRACE)
        cwd, waiting, sent = os.getcwd(), deque(range(len(jobs))), dict[Any, int]()
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            while (waiting or sent) and not should_stop() and self._is_available():
                while waiting and len(sent) < _AHEAD * self._threads:
                    assignment = Assignment(jobs[waiting[0]], cwd, str(permit) if permit else None)
                    if future := self._submit(assignment):
                        sent[future] = waiting.popleft()
                        future.add_done_callback(ended.put)
                with suppress(queue.Empty):
                    future = ended.get(timeout=POLL_INTERVAL)
                    yield sent.pop(future), _fetch(future, self._timeout)
        finally:
            self._cancel(list(sent), permit)
        gone = MinimaxError(
            f"The cluster at {self._address} had no worker for {self._timeout:.3g} seconds. "
            "Start it again, and then the batch."
        )
        cause = InterruptError("Interrupted.") if should_stop() else gone
        unfinished = Result.failed(cause)._replace(status=NOT_RUN)
        yield from ((index, PresumedResult(*unfinished)) for index in sent.values())
        yield from ((index, unfinished) for index in waiting)

    def _is_available(self) -> bool:
        """Whether the cluster has workers, or has lacked them so briefly that they may return."""
        if time.monotonic() - self._counted_at >= _COUNT_INTERVAL:
            try:
                self._threads = sum(self._client.nthreads(callback_timeout=GRACE).values())
            except Exception:  # the scheduler is gone, in one of many ways
                self._threads = 0
            self._counted_at = time.monotonic()
            self._empty_since = (
                math.inf if self._threads else min(self._empty_since, self._counted_at)
            )
        return self._counted_at - self._empty_since < self._timeout

    def _submit(self, assignment: Assignment) -> Any:
        try:
            return self._client.submit(_run, self._client.id, assignment, pure=False)
        except Exception:  # the scheduler has gone since the last count
            self._threads = 0
            return None

    def _cancel(self, futures: list[Any], permit: Path | None) -> None:
        """Cancel the jobs that were sent. Deleting the permit stops even an unreachable worker."""
        if permit:
            with suppress(OSError):
                permit.unlink()
        with suppress(Exception):  # then each child ends once Dask has dropped its task
            for future in futures:
                future.release()
            self._client.run(_close, self._client.id, on_error="ignore", callback_timeout=3 * GRACE)


def _fetch(future: Any, timeout: float) -> Result:
    try:
        result: Result = future.result(timeout=timeout)
    except (Exception, asyncio.CancelledError) as error:
        return PresumedResult.failed(
            MinimaxError(f"The cluster lost this job ({error!r}). Run it again.")
        )
    return result


# The rest runs on the Dask workers.

_POOLS: dict[str, WorkerPool] = {}
"""Each batch's pool. A closed pool stays, to turn away the jobs that were still on their way."""
_TIMERS: dict[str, threading.Timer] = {}


def _run(batch: str, assignment: Assignment) -> Result:
    import distributed

    dask: Any = distributed
    worker = dask.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    if assignment.permit and not os.path.exists(os.path.join(assignment.cwd, assignment.permit)):
        return Result.failed(
            OutputError(
                f"The worker {worker.address} does not see the batch's output folder. "
                "Give every machine the same folders, at the same paths."
            )
        )
    pool = _POOLS.setdefault(batch, WorkerPool(threads=1))
    try:
        result = pool.run(assignment, lambda: task.state == "cancelled")  # as when the client dies
    finally:
        _stop_idle_later(batch, pool)
    return result or Result.failed(InterruptError("Interrupted."))


def _stop_idle_later(batch: str, pool: WorkerPool) -> None:
    if earlier := _TIMERS.get(batch):
        earlier.cancel()
    timer = _TIMERS[batch] = threading.Timer(_IDLE, pool.stop_idle)
    timer.daemon = True
    timer.start()


async def _close(batch: str) -> None:
    """Close a batch's pool on another thread, since the Dask worker's event loop must stay free."""
    await asyncio.to_thread(_POOLS.setdefault(batch, WorkerPool(threads=1)).close)
    _TIMERS.pop(batch, None)
