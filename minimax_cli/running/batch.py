"""Running one command on many configs or accounts, each with an output folder of its own.

However the jobs end, the batch then publishes a row for each, and the rows match the folders.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from minimax_cli.analysis.progress import Progress
from minimax_cli.errors import InputError, InterruptError, counted, listed
from minimax_cli.notices import Notices
from minimax_cli.output.files import stage
from minimax_cli.output.findings import NOT_RUN, JobRow
from minimax_cli.output.publish import Folder
from minimax_cli.output.record import failure_record, run_record
from minimax_cli.output.reports import batch
from minimax_cli.running.job import Job
from minimax_cli.running.job_list import JobList
from minimax_cli.running.marking import mark_jobs, mark_refused
from minimax_cli.running.results import PresumedResult, Result, reconcile, stamp, traded_twice
from minimax_cli.running.single import CompletedRun
from minimax_cli.running.watchdog import as_failure, watching
from minimax_cli.running.workers import GRACE, StopCheck, run_locally

if TYPE_CHECKING:
    from minimax_cli.running.cluster import Cluster

_INTERRUPTED = Result(InterruptError.exit_code, NOT_RUN, None, 0.0, "The batch was interrupted.")
_SAID_SINGLY = 3  # more jobs than this with one message get one warning for them all


class _BatchPlan(NamedTuple):
    jobs: dict[str, Job]
    cluster: Cluster | None

    def close(self) -> None:
        """Disconnect from the cluster, if there is one."""
        if self.cluster:
            self.cluster.close()


@dataclass(frozen=True)
class Batch:
    """A list of jobs to run on local workers or on a Dask cluster."""

    asked: JobList
    workers: int | None = None
    scheduler: str | None = None

    @property
    def _formats(self) -> list[str]:
        return ["csv", *(self.asked.template.formats or ())]

    def run(self, progress: Progress | None = None) -> CompletedRun:
        """Run every job, and then publish the batch's summary, unless the command is `validate`."""
        notices, begun, template = Notices(), False, self.asked.template
        folder = (
            None if template.command == "validate" else Folder(self.asked.root, "batch", notices)
        )
        with watching(None) as watchdog, ExitStack() as held:
            try:
                plan = watchdog.run(partial(self._plan, notices), _BatchPlan.close)
                held.callback(plan.close)
                if folder:
                    held.callback(folder.close)
                    folder.on_failure = "Nothing was run."
                    folder.open()
                    names = [f"batch.{each}" for each in (*self._formats, "json")]
                    folder.check_free([*names, "batch_attention.csv"])
                    folder.withdraw_orders(template.command == "solve")
                if template.strict:
                    notices.refuse_warnings()
                begun = True
                rows = self._run_jobs(plan, folder, watchdog.interrupted, progress, notices)
                return self._publish(rows, folder, notices)
            except Exception as cause:
                error = as_failure(cause)
            failure = failure_record(error)
            said = folder and folder.mark_stale(failure)
            if said is not None and not begun:
                mark_refused(self.asked, failure, notices)
            error.args, error.warnings = (f"{error} {said or ''}".strip(),), tuple(notices.warnings)
            raise error

    def _plan(self, notices: Notices) -> _BatchPlan:
        """Do all the slow work that comes before the first job. It writes nothing."""
        jobs = self.asked.jobs(notices)
        if self.scheduler is None:
            return _BatchPlan(jobs, None)
        from minimax_cli.running.cluster import Cluster

        return _BatchPlan(jobs, Cluster(self.scheduler))

    def _run_jobs(
        self,
        plan: _BatchPlan,
        folder: Folder | None,
        should_stop: StopCheck,
        progress: Progress | None,
        notices: Notices,
    ) -> list[JobRow]:
        """Run the jobs, warn of their faults, and mark the folders that got no new results."""
        jobs = list(plan.jobs.values())
        stamps, results = list(map(stamp, jobs)), [_INTERRUPTED] * len(jobs)
        if plan.cluster:
            finished = plan.cluster.run(jobs, folder.token() if folder else None, should_stop)
        else:
            finished = run_locally(jobs, self.workers, should_stop)
        for count, (index, result) in enumerate(finished, 1):
            results[index] = result
            if progress and not should_stop():
                progress(count, len(jobs))
        deadline = time.monotonic() + GRACE
        for index, result in enumerate(results):
            if isinstance(result, PresumedResult):
                wait = max(0.0, deadline - time.monotonic())
                result = reconcile(result, jobs[index], stamps[index], wait)
            if result.exit_code == _INTERRUPTED.exit_code and should_stop():
                result = _INTERRUPTED._replace(seconds=result.seconds)
            results[index] = result.placed(jobs[index])
        for index, warning in traded_twice(results, list(plan.jobs)).items():
            if jobs[index].strict:
                results[index] = Result.failed(InputError(warning), results[index].seconds)
                stamps[index] = stamp(jobs[index])  # so that what it published is set aside
            else:
                results[index] = results[index].warned(warning)
        named = zip(plan.jobs.items(), results, strict=True)
        rows = [JobRow(job.config, name, *result) for (name, job), result in named]
        _warn_of_jobs(rows, notices)
        if folder:
            failures = {
                index: result.failure
                for index, result in enumerate(results)
                if result.exit_code and stamp(jobs[index]) in (stamps[index], None)
            }  # a newer record is another run's
            mark_jobs(self.asked, jobs, failures, notices)
        return rows

    def _publish(
        self, rows: Sequence[JobRow], folder: Folder | None, notices: Notices
    ) -> CompletedRun:
        command, noun = self.asked.template.command, self.asked.noun
        may_have_orders = any(row.exit_code or row.findings.orders is not None for row in rows)
        report = batch.report(rows, noun, command == "solve" and may_have_orders)
        error = _unfinished_message(rows, noun, folder)
        body = self._outcome(rows, error) | report.record
        table = self.asked.accounts
        name = f"The accounts in {Path(table).name}" if table else f"Batch of {command}"
        record = run_record("batch", name, body, notices)
        if folder:
            folder.on_failure = (
                f"{report.headline} Each of those has its new results in its folder, but the "
                "batch's own files were not replaced, and do not describe this run."
            )
            stage(folder, report, record, self._formats, notices)
            folder.commit()
            if record["exit_code"]:
                folder.record_failure(
                    {key: record[key] for key in ("status", "exit_code", "message")}
                )
        return CompletedRun(report, record, folder, error)

    def _outcome(self, rows: Sequence[JobRow], error: str) -> dict[str, Any]:
        """Return the batch's own status, which is that of its worst job, and its arguments."""
        worst = max(rows, key=lambda row: (row.exit_code, row.status != "optimal"))
        own = {
            "config": self.asked.paths,
            "accounts": self.asked.accounts,
            "sheet": self.asked.sheet,
        }
        return {
            "status": worst.status if worst.has_run else "error",
            "exit_code": worst.exit_code,
            "message": error or (worst.message if worst.exit_code else ""),
            "arguments": {**asdict(self.asked.template), **own, "scheduler": self.scheduler},
        }


