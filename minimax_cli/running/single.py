"""One job, from its config to its published files."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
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


def run_job(job: Job, progress: Progress | None = None) -> Done:
    return run_and_publish(partial(_prepare, job, progress), job.timeout)


def run_and_publish(prepare: Callable[[ExitStack], Done], timeout: float | None) -> Done:
    """`prepare` runs under the watchdog, and leaves on the stack what must be released."""
    with watching(timeout) as watchdog, ExitStack() as held:
        done = watchdog.run(partial(prepare, held))
        if done.folder:
            done.folder.commit()
        return done


def _prepare(job: Job, progress: Progress | None, held: ExitStack) -> Done:
    """All that may take long, the imports too. It changes no published file."""
    from minimax_cli.output.files import stage
    from minimax_cli.output.publish import Folder
    from minimax_cli.running import commands

    task = commands.Task(job)

    def add_warnings(_: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, MinimaxError):
            error.warnings = task.warnings

    held.push(add_warnings)
    notices, folder = task.start(progress), None
    if job.command != "validate":
        folder = Folder(task.destination, job.command, notices)
        held.callback(folder.close)
        folder.open()
    report, record = task.analyse()
    if folder:
        stage(folder, report, record, task.formats, notices)
    return Done(report, record, folder)
