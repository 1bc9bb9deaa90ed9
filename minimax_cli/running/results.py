"""The result of one job in a batch, as its worker reported it or as its folder shows."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, Self

from minimax_cli.errors import InputError, MinimaxError, OutputError, listed, quoted
from minimax_cli.notices import Notices
from minimax_cli.output.content import strict
from minimax_cli.output.findings import Findings
from minimax_cli.output.publish import Folder
from minimax_cli.running.job import Job

Stamp = tuple[int, int, int] | None


class Result(NamedTuple):
    """How one job ended, as it appears in the batch's summary."""

    exit_code: int
    status: str
    objective: float | None
    seconds: float
    message: str
    """The error message, or else any warnings."""
    findings: Findings = Findings()

    @classmethod
    def of(cls, record: Mapping[str, Any], seconds: float) -> Self:
        """Return the result that a job's run record describes."""
        code, status, warnings = record["exit_code"], record["status"], " ".join(record["warnings"])
        return cls(code, status, record.get("objective"), seconds, warnings, Findings.of(record))

    @classmethod
    def failed(cls, error: MinimaxError, seconds: float = 0.0) -> Self:
        """Return the result of a job that ended in an error."""
        findings = Findings(warnings=error.warnings)
        return cls(error.exit_code, error.status, None, seconds, str(error), findings)

    def warned(self, warning: str) -> Self:
        """Return this result with one more warning."""
        findings = self.findings._replace(warnings=[*self.findings.warnings, warning])
        return self._replace(message=f"{self.message} {warning}".strip(), findings=findings)

    def placed(self, job: Job) -> Self:
        """Return this result, saying which row of the table it is if that row's input was refused.

        A fault may show only in the config or the export, though a cell caused it.
        """
        if self.exit_code != InputError.exit_code or not job.cells:
            return self
        row = job.cells[0].place.rpartition(",")[0]
        causes = [f"{row}: {cell.warning}" for cell in job.cells if cell.warning]
        if causes or f"{row}," not in self.message:
            start = " ".join(causes) or f"{row}:"
            return self._replace(message=f"{start} {self.message}")
        return self

    @property
    def failure(self) -> dict[str, Any]:
        """The status, exit code and message, as the record of a failed run holds them."""
        return {"status": self.status, "exit_code": self.exit_code, "message": self.message}


class PresumedResult(Result):
    """The result of a job that was cut off. It may have published all the same, or begun to."""

    __slots__ = ()


def traded_twice(results: Sequence[Result], names: Sequence[str]) -> dict[int, str]:
    """Return a warning, by index, for each job whose orders trade the positions of another's."""
    readers: dict[str, dict[int, None]] = {}
    for index, result in enumerate(results):
        for part in result.findings.read_from:
            readers.setdefault(part, {})[index] = None
    warnings: dict[int, str] = {}
    for part, group in readers.items():
        if len(group) > 1:
            text = (
                f"{listed([quoted(names[index]) for index in group], 4)} read the same positions "
                f"({part}), so their orders together would trade them more than once. Give each "
                "its own `holdings`, or send the orders of only one."
            )
            warnings |= dict.fromkeys(group, text)
    return warnings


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
