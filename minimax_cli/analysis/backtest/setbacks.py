"""A track record's calendar years, and its deepest fall."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np

from minimax_cli.analysis.backtest.statistics import drawdowns
from minimax_cli.model.arrays import Floats

_CLOSED_DAYS = 4  # a market's year may end this many days early, for a weekend and a holiday
_MONTHLY = 12.5  # periods a year, at most
_LEAST_FALL = 1e-12  # a smaller one is rounding


class Year(NamedTuple):
    """The compound return of the periods that end in one calendar year."""

    year: int
    earned: float
    is_whole: bool


class Fall(NamedTuple):
    """The dates of a fall from a peak. `recovered` is None if that peak was never regained."""

    peak: date
    trough: date
    recovered: date | None

    @property
    def recovery_days(self) -> int | None:
        """The calendar days from the trough to the recovery."""
        return self.recovered.toordinal() - self.trough.toordinal() if self.recovered else None


def calendar_years(dates: Sequence[date], returns: Floats, per_year: float) -> Iterator[Year]:
    """Yield each year's return. `dates` holds the start, and then the end of each period.

    A year is whole if the record starts before it, and no later period could have ended in it. So
    is one in which everything was lost, since the rest of it could change nothing.
    """
    for year, group in groupby(range(len(returns)), lambda period: dates[period + 1].year):
        periods = list(group)
        earned = float((1 + returns[periods]).prod()) - 1
        is_whole = dates[0].year < year and _has_ended(year, dates[len(returns)], per_year)
        yield Year(year, earned, is_whole or earned <= -1)


def _has_ended(year: int, last: date, per_year: float) -> bool:
    """Return whether the period after `last` would end in a later year."""
    if per_year <= _MONTHLY:
        return 12 * (last.year - year) + last.month + round(12 / per_year) > 12
    days_left = date(year, 12, 31).toordinal() - last.toordinal()
    return days_left < max(round(365 / per_year), _CLOSED_DAYS)


def deepest_fall(dates: Sequence[date], values: Floats) -> Fall | None:
    """Return the deepest fall of the values at `dates[1:]`, or None if they never fell."""
    falls = np.concatenate(([0.0], drawdowns(values)))
    trough, at_peak = int(falls.argmax()), np.flatnonzero(falls <= _LEAST_FALL)
    if falls[trough] <= _LEAST_FALL:
        return None
    later = at_peak[at_peak > trough]
    recovered = dates[later[0]] if len(later) else None
    return Fall(dates[at_peak[at_peak < trough][-1]], dates[trough], recovered)
