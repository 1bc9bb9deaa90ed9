"""Printing a run's results on stdout, and its warnings, errors and progress on stderr."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

import typer

from minimax_cli.analysis.progress import Progress
from minimax_cli.errors import counted, listed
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
    with suppress(OSError):  # the files are in place, so a closed pipe is no failure
        if json:
            print_json(record)
        elif not quiet:
            from minimax_cli.output.terminal import print_report

            closing = ""
            if folder:
                names = folder.staged
                files = listed(names) if len(names) < 5 else counted(len(names), "file")
                closing = f"Wrote {files} to {folder.path}"
            print_report(report, record["notes"], closing)
        sys.stdout.flush()
    for warning in record["warnings"]:
        print_diagnostic("Warning", warning)
    if error:
        print_diagnostic("Error", error)
    raise typer.Exit(record["exit_code"])


def print_json(record: dict[str, Any]) -> None:
    """Write a record to stdout as JSON, in ASCII only."""
    sys.stdout.write(as_json(record, ascii_only=True))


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
