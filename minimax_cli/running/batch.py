"""Running one command on many configs, each with an output folder of its own.

However the jobs end, the batch then publishes a row for each, and the rows match the folders.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from minimax_cli.analysis.progress import Progress
from minimax_cli.errors import InterruptError, counted, listed
from minimax_cli.notices import Notices
from minimax_cli.output.content import Report, ReportTable, digest
from minimax_cli.output.files import folder_name, stage
from minimax_cli.output.publish import Folder
from minimax_cli.output.record import run_record
from minimax_cli.running.config_discovery import find, name_each
from minimax_cli.running.job import Job
from minimax_cli.running.results import NOT_RUN, PresumedResult, Result, reconcile, stamp
from minimax_cli.running.single import CompletedRun
from minimax_cli.running.watchdog import watching
from minimax_cli.running.workers import GRACE, StopCheck, run_locally

if TYPE_CHECKING:
    from minimax_cli.running.cluster import Cluster

_COLUMNS = ("config", "name", *Result._fields)
_FAILURES_SHOWN = 15
_INTERRUPTED = Result(InterruptError.exit_code, NOT_RUN, None, 0.0, "The batch was interrupted.")


class _BatchPlan(NamedTuple):
    names: list[str]
    jobs: list[Job]
    cluster: Cluster | None

    def close(self) -> None:
        """Disconnect from the cluster, if there is one."""
        if self.cluster:
            self.cluster.close()


@dataclass(frozen=True)
class Batch:
    """One command to run on many configs, on local workers or on a Dask cluster.

    Each job is a copy of `template`, with its own config and output folder.
    """

    paths: Sequence[str]
    template: Job
    workers: int | None = None
    scheduler: str | None = None

    @property
    def _root(self) -> Path:
        return Path(self.template.out or "out")

    def run(self, progress: Progress | None = None) -> CompletedRun:
        """Run every job, and then publish the batch's summary, unless the command is `validate`."""
        notices, folder = Notices(), None
        formats = ["csv", *(self.template.formats or ())]
        with watching(None) as watchdog, ExitStack() as held:
            plan = watchdog.run(partial(self._plan, notices), _BatchPlan.close)
            held.callback(plan.close)
            if self.template.command != "validate":
                folder = held.enter_context(closing(Folder(self._root, "batch", notices)))
                folder.on_failure = "Nothing was run."
                folder.open()
                folder.check_free(f"batch.{each}" for each in (*formats, "json"))
            results = self._results(plan, folder, watchdog.interrupted, progress)
            _warn_of_jobs(plan.names, results, notices)
            error = _unfinished_message(plan.names, results, folder)
            report = self._report(plan, results, error)
            title = f"Batch of {self.template.command}"
            record = run_record("batch", title, report.record, notices)
            if folder:
                folder.on_failure = (
                    f"{report.headline} Each of those has its new results in its folder, but the "
                    "batch's own files were not replaced, and do not describe this run."
                )
                stage(folder, report, record, formats, notices)
                folder.commit()
            return CompletedRun(report, record, folder, error)

    def _plan(self, notices: Notices) -> _BatchPlan:
        """Find and name the configs, and connect to any cluster.

        This is all the slow work before the first job, and it writes nothing.
        """
        configs = find(self.paths, notices)
        names = name_each(configs, self.template.overrides, notices)
        jobs = [
            replace(self.template, config=str(config), out=str(self._root / folder_name(name)))
            for config, name in zip(configs, names, strict=True)
        ]
        if self.scheduler is None:
            return _BatchPlan(names, jobs, None)
        from minimax_cli.running.cluster import Cluster

        return _BatchPlan(names, jobs, Cluster(self.scheduler))

    def _results(
        self,
        plan: _BatchPlan,
        folder: Folder | None,
        should_stop: StopCheck,
        progress: Progress | None,
    ) -> list[Result]:
        jobs = plan.jobs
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
            results[index] = result
        return results

    def _report(self, plan: _BatchPlan, results: Sequence[Result], error: str) -> Report:
        named = list(zip(plan.names, results, strict=True))
        rows = [(job.config, name, *r) for job, (name, r) in zip(plan.jobs, named, strict=True)]
        failures = [(n, r.exit_code, r.message) for n, r in named if r.exit_code and _ran(r)]
        statuses = Counter(result.status for result in results)
        # If all succeeded, a job that is not proved optimal sets the batch's status.
        worst = max(results, key=lambda each: (each.exit_code, each.status != "optimal"))
        record = {
            "status": worst.status if _ran(worst) else "error",
            "exit_code": worst.exit_code,
            "message": error or (worst.message if worst.exit_code else ""),
            "jobs": [dict(zip(_COLUMNS, row, strict=True)) for row in rows],
            "arguments": {
                **asdict(self.template),
                "config": self.paths,
                "scheduler": self.scheduler,
            },
        }
        remarks = [f"By status: {listed(f'{n:,} {status}' for status, n in statuses.items())}."]
        if unproved := [name for name, result in named if result.status == "feasible"]:
            remarks.append(f"Within every limit, but not proved the best: {listed(unproved)}.")
        shown = failures[:_FAILURES_SHOWN]
        rest = "The warnings have the rest." if len(shown) < len(failures) else ""
        succeeded = sum(not result.exit_code for result in results)
        return Report(
            f"{succeeded:,} of {counted(len(rows), 'config')} succeeded.",
            remarks,
            [digest("Failures", "name exit_code message", shown, rest)] if failures else [],
            [ReportTable("batch", "Every config", _COLUMNS, lambda: rows)],
            record,
        )


def _ran(result: Result) -> bool:
    return result.status != NOT_RUN


def _warn_of_jobs(names: Iterable[str], results: Iterable[Result], notices: Notices) -> None:
    batch_warnings = tuple(notices.warnings)  # about the drive, so every job repeats them
    for name, result in zip(names, results, strict=True):
        if result.message and result.message not in batch_warnings and _ran(result):
            code = f" (exit {result.exit_code})" if result.exit_code else ""
            notices.warnings.append(f"{name}{code}: {result.message}")


def _unfinished_message(
    names: Sequence[str], results: Sequence[Result], folder: Folder | None
) -> str:
    """Describe what a batch that was cut short did and did not run. It is empty if all ran."""
    named = list(zip(names, results, strict=True))
    undone = {name: result.message for name, result in named if not _ran(result)}
    if not undone:
        return ""
    cause = next(iter(undone.values()))
    done = [name for name, result in named if not result.exit_code]
    parts = [
        "Interrupted." if cause == _INTERRUPTED.message else cause,
        f"{len(done):,} of {counted(len(names), 'config')} finished",
    ]
    parts[1] += f"{', with new results' if folder else ''}: {listed(done)}." if done else "."
    parts.append(f"Not run: {listed(undone)}.")
    if folder:
        parts.append(f"Those keep any earlier results. {folder.path / 'batch.csv'} lists each.")
    return " ".join(parts)
