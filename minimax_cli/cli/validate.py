"""The `minimax validate` command."""

from __future__ import annotations

from minimax_cli.cli import options as o
from minimax_cli.cli.present import present_job


def validate(
    config: o.ConfigPath = "config.yaml",
    model: o.Model = None,
    as_of: o.AsOf = None,
    overrides: o.Overrides = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
    timeout: o.Timeout = None,
) -> None:
    """Check a config, its data and its feasibility, and show what was understood.

    It writes nothing.

    Example: minimax validate config.yaml
    """
    job = o.make_job(
        "validate", config, None, None, overrides, timeout, strict, model=model, as_of=as_of
    )
    present_job(job, json, quiet)
