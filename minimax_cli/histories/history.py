"""Simple returns per period, on the dates that all assets share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.histories.frequency import DAILY, INTRADAY, YEAR, Frequency, measured
from minimax_cli.histories.timestamps import moment, months_before, stamps
from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.notices import Notices

_FULLEST_THIN = 0.85  # the holidays of several markets together leave about 0.9
_FEWEST_TO_JUDGE = 20  # returns: in fewer, one holiday week would look thin


class Window(NamedTuple):
    first: date | None = None
    last: date | None = None

    def span(self, days: Indices) -> slice:
        """Where it lies among days that are in order."""
        start = int(days.searchsorted(self.first.toordinal())) if self.first else 0
        stop = int(days.searchsorted(self.last.toordinal(), "right")) if self.last else len(days)
        return slice(start, max(start, stop))


@dataclass(frozen=True, eq=False)
class History:
    """Its arrays may be views of an archive's, and are never written to."""

    name: str
    returns: Floats  # (periods, assets), oldest first
    days: Indices
    """Each return's end date as an ordinal, or its row where there are no dates."""
    dated: bool
    frequency: Frequency | None
    per_year: float
    seconds: Indices | None = None
    """The time of day, where a day has several returns."""
    clock: Floats | None = None
    """The days gone by at each return, where the periods per year are counted from them."""

    @property
    def extent(self) -> str:
        if not self.dated:
            return "no dates"
        return " to ".join(str(moment(self.days, self.seconds, end)) for end in (0, -1))

    def take(self, periods: slice | Indices | Mask) -> History:
        """Those returns, at the same periods per year."""
        seconds = None if self.seconds is None else self.seconds[periods]
        returns, days = self.returns[periods], self.days[periods]
        return History(self.name, returns, days, self.dated, self.frequency, self.per_year, seconds)

    def stretch(self, periods: slice) -> History:
        """A run of returns. A year or more of daily ones has as many a year as its dates show."""
        part = self.take(periods)
        if self.clock is None or self.frequency is None:
            return part
        clock = self.clock[periods]
        per_year = measured(clock, self.frequency.per_year, self.per_year)
        return replace(part, clock=clock, per_year=per_year)

    def last(self, count: int) -> History:
        """The newest returns, or all of them where there are fewer."""
        return self.stretch(slice(max(len(self.days) - count, 0), None))

    def last_months(self, months: int, until: date | None = None) -> History:
        """The returns of the months up to a date, which by default is that of the newest."""
        edge = months_before(until or date.fromordinal(self.days[-1]), months, self.frequency)
        return self.stretch(slice(int(self.days.searchsorted(edge, "right")), None))

    def within(self, window: Window, where: str, notices: Notices) -> History:
        """The returns that end in a window."""
        if window == Window():
            return self
        if not self.dated:
            raise InputError(f"{where}: {quoted(self.name)} has no dates. Remove `from` and `to`.")
        part = self.stretch(window.span(self.days))
        if not len(part.days):
            raise InputError(
                f"{where}: the window is empty: {self._covers}. Change `from` or `to`."
            )
        reach = max(2 * 366 / self.per_year, 10)
        early = window.first and window.first.toordinal() < self.days[0] - reach
        if early or (window.last and window.last.toordinal() > self.days[-1] + reach):
            notices.warn(f"{where}: the window is only partly covered: {self._covers}.")
        if not self.is_thin:
            part.warn_if_thin(where, notices)
        return part

    @property
    def _covers(self) -> str:
        return f"the returns of {quoted(self.name)} run from {self.extent}"

    @property
    def seen_per_year(self) -> float:
        return YEAR * (len(self.days) - 1) / max(int(self.days[-1] - self.days[0]), 1)

    @property
    def is_thin(self) -> bool:
        """Daily in name, but with more dates missing than holidays explain."""
        if not self.dated or self.frequency == INTRADAY or len(self.days) <= _FEWEST_TO_JUDGE:
            return False
        return self._due > 52 and self.seen_per_year < _FULLEST_THIN * self._due

    @property
    def _due(self) -> float:
        """The usual count, where its own was counted from a year or more of dates."""
        is_counted = self.clock is not None and self.clock[-1] - self.clock[0] >= int(YEAR)
        return (self.frequency or DAILY).per_year if is_counted else self.per_year

    def warn_if_thin(self, where: str, notices: Notices) -> None:
        if not self.is_thin:
            return
        seen = self.seen_per_year
        fault = (
            f"but is annualised at {self.per_year:.4g}. Where a return spans several days, that "
            "overstates means and variances"
            if seen < _FULLEST_THIN * self.per_year
            else f"far short of the {self._due:g} of daily data. It is annualised at the lower "
            "rate, though some returns span far more time than others"
        )
        notices.warn(
            f"{where} has {seen:.0f} returns a year, {fault}. Use one frequency throughout, or "
            f"set `periods_per_year: {seen:.0f}`."
        )

    def less(self, forecasts: History, where: str, notices: Notices) -> History:
        """The forecast errors, in the periods that have a forecast."""
        names = f"{quoted(self.name)} and {quoted(forecasts.name)}"
        counted_alike = self.clock is not None and self.frequency == forecasts.frequency
        if self.per_year != forecasts.per_year and not counted_alike:
            raise InputError(
                f"{where}: {names} have {self.per_year:g} and {forecasts.per_year:g} periods a "
                "year. Give a forecast for each period."
            )
        if not (self.dated and forecasts.dated) and (
            self.dated or forecasts.dated or len(self.days) != len(forecasts.days)
        ):
            raise InputError(f"{where}: {names} cannot be lined up. Give both of them dates.")
        ours, theirs = (stamps(each.days, each.seconds).tolist() for each in (self, forecasts))
        if self.frequency:
            by_period = [self.frequency.periods(each.days) for each in (self, forecasts)]
            if all(len(set(periods)) == len(periods) for periods in by_period):
                ours, theirs = by_period
        _, mine, yours = np.intersect1d(ours, theirs, return_indices=True)
        if not len(mine):
            raise InputError(
                f"{where}: {names} share no period ({self.extent}; {forecasts.extent}). "
                "Date each forecast by the period that it predicts."
            )
        if unmatched := len(ours) - len(mine):
            notices.warn(f"{where}: left out {counted(unmatched, 'period')} with no forecast.")
        return replace(self.take(mine), returns=self.returns[mine] - forecasts.returns[yours])
