"""Checks of a table of draws, for the signs that it is not what it is read as."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.options import option
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.recipes import DrawnRisk
from minimax_cli.errors import InputError, quoted
from minimax_cli.histories.block import gap_codes
from minimax_cli.histories.frequency import YEAR
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import is_date, read_dates
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import is_number
from minimax_cli.tables.table import Table

_EXACT, _ROUNDED = 1e-9, 1e-4  # how far probabilities may total from 1 in silence, and at all
_PROBABILITY = re.compile(r"prob|weight|likelihood|chance|^\W*p\W*$", re.I)
_LOSSES = re.compile(r"\bloss(?:es)?\b", re.I)
_FOOTER = 12  # the rows at the end among which a summary is sought


class DrawPlace(NamedTuple):
    """Where some draws were given, with each one's line if that is a file."""

    name: str
    lines: Sequence[int] | None = None

    def __call__(self, row: int) -> str:
        return f"{self.name}:{self.lines[row]}" if self.lines else f"{self.name}, row {row + 1}"


def refuse_transposed(table: Table, index: AssetIndex) -> None:
    """Refuses a table that has its assets down the rows."""
    if not any(map(index.knows, table.header)) and len(table.header) > len(table.lines):
        for name in filter(index.knows, table.text(0)):
            raise InputError(
                f"{table.at()}: {quoted(name)} heads a row. Draws need a column for each asset and "
                "a row for each outcome, so transpose the table."
            )


def check_labels(
    table: Table, column: int, given: DrawnRisk, location: ConfigLocation, notices: Notices
) -> None:
    """Warns where the rows' labels show a summary at the end, or dates under a year apart."""
    count = len(table.lines)
    labels = {x: table.cell(x, column).strip() for x in (0, *range(max(count - _FOOTER, 0), count))}
    odd = [row for row, text in labels.items() if not (is_number(text) or is_date(text))]
    if odd and odd[0] > 0 and odd == list(range(odd[0], count)):
        notices.warn(
            f"{table.at(odd[0])}: {quoted(labels[odd[0]])} and any rows below it count as "
            "outcomes. If they only sum up the others, remove them, or set `range` to end above."
        )
    elif not odd:
        check_dates(table.text(column), given, location, notices)


def check_dates(
    labels: Sequence[object], given: DrawnRisk, location: ConfigLocation, notices: Notices
) -> None:
    """Warns where the rows' labels are dates under a year apart, or after the as-of date."""
    if len(labels) <= 2 or (first := str(labels[0]).strip()).isdigit() or not is_date(first):
        return
    try:
        dates = read_dates(list(map(str, labels)), str, None, Notices())
    except InputError:
        return
    days = np.array([day.toordinal() for day in dates])
    step = np.median(np.abs(np.diff(days)))
    if 0 < step < YEAR / 1.5 and "periods_per_year" not in given.model_fields_set:
        per_year = min((2, 4, 12, 52, 252), key=lambda each: abs(np.log(each * step / YEAR)))
        notices.warn(
            f"{location} takes each draw for a year's return, but there are about {per_year} of "
            f"their dates in a year. Set `periods_per_year` to {per_year}, or to 1 if they do span "
            "a year. To compound them into years, read them as a history, with `horizon`."
        )
    if (as_of := location.document.as_of) and days.max() > as_of.toordinal():
        notices.warn(
            f"{location} has draws dated after {as_of}, and {option('as_of')} does not cut draws. "
            "Read them as a history."
        )


def warn_of_losses(table: Table, returns: Floats, notices: Notices) -> None:
    """Warns where the table calls its figures losses, and they would have most assets lose."""
    for text in filter(_LOSSES.search, (*table.titles, *table.header)):
        if np.median(returns.mean(axis=0)) < 0:
            notices.warn(
                f"{table.name} says {quoted(text)}, but its figures are read as returns, so that "
                "0.08 is a gain of 8%. If a loss is positive there, change every sign."
            )
        return


def warn_of_probabilities(
    heading: str, values: Floats, location: ConfigLocation, notices: Notices
) -> None:
    """Warns of a column that is not read, if its heading or its total shows probabilities."""
    is_whole = (values >= 0).all() and np.isclose(values.sum(), (1, 100), 0.01).any()
    if _PROBABILITY.search(heading) or (is_whole and np.ptp(values) > 0):
        notices.warn(
            f"{location} takes its draws as equally likely, though they have a column "
            f"{quoted(heading)}. To use it, add `probability: {quoted(heading)}`."
        )


def check_returns(
    returns: Floats, unit: float, at: DrawPlace, index: AssetIndex, notices: Notices
) -> None:
    """Refuses a missing return and what look like prices, and warns of what look like percent."""
    least, most = returns.min(axis=0), returns.max(axis=0)
    for asset in np.flatnonzero(~(np.maximum(-least, most) <= ceilings.LARGEST_NUMBER))[:1]:
        row = int((~(np.abs(returns[:, asset]) <= ceilings.LARGEST_NUMBER)).argmax())
        raise InputError(
            f"{at(row)}: {quoted(index.names[asset])} has no usable return in this outcome. Fill "
            "it in, or delete the row."
        )
    for row, asset in np.argwhere(gap_codes(returns, unit))[:1].tolist():
        raise InputError(
            f"{at(row)}: {quoted(index.names[asset])} has {returns[row, asset] * unit:g}, which is "
            "a code for no value. Fill it in, or delete the row. Write a loss of everything as "
            f"{-unit:g}."
        )
    if np.median(least) > 0.25 and len(returns) > 1:
        raise InputError(
            f"{at(0)}: most assets gain over 25% in every outcome, so these look like prices or "
            "gross returns. Give each as a simple return, such as -0.08 for a loss of 8%."
        )
    if least[asset := least.argmin()] < -1 and (returns[:, asset] < -1).mean() > 0.01:
        notices.warn(
            f"{at(int(returns[:, asset].argmin()))}: {quoted(index.names[asset])} returns "
            f"{least[asset]:.0%}, and often loses more than everything. If the draws are in "
            "percent, set `units: percent`."
        )


def checked_probabilities(
    probabilities: Floats, at: DrawPlace, location: ConfigLocation, notices: Notices
) -> Floats:
    """Refuses probabilities that are negative or do not total 1, and takes out any rounding."""
    for row in np.flatnonzero(~(probabilities >= 0))[:1].tolist():
        value = "missing" if np.isnan(probabilities[row]) else f"{probabilities[row]:g}"
        raise InputError(f"{at(row)}: the probability is {value}. Give one of 0 or more.")
    if not abs((total := float(probabilities.sum())) - 1) <= _ROUNDED:
        way = "Correct them, or if they are only rounded, divide each by that total."
        if abs(total - 100) < 1:
            way = "Divide each by 100. If the returns are in percent too, set `units: percent`."
        raise location.error(f"totals {total:.10g} in {at.name}, and not 1. {way}")
    if abs(total - 1) > _EXACT:
        notices.warn(f"{location} totals {total:.10g} in {at.name}, so is rescaled to 1.")
    return probabilities / total
