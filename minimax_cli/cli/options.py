"""The arguments that commands share."""

from __future__ import annotations

import math
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from minimax_cli.errors import InputError, quoted, suggest
from minimax_cli.running.job import FORMATS, Job

ConfigPath = Annotated[str, typer.Argument(metavar="CONFIG", help="The YAML config.")]
Out = Annotated[
    str | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="The folder for the results. The default is output.directory, or else out/NAME.",
    ),
]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="LIST",
        help="What to write: any of csv,png,html,xlsx. The default is output.formats, or else "
        "csv,png.",
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the config for this run, as in model.alpha=3. It may be repeated.",
    ),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print the run's record as JSON, in place of the summary.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]
Strict = Annotated[
    bool,
    typer.Option("--strict", help="Treat a warning as an error: exit 2, and write no results."),
]
Timeout = Annotated[
    float | None,
    typer.Option("--timeout", metavar="SECONDS", help="Give up, with exit 4, after this long."),
]
Model = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="NAME",
        help="Use a model that is named under compare, or another type, from M0 to M4.",
    ),
]
AsOf = Annotated[
    str | None,
    typer.Option(
        "--as-of",
        metavar="DATE",
        help="Use only the data that were known on a date, such as 2008-09-15.",
    ),
]
Alpha = Annotated[
    str | None,
    typer.Option(
        "--alpha",
        metavar="ALPHA",
        help="The aversion to risk, from 0 (only return counts) to inf (only risk does). It "
        "replaces the model's own, or its target.",
    ),
]
AlphaGrid = Annotated[
    str | None,
    typer.Option(
        "--alpha-grid",
        metavar="GRID",
        help="The aversions to risk to try: a list such as 0,1,10,inf; auto:40 for 40 points "
        "spread along the frontier; log:0.1:1000:50; or lin:0:10:11. With no value, it is auto.",
    ),
]


class GridCommand(TyperCommand):
    """A command whose `--alpha-grid` may be given with no value, which Typer cannot declare."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Rewrite a bare `--alpha-grid` as `--alpha-grid=auto`, and then parse as usual."""

        def completed(word: str, following: str) -> str:
            is_other = following.startswith(("--", "-q", "-h")) or following.endswith(
                (".yaml", ".yml")
            )
            return f"{word}=auto" if word == "--alpha-grid" and is_other else word

        return super().parse_args(ctx, list(map(completed, args, [*args[1:], "--"])))


def make_job(
    command: str,
    config: str,
    out: str | None,
    formats: list[str] | None,
    overrides: list[str] | None,
    timeout: float | None,
    strict: bool,
    **own: Any,
) -> Job:
    """Check the options that commands share, and return the job. `own` holds its other fields."""
    wanted = [word.strip().lower() for word in ",".join(formats).split(",")] if formats else None
    for word in wanted or ():
        if word not in FORMATS:
            raise InputError(f"--format: {quoted(word)} is no format. {suggest(word, FORMATS)}")
    if timeout is not None and not 0 < timeout <= math.inf:
        raise InputError(f"--timeout is {timeout:g}. Give a number of seconds above 0.")
    if out == "" or own.get("alpha_grid") == "":
        raise InputError(f"{'--out' if out == '' else '--alpha-grid'} is empty. Give it a value.")
    return Job(command, config, out, wanted, overrides or [], timeout, strict=strict, **own)
