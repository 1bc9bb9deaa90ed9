"""The result of one job in a batch, as its worker reported it or as its folder shows."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, Self

from minimax_cli.errors import MinimaxError, OutputError
from minimax_cli.notices import Notices
from minimax_cli.output.content import strict
from minimax_cli.output.publish import Folder
from minimax_cli.running.job import Job

NOT_RUN = "not_run"
Stamp = tuple[int, int, int] | None


class Result(NamedTuple):
    """How one job ended, as it appears in the batch's summary."""

    exit_code: int
    status: str
    objective: float | None
    seconds: float
    message: str
    """The error message, or else any warnings."""

    @classmethod
    def of(cls, record: Mapping[str, Any], seconds: float) -> Self:
        """Return the result that a job's run record describes."""
        warnings = " ".join(record["warnings"])
        return cls(
            record["exit_code"], record["status"], record.get("objective"), seconds, warnings
        )

    @classmethod
    def failed(cls, error: MinimaxError, seconds: float = 0.0) -> Self:
        """Return the result of a job that ended in an error."""
        return cls(error.exit_code, error.status, None, seconds, str(error))


class PresumedResult(Result):
    """The result of a job that was cut off. It may have published all the same, or begun to."""

    __slots__ = ()


def stamp(job: Job) -> Stamp:
    """Return a value that changes when the job's run record is replaced, or None if it has none."""
    try:
        status = os.stat(_record_path(job))
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def reconcile(result: Result, job: Job, before: Stamp, wait: float) -> Result:
    """Return the true result of a job that was cut off, judged by its output folder.

    Files that it half published are rolled back. If it published them all, its run record replaces
    `result`. `before` is the stamp from before it ran. Its process has `wait` seconds to release
    the folder's lock.
    """
    path = _record_path(job)
    if job.command == "validate" or not os.path.isdir(path.parent):
        return result
    with suppress(OutputError), closing(Folder(path.parent, job.command, Notices())) as folder:
        folder.open(wait)
    if stamp(job) != before:
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(path.read_bytes())
            if record["arguments"] == strict(asdict(job)):  # else another run wrote it
                return Result.of(record, result.seconds)
    return result


def _record_path(job: Job) -> Path:
    return Path(job.out or "", f"{job.command}.json")
