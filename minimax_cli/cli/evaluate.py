"""The `minimax evaluate` command."""

from __future__ import annotations

from typing import Annotated

import typer

from minimax_cli.cli import options as o
from minimax_cli.cli.present import present_job


def evaluate(
    config: o.ConfigPath = "config.yaml",
    alpha: o.Alpha = None,
    alpha_grid: o.AlphaGrid = None,
    model: o.Model = None,
    as_of: o.AsOf = None,
    weights: Annotated[
        list[str] | None,
        typer.Option(
            "--weights",
            metavar="[NAME=]FILE",
            help="A portfolio of your own to include, or a benchmark's name. It may be repeated.",
        ),
    ] = None,
    out: o.Out = None,
    formats: o.Formats = None,
    overrides: o.Overrides = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
    timeout: o.Timeout = None,
) -> None:
    """Show how each portfolio, yours included, would fare in each scenario.

    Example: minimax evaluate config.yaml --weights mine=weights.csv
    """
    own = {"alpha": alpha, "alpha_grid": alpha_grid, "model": model, "weights": weights or []}
    present_job(
        o.make_job(
            "evaluate", config, out, formats, overrides, timeout, strict, as_of=as_of, **own
        ),
        json,
        quiet,
    )
