"""The `minimax backtest` command."""

from __future__ import annotations

from typing import Annotated

import typer

from minimax_cli.cli import options as o
from minimax_cli.cli.present import present_job


def backtest(
    config: o.ConfigPath = "config.yaml",
    alpha: o.Alpha = None,
    only_minimax: Annotated[
        bool, typer.Option("--only-minimax", help="Leave out the strategies to compare with.")
    ] = False,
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
    """Show how min–max would have done in the past, against the alternatives.

    Example: minimax backtest config.yaml --set backtest.rebalance=quarterly
    """
    own = {"alpha": alpha, "only_minimax": only_minimax, "model": model, "as_of": as_of}
    present_job(
        o.make_job("backtest", config, out, formats, overrides, timeout, strict, **own), json, quiet
    )