def _warn_of_jobs(rows: Sequence[JobRow], notices: Notices) -> None:
    batch_warnings = tuple(notices.warnings)  # about the drive, so every job repeats them
    names: dict[tuple[int, str], list[str]] = {}
    for row in rows:
        if row.message and row.message not in batch_warnings and row.has_run:
            names.setdefault((row.exit_code, row.message), []).append(row.name)
    for (code, message), group in names.items():
        for who in [listed(group)] if len(group) > _SAID_SINGLY else group:
            notices.warnings.append(f"{who}{f' (exit {code})' * bool(code)}: {message}")


def _unfinished_message(rows: Sequence[JobRow], noun: str, folder: Folder | None) -> str:
    """Describe what a batch that was cut short did and did not run. It is empty if all ran."""
    undone = {row.name: row.message for row in rows if not row.has_run}
    if not undone:
        return ""
    cause = next(iter(undone.values()))
    done = [row.name for row in rows if not row.exit_code]
    parts = [
        "Interrupted." if cause == _INTERRUPTED.message else cause,
        f"{len(done):,} of {counted(len(rows), noun)} finished",
    ]
    parts[1] += f"{', with new results' if folder else ''}: {listed(done)}." if done else "."
    parts.append(f"Not run: {listed(undone)}.")
    if folder:
        parts.append(f"Those keep any earlier results. {folder.path / 'batch.csv'} lists each.")
    return " ".join(parts)
