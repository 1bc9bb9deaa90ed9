"""The `minimax frontier` command."""

from __future__ import annotations

from typing import Annotated

import typer

from minimax_cli.cli import options as o
from minimax_cli.cli.present import present_job


def frontier(
    config: o.ConfigPath = "config.yaml",
    alpha_grid: o.AlphaGrid = None,
    model: o.Model = None,
    as_of: o.AsOf = None,
    only_minimax: Annotated[
        bool,
        typer.Option(
            "--only-minimax", help="Leave out each scenario's own frontier, and the compare models."
        ),
    ] = False,
    out: o.Out = None,
    formats: o.Formats = None,
    overrides: o.Overrides = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
    timeout: o.Timeout = None,
) -> None:
    """Show the best return that can be guaranteed at each level of risk.

    Example: minimax frontier config.yaml --alpha-grid auto:25
    """
    own = {"alpha_grid": alpha_grid, "model": model, "only_minimax": only_minimax}
    present_job(
        o.make_job(
            "frontier", config, out, formats, overrides, timeout, strict, as_of=as_of, **own
        ),
        json,
        quiet,
    )
