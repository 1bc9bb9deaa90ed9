"""The `minimax batch` command."""

from __future__ import annotations

from typing import Annotated

import typer

from minimax_cli.cli import options as o
from minimax_cli.cli.present import present
from minimax_cli.errors import InputError, quoted, suggest
from minimax_cli.running.job import COMMANDS


def batch(
    configs: Annotated[
        list[str],
        typer.Argument(
            metavar="CONFIG...", help="Configs, folders of them, or patterns such as *.yaml."
        ),
    ],
    command: Annotated[
        str, typer.Option("--command", metavar="NAME", help=f"One of {', '.join(COMMANDS)}.")
    ] = "solve",
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", min=1, help="Local workers. Default: one per core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
    ] = None,
    out: Annotated[
        str, typer.Option("--out", metavar="DIR", help="Each config writes to DIR/NAME.")
    ] = "out",
    formats: o.Formats = None,
    overrides: o.Overrides = None,
    as_of: o.AsOf = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
    timeout: Annotated[
        float,
        typer.Option("--timeout", metavar="SECONDS", help="The limit for each config, or inf."),
    ] = 3600,
) -> None:
    """Run many configs in parallel. Exits with the highest code among them.

    Example: minimax batch accounts/ --out results --format csv --timeout 120
    """
    from minimax_cli.running.batch import Batch

    if command not in COMMANDS:
        raise InputError(f"--command is {quoted(command)}. {suggest(command, COMMANDS)}")
    if jobs and scheduler is not None:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    template = o.make_job(command, "", out, formats, overrides, timeout, as_of=as_of)
    present(Batch(configs, template, jobs, scheduler).run, json, quiet)
