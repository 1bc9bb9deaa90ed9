"""The `minimax pool` command."""

from __future__ import annotations

from typing import Annotated

import typer

from minimax_cli.cli import options as o
from minimax_cli.cli.present import present_job


def pool(
    config: o.ConfigPath = "config.yaml",
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--between",
            metavar="A B",
            help="The two scenarios to blend. The default is the two worst.",
        ),
    ] = None,
    steps: Annotated[int, typer.Option("--steps", min=2, help="How many blends to try.")] = 21,
    alpha: o.Alpha = None,
    model: o.Model = None,
    as_of: o.AsOf = None,
    out: o.Out = None,
    formats: o.Formats = None,
    overrides: o.Overrides = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
    timeout: o.Timeout = None,
) -> None:
    """Show what each blend of two scenarios would give, and which blend min–max chooses.

    Example: minimax pool config.yaml --between core doom
    """
    own = {"between": between and list(between), "steps": steps, "alpha": alpha, "model": model}
    present_job(
        o.make_job("pool", config, out, formats, overrides, timeout, strict, as_of=as_of, **own),
        json,
        quiet,
    )
