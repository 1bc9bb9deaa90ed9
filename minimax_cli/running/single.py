"""Running one job, from its config to its published files."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from minimax_cli.errors import MinimaxError
from minimax_cli.running.job import Job
from minimax_cli.running.watchdog import watching

if TYPE_CHECKING:
    from minimax_cli.analysis.progress import Progress
    from minimax_cli.output.content import Report
    from minimax_cli.output.publish import Folder


class CompletedRun(NamedTuple):
    """The report and run record of a run, and its output folder if it has one."""

    report: Report
    record: dict[str, Any]
    folder: Folder | None
    error: str = ""
    """The reason why a run stopped early, if it still has results to show."""


def run_job(
    job: Job, progress: Progress | None = None, is_cancelled: Callable[[], bool] = lambda: False
) -> CompletedRun:
    """Run a job under its timeout, and publish its files.

    `is_cancelled` is polled while the job runs, and a last time just before it publishes.
    """
    warnings: list[str] = []
    try:
        with watching(job.timeout, is_cancelled) as watchdog:
            completed = watchdog.run(partial(_prepare, job, progress, warnings), _release)
            if completed.folder:
                with closing(completed.folder):
                    completed.folder.commit()
            return completed
    except MinimaxError as error:
        error.warnings = tuple(warnings) or error.warnings
        raise


def _release(completed: CompletedRun) -> None:
    if completed.folder:
        completed.folder.close()


def _prepare(job: Job, progress: Progress | None, warnings: list[str]) -> CompletedRun:
    """Do all of a job's slow work, imports included, and stage its files without publishing them.

    The folder belongs to this thread until it is returned, open. No other thread may close it
    before.
    """
    from minimax_cli.output.files import stage
    from minimax_cli.output.publish import Folder
    from minimax_cli.running import commands

    task = commands.Task(job)
    warnings += task.warnings
    notices = task.start(progress)
    if job.command == "validate":
        return CompletedRun(*task.analyse(), None)
    folder = Folder(task.destination, job.command, notices)
    with ExitStack() as on_failure:
        on_failure.callback(folder.close)
        folder.open()
        report, record = task.analyse()
        stage(folder, report, record, task.formats, notices)
        on_failure.pop_all()
    return CompletedRun(report, record, folder)
