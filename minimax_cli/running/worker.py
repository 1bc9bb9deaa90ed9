"""A worker process: it runs one job at a time, for as long as its pipe is open.

It never reads stdin, and no thread of it waits on the pipe while a job runs. On Windows, a thread
that is blocked on stdin stops another from importing NumPy.
"""

from __future__ import annotations

import atexit
import gc
import os
import shutil
import signal
import tempfile
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from minimax_cli.errors import InterruptError
from minimax_cli.running.job import Job
from minimax_cli.running.process import configure_process, exit_now
from minimax_cli.running.results import PresumedResult, Result
from minimax_cli.running.single import run_job
from minimax_cli.running.watchdog import as_failure, work_was_abandoned
from minimax_cli.sharing import Memo

if TYPE_CHECKING:
    from multiprocessing.connection import Connection


class Assignment(NamedTuple):
    """A job as it is sent to a worker process."""

    job: Job
    cwd: str
    """The working folder, which the job's paths are relative to."""
    permit: str | None = None
    """A file that must still be there when the job publishes."""


def serve(pipe: Connection[Any, Any], scratch: str | None) -> None:
    """Run the assignments that arrive on the pipe, as a worker's main loop, and then exit.

    Each is answered twice: with None on receipt, and then with its result. When the other end
    closes or sends anything more, the job stops, unless it is renaming its files. No signal is used
    for that, since on Windows a signal kills outright. `scratch` is a folder for temporary files.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setsid"):  # terminal signals then go only to the batch, which stops its workers
        os.setsid()
    usual = gc.get_threshold()
    configure_process()
    if scratch:
        tempfile.tempdir = scratch
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)  # the batch may have died
    memo = Memo()
    with suppress(EOFError, OSError):
        while assignment := pipe.recv():
            pipe.send(None)
            with memo.job():
                result = _attempt(assignment, pipe)
            pipe.send(result)
            if isinstance(result, PresumedResult):
                break
            if gc.get_threshold() != usual:  # start-up is over, and memory must now stay flat
                gc.freeze()
                gc.set_threshold(*usual)
    exit_now(0)


def _attempt(assignment: Assignment, pipe: Connection[Any, Any]) -> Result:
    def is_cancelled() -> bool:
        try:
            return pipe.poll() or (
                assignment.permit is not None and not os.path.exists(assignment.permit)
            )
        except OSError:  # how Windows says that the other end has closed
            return True

    started = time.monotonic()
    try:
        os.chdir(assignment.cwd)
        record = run_job(assignment.job, is_cancelled=is_cancelled, in_batch=True).record
    except Exception as error:
        cut_off = work_was_abandoned() or isinstance(error, InterruptError)
        kind = PresumedResult if cut_off else Result
        return kind.failed(as_failure(error), time.monotonic() - started)
    return Result.of(record, time.monotonic() - started)
