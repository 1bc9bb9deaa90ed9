"""Reads α, grids of α and weights files, as given on a command line or by a Python caller."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from minimax_cli import ceilings
from minimax_cli.config.options import option
from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.config.parsing.python_values import SourceConverter
from minimax_cli.config.settings import scalars
from minimax_cli.config.settings.sources import InlineVector
from minimax_cli.config.settings.validation import validate_as
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.weights import from_percent
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.grid import Auto, Grid
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.position_lines import CountingRules
from minimax_cli.tables.reading import Source, read_table
from minimax_cli.tables.statement import Statement

Weights = str | PathLike[str] | Mapping[str, float] | ArrayLike
_FORMS = "Write it as 0,1,10,inf or log:0.1:1000:50 or lin:0:10:11 or auto:40."


def read_alpha(given: str | float, what: str | None = None) -> float:
    """Parses one value of α, from 0 to infinity. `what` names it in an error."""
    what = what or option("alpha")
    try:
        return scalars.alpha(str(given))
    except ValueError as error:
        raise InputError(f"{what} {error}".replace("0.05, 5% or 500bp", "0, 2.5 or inf")) from None


def read_grid(given: str | Iterable[float]) -> Grid:
    """Parses a grid of α: a list of values, `log:A:B:N`, `lin:A:B:N`, or `auto[:N]`."""
    if not hasattr(given, "__iter__"):
        raise InputError(f"{option('alpha_grid')} is a list of α, or text. {_FORMS}")
    form, *parts = given.strip().lower().split(":") if isinstance(given, str) else ("",)
    what = option("alpha_grid") + (f" {quoted(given)}" if isinstance(given, str) else "")
    if form == "auto" and len(parts) < 2:
        return Auto(_points(parts[0], what)) if parts else Auto()
    if form in ("log", "lin") and len(parts) == 3:
        first, last = (read_alpha(part, f"{what} has an end that") for part in parts[:2])
        if np.isinf([first, last]).any() or (form == "log" and not min(first, last)):
            raise InputError(f"{what}: its ends must be finite, and above 0 for log. Or use auto.")
        spaced = np.geomspace if form == "log" else np.linspace
        values = spaced(first, last, _points(parts[2], what))
        return list(dict.fromkeys(float(f"{value:.15g}") for value in values))
    listed: list[str | float] = list(given.split(",") if isinstance(given, str) else given)
    if parts or not listed or form in ("log", "lin"):
        raise InputError(f"{what} is no grid. {_FORMS}")
    ceilings.GRID_POINTS.check(len(listed), what)
    alphas = [read_alpha(each, f"{what} has an α that") for each in listed]
    if len(set(alphas)) < len(alphas):
        raise InputError(f"{what} has one α twice. Keep one.")
    return alphas


def _points(text: str, what: str) -> int:
    if not (text.isascii() and text.strip().isdigit() and len(text) < 30) or int(text) < 2:
        raise InputError(f"{what}: the count must be a whole number, 2 or more. {_FORMS}")
    ceilings.GRID_POINTS.check(int(text), what)
    return int(text)


def name_files(arguments: Iterable[str]) -> dict[str, Weights]:
    """Maps a name to each `[NAME=]FILE` of `--weights`. The name defaults to the file's stem."""
    files: dict[str, Weights] = {}
    for argument in arguments:
        name, _, file = argument.partition("=")
        if not name or not file or Path(argument).is_file():
            name, file = Path(argument).stem, argument
        if name in files:
            raise InputError(f"--weights names {quoted(name)} twice. Name each, as NAME=FILE.")
        files[name] = file
    return files


def read_weights(name: str, given: Weights, asset_index: AssetIndex) -> Floats:
    """Reads the weights of a portfolio to evaluate, from a file or from Python values."""
    if isinstance(given, str | PathLike):
        table = read_table(Source(Path(given), usual_sheet="weights"), asset_index.notices)
        lines = Statement(table, asset_index, CountingRules())
        weights = lines.tallies([lines.choose(None, (name, "weight", "target"))], 1.0)[0].values
        what = str(given)
    else:
        tree = {"weights": {name: SourceConverter(asset_index.names)(given)}}
        location = ConfigLocation(Document(Path("evaluate"), tree, is_call=True)) / "weights" / name
        source = validate_as(InlineVector, {"values": tree["weights"][name]}, location)
        what = str(location)
        weights = Sources(asset_index).vector(source, location, "decimal", sparse=True).values
    weights = from_percent(weights, what, asset_index.notices)
    if (total := weights.sum()) >= 5:
        asset_index.notices.warn(
            f"{what} totals {total:g}, which is {total:.0%}. For percent, write % after each one."
        )
    return weights
