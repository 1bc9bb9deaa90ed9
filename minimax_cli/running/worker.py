"""A worker process, and the handle that sends it jobs.

Each job runs in a process that does nothing else meanwhile, so one that hangs or crashes can be
killed and costs no other. Jobs and results pass as lines of JSON. `concurrent.futures` will not do
here: it cannot kill one worker, and a crash breaks its whole pool.
"""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from minimax_cli.errors import MinimaxError, NotConvergedError
from minimax_cli.running.job import Job
from minimax_cli.running.single import run_job
from minimax_cli.running.watchdog import as_failure, leave, work_was_abandoned

_GRACE = 5.0  # seconds past its timeout after which a worker that cannot stop itself is killed
_THREAD_SETTINGS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_START = """
import sys
if sys.argv[1] not in sys.path:
    sys.path.append(sys.argv[1])
from minimax_cli.running.worker import serve
serve()
"""


class Result(NamedTuple):
    exit_code: int
    status: str
    objective: float | None
    seconds: float
    message: str
    """The error, or else any warnings."""

    @classmethod
    def failed(cls, error: MinimaxError, seconds: float = 0.0) -> Result:
        return cls(error.exit_code, error.status, None, seconds, str(error))


class Worker:
    def __init__(self, threads: int) -> None:
        home = str(Path(__file__).parents[2])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, home],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **dict.fromkeys(_THREAD_SETTINGS, str(threads))},
            start_new_session=True,  # Ctrl-C reaches the batch alone, which then stops its workers
            text=True,
        )
        self.usable = True

    def run(self, job: Job, folder: str) -> Result:
        """`folder` is the working folder that the job's paths are relative to."""
        process, started = self._process, time.monotonic()
        assert process.stdin
        assert process.stdout
        limit = (job.timeout or threading.TIMEOUT_MAX) + _GRACE
        timer = threading.Timer(min(limit, threading.TIMEOUT_MAX), process.kill)
        timer.daemon = True
        timer.start()
        try:
            process.stdin.write(json.dumps([asdict(job), folder]) + "\n")
            process.stdin.flush()
            self.usable, fields = json.loads(process.stdout.readline())
            return Result(*fields)
        except (OSError, ValueError):
            self.stop()
            if (seconds := time.monotonic() - started) >= limit:
                return Result.failed(
                    NotConvergedError("It ran past --timeout, and was killed."), seconds
                )
            crash = (
                f"The worker crashed (exit {process.returncode}). Run this config alone to see why."
            )
            return Result.failed(MinimaxError(crash), seconds)
        finally:
            timer.cancel()

    def stop(self) -> None:
        """The worker leaves when its input ends, though never while it is renaming files."""
        self.usable, process = False, self._process
        with suppress(OSError):
            assert process.stdin
            process.stdin.close()
        try:
            process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Pool:
    """Workers are started as they are needed, kept for the next job, and replaced when spent."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        self._all: set[Worker] = set()

    def run(self, job: Job, folder: str, threads: int) -> Result:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            self._all.add(worker := Worker(threads))
        result = worker.run(job, folder)
        if worker.usable:
            self._idle.put(worker)
        else:
            worker.stop()
            self._all.discard(worker)
        return result

    def close(self) -> None:
        self._idle = queue.SimpleQueue()
        while self._all:
            self._all.pop().stop()


def serve() -> None:
    """The worker's side."""
    replies, sys.stdout = sys.stdout, sys.stderr
    jobs: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            jobs.put(line)
        os.kill(os.getpid(), signal.SIGTERM)  # the batch is over, or has died
        jobs.put("")

    threading.Thread(target=listen, daemon=True).start()
    for line in iter(jobs.get, ""):
        fields, folder = json.loads(line)
        result = _attempt(Job(**fields), folder)
        usable = not work_was_abandoned()
        with suppress(OSError):
            print(json.dumps([usable, result]), file=replies, flush=True)
        if not usable:
            break
    leave(0)


def _attempt(job: Job, folder: str) -> Result:
    started = time.monotonic()
    try:
        os.chdir(folder)
        record = run_job(job).record
    except Exception as error:
        return Result.failed(as_failure(error), time.monotonic() - started)
    seconds = time.monotonic() - started
    return Result(
        0, record["status"], record.get("objective"), seconds, " ".join(record["warnings"])
    )
