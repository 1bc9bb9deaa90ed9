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
            help="Two scenario labels. Default: the two nearest to binding.",
        ),
    ] = None,
    steps: Annotated[
        int, typer.Option("--steps", min=2, help="How many values of λ, from 0 to 1.")
    ] = 21,
    alpha: o.Alpha = None,
    model: o.Model = None,
    as_of: o.AsOf = None,
    out: o.Out = None,
    formats: o.Formats = None,
    overrides: o.Overrides = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
    timeout: o.Timeout = None,
) -> None:
    """Sweep the weight between two scenarios, and mark the min–max point.

    Example: minimax pool config.yaml --between core doom
    """
    own = {"between": between and list(between), "steps": steps, "alpha": alpha, "model": model}
    present_job(
        o.make_job("pool", config, out, formats, overrides, timeout, as_of=as_of, **own),
        json,
        quiet,
    )
