"""Reads a risk that is given as draws: a row for each outcome, and a column for each asset."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.market import draw_checks as checks
from minimax_cli.config.market.draw_checks import DrawPlace
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.objects import Frame
from minimax_cli.config.settings.recipes import DrawnRisk
from minimax_cli.config.settings.sources import FileFormat, TableFile
from minimax_cli.config.sources.arrays import Sources, divisor, open_table
from minimax_cli.errors import InputError, quoted
from minimax_cli.histories.margins import without_footer
from minimax_cli.model.arrays import Floats
from minimax_cli.model.distribution import Distribution
from minimax_cli.scenarios.algebra import scaled
from minimax_cli.scenarios.outcomes import covariance_of, horizon_of
from minimax_cli.scenarios.recipes import FixedRisk
from minimax_cli.tables.names import AssetIndex

_Read = tuple[Floats, Floats | None, DrawPlace]


def read_draws(
    given: DrawnRisk, location: ConfigLocation, sources: Sources, units: Units
) -> FixedRisk:
    """Reads and checks the draws, and gives them their covariance per year."""
    units, index = given.units or units, sources.asset_index
    if isinstance(given.draws, Frame):
        returns, probabilities, at = _from_values(given.draws, given, location, index, units)
    else:
        returns, probabilities, at = _from_file(given.draws, given, location, index, units)
    checks.check_returns(returns, divisor(units), at, index, sources.notices)
    if probabilities is not None:
        if units == "percent" and abs(probabilities.sum() - 100) < 1:
            probabilities = probabilities / 100
        probabilities = checks.checked_probabilities(
            probabilities, at, location / "probability", sources.notices
        )
        if not probabilities.all():
            returns, probabilities = returns[probabilities > 0], probabilities[probabilities > 0]
    if 3 * len(returns) >= len(index):
        ceilings.DENSE_ASSETS.check(len(index), str(location))
    risk = scaled(covariance_of(returns, probabilities), given.periods_per_year)
    distribution = Distribution.of(returns, horizon_of(1, given.periods_per_year), probabilities)
    origin = f"{len(returns):,} draws in {at.name if at.lines else 'the values given'}"
    return FixedRisk(risk, origin, units, distribution)


def _from_file(
    name: str, given: DrawnRisk, location: ConfigLocation, index: AssetIndex, units: Units
) -> _Read:
    layout = TableFile.model_construct(
        file=name, **{key: getattr(given, key) for key in FileFormat.model_fields}
    )
    table = open_table(name, layout, location / "draws", index.notices)
    checks.refuse_transposed(table, index)
    table = without_footer(table, index, lambda _: [])
    for row in table.unread[:1]:
        raise table.cut_off(row, 0)
    ceilings.OUTCOMES.check(len(table.lines) * len(index), str(location))
    column = None if given.probability is None else table.column(given.probability)
    others = [c for c in range(len(table.header)) if c != column]
    labels = [table.header[c] for c in others]
    found = index.join(labels, lambda _: table.at(), complete=True, closed=False)
    columns, rows = [others[found[asset]] for asset in range(len(index))], range(len(table.lines))
    unread = sorted(set(others).difference(columns))
    if unread[:1] == [0]:
        checks.check_labels(table, 0, given, location, index.notices)
    for each in unread if column is None else ():
        with suppress(InputError):  # it is not all numbers
            values = table.numbers(rows, [each])[:, 0]
            checks.warn_of_probabilities(table.header[each], values, location, index.notices)
    probabilities = None if column is None else table.numbers(rows, [column], 1.0)[:, 0]
    returns = table.numbers(rows, columns, divisor(units))
    checks.warn_of_losses(table, returns, index.notices)
    return returns, probabilities, DrawPlace(table.name, table.lines)


def _from_values(
    frame: Frame, given: DrawnRisk, location: ConfigLocation, index: AssetIndex, units: Units
) -> _Read:
    data, probabilities = frame.data, None
    if hasattr(data, "columns"):
        labels = list(map(str, data.columns))
        if given.probability is not None:
            if given.probability not in labels:
                raise (location / "probability").error(
                    f"names {quoted(given.probability)}, which is no column. Name one."
                )
            probabilities = data.iloc[:, labels.index(given.probability)]
        named = [x for x in labels if x != given.probability]
        found = index.join(named, lambda _: str(location), complete=True, closed=False)
        for each in (
            set(range(len(named))).difference(found.values()) if probabilities is None else ()
        ):
            with suppress(TypeError, ValueError):  # it is not all numbers
                values = np.asarray(data.iloc[:, each], dtype=float)
                checks.warn_of_probabilities(named[each], values, location, index.notices)
        checks.check_dates(data.index, given, location, index.notices)
        if not index.knows(labels[0]):
            checks.check_dates(data.iloc[:, 0].array, given, location, index.notices)
        data = data.iloc[:, [labels.index(named[found[asset]]) for asset in range(len(index))]]
    elif given.probability is not None:
        raise (location / "probability").error(
            "names a column, and an array has no names. Give a DataFrame."
        )
    try:
        shape = np.shape(data)
        if len(shape) != 2 or shape[1] != len(index) or not shape[0]:
            raise (location / "draws").error(
                f"has the shape {shape}. Give a row for each outcome, and a column for each asset."
            )
        ceilings.OUTCOMES.check(shape[0] * shape[1], str(location))
        returns = np.divide(np.asarray(data, dtype=float), divisor(units), order="C")
        chances = None if probabilities is None else np.array(probabilities, dtype=float)
    except (TypeError, ValueError):
        raise (location / "draws").error("is not a table of numbers. Give one.") from None
    return returns, chances, DrawPlace(str(location / "draws"))
