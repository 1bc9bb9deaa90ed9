"""The Typer application, with every command registered on it."""

from __future__ import annotations

from typing import Annotated

import typer

from minimax_cli import __version__
from minimax_cli.cli import backtest, batch, evaluate, frontier, init, pool, schema, solve, validate
from minimax_cli.cli.options import GridCommand

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    *(solve.solve, frontier.frontier, evaluate.evaluate, pool.pool, backtest.backtest),
    *(validate.validate, init.init, schema.schema, batch.batch),
):
    app.command(
        _command.__name__,
        cls=GridCommand if _command in (frontier.frontier, evaluate.evaluate) else None,
        short_help=(_command.__doc__ or "").partition("\n")[0],  # else it would be cut to one line
    )(_command)


def _version(asked: bool) -> None:
    if asked:
        print(f"minimax {__version__}")
        raise typer.Exit


@app.callback()
def minimax(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The portfolio with the best guaranteed result, when the forecasts disagree.

    Example: minimax init demo && cd demo && minimax solve

    Exit codes: 0 done, 1 a bug, 2 bad input, 3 infeasible, 4 not certified in time,
    5 cannot write, 130 interrupted.
    """
