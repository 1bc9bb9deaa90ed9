"""The `minimax init` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from minimax_cli.cli.present import print_diagnostic
from minimax_cli.errors import InputError, listed
from minimax_cli.output.content import printable
from minimax_cli.running.examples import DEFAULT, examples, write_example

_FIRST_COMMANDS = {
    "backtest": "backtest",
    "accounts": "batch config.yaml --accounts clients.csv --format csv,html",
}


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def init(
    folder: Annotated[
        str, typer.Argument(metavar="DIR", help="A folder to write to. No file in it is replaced.")
    ],
    example: Annotated[
        str,
        _flag("--example", "NAME", f"One of {', '.join(examples())}. The default is {DEFAULT}."),
    ] = DEFAULT,
    files: Annotated[
        list[str] | None,
        _flag("--from", "FILE", "Your prices, returns or yields. Repeat it for a file per asset."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        _flag("--exclude", "NAME", "Leave out a series that is not an asset. It may be repeated."),
    ] = None,
    kind: Annotated[
        str | None,
        _flag("--kind", "KIND", "What the file holds: prices, returns, log_returns or yields."),
    ] = None,
    units: Annotated[
        str | None,
        _flag("--units", "UNITS", "Whether returns or yields are in decimal or percent."),
    ] = None,
    periods_per_year: Annotated[
        str | None,
        _flag("--periods-per-year", "N", "How many rows make a year, if the dates do not show it."),
    ] = None,
    column: Annotated[
        str | None, _flag("--column", "NAME", "The heading of the column to read.")
    ] = None,
    date_format: Annotated[
        str | None, _flag("--date-format", "FORMAT", "How dates are written, as in %d/%m/%Y.")
    ] = None,
    sheet: Annotated[str | None, _flag("--sheet", "NAME", "The workbook's sheet to read.")] = None,
    cells: Annotated[
        str | None, _flag("--range", "CELLS", "The cells to read, as in B7:F60.")
    ] = None,
    decimal: Annotated[
        str | None, _flag("--decimal", "MARK", "The decimal mark: a point or a comma.")
    ] = None,
    encoding: Annotated[
        str | None, _flag("--encoding", "NAME", "The file's encoding, as in cp1252.")
    ] = None,
    separator: Annotated[
        str | None, _flag("--separator", "MARK", "The character between the cells.")
    ] = None,
) -> None:
    """Write a first config: an example, or for your own history.

    With --from, it works out what the file holds and says what it assumed. The other flags settle
    what it cannot tell. Without, it writes an example and its made-up data.

    Example: minimax init mine --from prices.csv
    """
    flags = {"kind": kind, "units": units, "periods_per_year": periods_per_year, "column": column}
    flags |= {"date_format": date_format, "sheet": sheet, "range": cells, "decimal": decimal}
    flags |= {"encoding": encoding, "separator": separator}
    keys = {key: value for key, value in flags.items() if value is not None}
    if files:
        if example != DEFAULT:
            raise InputError("--from and --example each choose the data. Give one of them.")
        _from_history(folder, files, keys, exclude or [])
    elif keys or exclude:
        flag = next(iter(keys), "exclude").replace("_", "-")
        raise InputError(f"--{flag} is about your own history. Name that with --from FILE.")
    else:
        _from_example(folder, example)


def _from_example(folder: str, example: str) -> None:
    names = write_example(example, Path(folder))
    print(printable(f"Wrote {listed(names, 20)} to {folder}. The data are made up."))
    print(f"Next, in that folder: minimax {_FIRST_COMMANDS.get(example.lower(), 'solve')}")


def _from_history(folder: str, files: list[str], keys: dict[str, str], exclude: list[str]) -> None:
    from minimax_cli.running.starter.config import NAME, write_config

    summary = write_config(Path(folder), list(map(Path, files)), keys, exclude)
    print(printable(f"Wrote {NAME} to {folder}. Check what it assumes:"))
    for line in summary.assumptions:
        print(f"  {printable(line)}")
    then = ", then minimax backtest" if summary.can_backtest else ". A backtest would need dates."
    print(f"Next, in that folder: minimax solve{then}")
    for warning in summary.warnings:
        print_diagnostic("Warning", warning)
