"""Printing a run's results on stdout, and its warnings, errors and progress on stderr."""

from __future__ import annotations

import errno
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

import typer

from minimax_cli.analysis.progress import Progress
from minimax_cli.errors import OutputError, counted, listed
from minimax_cli.output.content import printable
from minimax_cli.output.record import as_json
from minimax_cli.running.job import Job
from minimax_cli.running.single import CompletedRun, run_job

_BAR_AFTER = 0.5  # seconds


def present_job(job: Job, json: bool, quiet: bool) -> None:
    """Run one job, print its results, and exit with its code."""
    present(partial(run_job, job), json, quiet)


def present(run: Callable[[Progress | None], CompletedRun], json: bool, quiet: bool) -> None:
    """Call `run` under a progress bar, print its report or JSON record, and exit with its code."""
    with _progress_bar(sys.stderr.isatty() and not quiet) as progress:
        report, record, folder, error = run(progress)
    code = record["exit_code"]
    if json:
        try:
            print_json(record)
        except OutputError as lost:
            kept = f"The run's files are in {folder.path}, with its record." if folder else ""
            code, error = code or lost.exit_code, f"{error} {lost} {kept}".strip()
    elif not quiet:
        from minimax_cli.output.terminal import print_report

        closing = ""
        if folder:
            names = folder.staged
            files = listed(names) if len(names) < 5 else counted(len(names), "file")
            closing = f"Wrote {files} to {folder.path}"
        with suppress(OSError):  # the files are in place, so a summary that is lost is no failure
            print_report(report, record["notes"], closing)
            sys.stdout.flush()
    for warning in record["warnings"]:
        print_diagnostic("Warning", warning)
    if error:
        print_diagnostic("Error", error)
    raise typer.Exit(code)


def print_json(record: dict[str, Any]) -> None:
    """Write a record to stdout as JSON, in ASCII only. A reader that has left is no failure."""
    try:
        sys.stdout.write(as_json(record, ascii_only=True))
        sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows's closed pipe
            raise OutputError(
                f"The JSON cannot be written to stdout: {error.strerror or error}. "
                "Free some space, or redirect it elsewhere."
            ) from None


def print_diagnostic(kind: str, text: str) -> None:
    """Print a message on stderr after its `kind`, such as "Warning". A closed pipe is ignored."""
    with suppress(OSError):
        print(f"{kind}:", "\n".join(map(printable, text.split("\n"))), file=sys.stderr)


@contextmanager
def _progress_bar(wanted: bool) -> Iterator[Progress | None]:
    """Yield a progress callback, if wanted, whose bar appears only once the work proves slow."""
    if not wanted:
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    bar, started = (
        Bar(console=Console(stderr=True), transient=True, redirect_stdout=False),
        time.monotonic(),
    )
    task = bar.add_task("Solving")
    with ExitStack() as shown:

        def advance(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not bar.live.is_started and time.monotonic() - started > _BAR_AFTER:
                shown.enter_context(bar)

        yield advance
