"""Running one job, from its config to its published files."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from minimax_cli.errors import MinimaxError
from minimax_cli.notices import Notices
from minimax_cli.running.job import Job
from minimax_cli.running.watchdog import as_failure, watching

if TYPE_CHECKING:
    from minimax_cli.analysis.progress import Progress
    from minimax_cli.output.content import Report
    from minimax_cli.output.publish import Folder

_MARKING_TIME = 10.0  # seconds: the drive that made a run time out may hang this too


class CompletedRun(NamedTuple):
    """The report and run record of a run, and its output folder if it has one."""

    report: Report
    record: dict[str, Any]
    folder: Folder | None
    error: str = ""
    """The reason why a run stopped early, if it still has results to show."""


@dataclass
class _Reached:
    """What a job's thread has set up so far, for the thread that reports its failure."""

    notices: Notices = field(default_factory=Notices)
    folder: Folder | None = None


def run_job(
    job: Job,
    progress: Progress | None = None,
    is_cancelled: Callable[[], bool] = lambda: False,
    in_batch: bool = False,
) -> CompletedRun:
    """Run a job under its timeout, and publish its files, or else mark its folder as failed.

    `is_cancelled` is polled while the job runs, and a last time just before it publishes. A batch
    marks its jobs' folders itself, since a job may crash or never start.
    """
    reached = _Reached()
    with watching(job.timeout, is_cancelled) as watchdog:
        try:
            completed = watchdog.run(partial(_prepare, job, progress, reached), _release)
            if completed.folder:
                with closing(completed.folder):
                    completed.folder.commit()
            return completed
        except Exception as cause:
            error = as_failure(cause)
        error.warnings = tuple(reached.notices.warnings) or error.warnings
        if job.command != "validate" and not in_batch:
            marking = threading.Thread(target=_mark, args=(job, reached, error), daemon=True)
            marking.start()
            marking.join(_MARKING_TIME)
        raise error


def _mark(job: Job, reached: _Reached, error: MinimaxError) -> None:
    """Mark a job's folder as failed, and add to the error what became of any earlier orders."""
    from minimax_cli.output.publish import Folder
    from minimax_cli.output.record import failure_record
    from minimax_cli.running.destinations import usual_folders

    failure = failure_record(error)
    for folder in (
        [reached.folder]
        if reached.folder
        else [Folder(path, job.command, reached.notices) for path in usual_folders(job)]
    ):
        if said := folder.mark_stale(failure):
            error.args = (f"{error} {said}",)


def _release(completed: CompletedRun) -> None:
    if completed.folder:
        completed.folder.close()


def _prepare(job: Job, progress: Progress | None, reached: _Reached) -> CompletedRun:
    """Do all of a job's slow work, imports included, and stage its files without publishing them.

    The folder belongs to this thread until it is returned, open. No other thread may close it
    before.
    """
    from minimax_cli.output.files import stage
    from minimax_cli.output.publish import Folder
    from minimax_cli.running import commands

    def check_warnings() -> None:
        if job.strict:
            reached.notices.refuse_warnings()

    task = commands.Task(job)
    reached.notices = task.notices
    check_warnings()
    reached.notices = notices = task.start(progress)
    if job.command == "validate":
        report, record = task.analyse()
        check_warnings()
        return CompletedRun(report, record, None)
    reached.folder = folder = Folder(task.destination, job.command, notices)
    with ExitStack() as on_failure:
        on_failure.callback(folder.close)
        folder.open()
        report, record = task.analyse()
        stage(folder, report, record, task.formats, notices)
        check_warnings()  # drawing a chart may warn too
        on_failure.pop_all()
    return CompletedRun(report, record, folder)
