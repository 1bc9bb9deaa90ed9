"""Many configs, each into a folder of its own.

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
from minimax_cli.running.results import NOT_RUN, Presumed, Result, stamp, verified
from minimax_cli.running.single import Done
from minimax_cli.running.watchdog import watching
from minimax_cli.running.workers import GRACE, Stopping, run_here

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
        if self.cluster:
            self.cluster.close()


@dataclass(frozen=True)
class Batch:
    """`template` is every job, but for its config and its folder."""

    paths: Sequence[str]
    template: Job
    workers: int | None = None
    scheduler: str | None = None

    @property
    def _root(self) -> Path:
        return Path(self.template.out or "out")

    def run(self, progress: Progress | None = None) -> Done:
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
            _warn(plan.names, results, notices)
            error = _unfinished(plan.names, results, folder)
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
            return Done(report, record, folder, error)

    def _plan(self, notices: Notices) -> _BatchPlan:
        """All that may take long before the first job. It writes nothing."""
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
        self, plan: _BatchPlan, folder: Folder | None, stopping: Stopping, progress: Progress | None
    ) -> list[Result]:
        jobs = plan.jobs
        stamps, results = list(map(stamp, jobs)), [_INTERRUPTED] * len(jobs)
        if plan.cluster:
            ending = plan.cluster.run(jobs, folder.token() if folder else None, stopping)
        else:
            ending = run_here(jobs, self.workers, stopping)
        for count, (place, result) in enumerate(ending, 1):
            results[place] = result
            if progress and not stopping():
                progress(count, len(jobs))
        deadline = time.monotonic() + GRACE
        for place, result in enumerate(results):
            if isinstance(result, Presumed):
                patience = max(0.0, deadline - time.monotonic())
                result = verified(result, jobs[place], stamps[place], patience)
            if result.exit_code == _INTERRUPTED.exit_code and stopping():
                result = _INTERRUPTED._replace(seconds=result.seconds)
            results[place] = result
        return results

    def _report(self, plan: _BatchPlan, results: Sequence[Result], error: str) -> Report:
        named = list(zip(plan.names, results, strict=True))
        rows = [(job.config, name, *r) for job, (name, r) in zip(plan.jobs, named, strict=True)]
        failures = [(n, r.exit_code, r.message) for n, r in named if r.exit_code and _ran(r)]
        statuses = Counter(result.status for result in results)
        # Among successes, one that is not proved optimal speaks for the batch.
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


def _warn(names: Iterable[str], results: Iterable[Result], notices: Notices) -> None:
    own = tuple(notices.warnings)  # of the drive, which every job would repeat
    for name, result in zip(names, results, strict=True):
        if result.message and result.message not in own and _ran(result):
            code = f" (exit {result.exit_code})" if result.exit_code else ""
            notices.warnings.append(f"{name}{code}: {result.message}")


def _unfinished(names: Sequence[str], results: Sequence[Result], folder: Folder | None) -> str:
    """What a batch that was cut short has done, and what it has not. Otherwise, nothing."""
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
