"""One job, from its config to its published files."""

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


class Done(NamedTuple):
    report: Report
    record: dict[str, Any]
    folder: Folder | None
    error: str = ""
    """Why a run that has results to show did not get to its end."""


def run_job(
    job: Job, progress: Progress | None = None, called_off: Callable[[], bool] = lambda: False
) -> Done:
    """`called_off` is asked while the job runs, and last of all just before it publishes."""
    warnings: list[str] = []
    try:
        with watching(job.timeout, called_off) as watchdog:
            done = watchdog.run(partial(_prepare, job, progress, warnings), _release)
            if done.folder:
                with closing(done.folder):
                    done.folder.commit()
            return done
    except MinimaxError as error:
        error.warnings = tuple(warnings) or error.warnings
        raise


def _release(done: Done) -> None:
    if done.folder:
        done.folder.close()


def _prepare(job: Job, progress: Progress | None, warnings: list[str]) -> Done:
    """All that may take long, the imports too. It changes no published file.

    The folder is this thread's until it is returned, open. No other thread may close it before.
    """
    from minimax_cli.output.files import stage
    from minimax_cli.output.publish import Folder
    from minimax_cli.running import commands

    task = commands.Task(job)
    warnings += task.warnings
    notices = task.start(progress)
    if job.command == "validate":
        return Done(*task.analyse(), None)
    folder = Folder(task.destination, job.command, notices)
    with ExitStack() as on_failure:
        on_failure.callback(folder.close)
        folder.open()
        report, record = task.analyse()
        stage(folder, report, record, task.formats, notices)
        on_failure.pop_all()
    return Done(report, record, folder)
