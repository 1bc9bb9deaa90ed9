"""What came of one job in a batch: as its worker said, or else as its folder shows."""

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
    exit_code: int
    status: str
    objective: float | None
    seconds: float
    message: str
    """The error, or else any warnings."""

    @classmethod
    def of(cls, record: Mapping[str, Any], seconds: float) -> Self:
        warnings = " ".join(record["warnings"])
        return cls(
            record["exit_code"], record["status"], record.get("objective"), seconds, warnings
        )

    @classmethod
    def failed(cls, error: MinimaxError, seconds: float = 0.0) -> Self:
        return cls(error.exit_code, error.status, None, seconds, str(error))


class Presumed(Result):
    """The result of a job that was cut off. It may have published all the same, or begun to."""

    __slots__ = ()


def stamp(job: Job) -> Stamp:
    """It changes when the job's run record is replaced."""
    try:
        status = os.stat(_record(job))
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def verified(result: Result, job: Job, before: Stamp, patience: float) -> Result:
    """Takes back what the job half published, and believes its folder if it published all.

    `before` is the stamp from before it ran. Its process has `patience` seconds to let go.
    """
    path = _record(job)
    if job.command == "validate" or not os.path.isdir(path.parent):
        return result
    with suppress(OutputError), closing(Folder(path.parent, job.command, Notices())) as folder:
        folder.open(patience)
    if stamp(job) != before:
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(path.read_bytes())
            if record["arguments"] == strict(asdict(job)):  # else another run wrote it
                return Result.of(record, result.seconds)
    return result


def _record(job: Job) -> Path:
    return Path(job.out or "", f"{job.command}.json")
