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
    accounts: Annotated[
        str | None,
        typer.Option(
            "--accounts",
            metavar="TABLE",
            help="Run one config for each row of this CSV file or workbook. Its first column names "
            "the account, and each other heading is a key, as for --set.",
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        typer.Option("--sheet", metavar="NAME", help="The workbook's sheet, for --accounts."),
    ] = None,
    command: Annotated[
        str,
        typer.Option(
            "--command", metavar="NAME", help=f"What to run for each: {', '.join(COMMANDS)}."
        ),
    ] = "solve",
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs", "-j", min=1, help="How many to run at once. The default is one per core."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
    ] = None,
    out: Annotated[
        str, typer.Option("--out", metavar="DIR", help="Each config or account writes to DIR/NAME.")
    ] = "out",
    formats: o.Formats = None,
    overrides: o.Overrides = None,
    as_of: o.AsOf = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
    timeout: Annotated[
        float,
        typer.Option("--timeout", metavar="SECONDS", help="How long each may take, or inf."),
    ] = 3600,
) -> None:
    """Run many accounts or configs at once, and join their orders in one file.

    It exits with the highest code among them.

    Example: minimax batch house.yaml --accounts clients.csv --format csv,html
    """
    from minimax_cli.running.batch import Batch
    from minimax_cli.running.job_list import JobList

    if sheet is not None and accounts is None:
        raise InputError("--sheet names a sheet of the table of accounts. Give --accounts too.")
    if command not in COMMANDS:
        raise InputError(f"--command is {quoted(command)}. {suggest(command, COMMANDS)}")
    if jobs and scheduler is not None:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    template = o.make_job(command, "", out, formats, overrides, timeout, strict, as_of=as_of)
    present(Batch(JobList(configs, template, accounts, sheet), jobs, scheduler).run, json, quiet)
