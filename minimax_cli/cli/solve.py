"""The `minimax solve` command."""

from __future__ import annotations

from minimax_cli.cli import options as o
from minimax_cli.cli.present import present_job


def solve(
    config: o.ConfigPath = "config.yaml",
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
    """Find the portfolio with the best guaranteed result, and prove it optimal.

    Under a cap on holdings or trades, or a minimum size, the search may stop short of a proof. It
    then says `feasible`, and how much better any portfolio could be.

    Example: minimax solve config.yaml --alpha 5 --format csv,html
    """
    job = o.make_job(
        "solve",
        config,
        out,
        formats,
        overrides,
        timeout,
        strict,
        alpha=alpha,
        model=model,
        as_of=as_of,
    )
    present_job(job, json, quiet)
