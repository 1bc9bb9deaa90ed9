"""Holds simple returns per period, on the dates that all assets share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.histories.frequency import DAILY, INTRADAY, YEAR, Frequency, count_per_year
from minimax_cli.histories.timestamps import moment, months_before, stamps
from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.notices import Notices

_FULLEST_THIN = 0.85  # the holidays of several markets together leave about 0.9
_FEWEST_TO_JUDGE = 20  # returns: in fewer, one holiday week would look thin


class Window(NamedTuple):
    """A range of dates that includes both ends, either of which may be left open."""

    first: date | None = None
    last: date | None = None

    def span(self, days: Indices) -> slice:
        """Returns the slice of some sorted day ordinals that lies within the window."""
        start = int(days.searchsorted(self.first.toordinal())) if self.first else 0
        stop = int(days.searchsorted(self.last.toordinal(), "right")) if self.last else len(days)
        return slice(start, max(start, stop))


@dataclass(frozen=True, eq=False)
class History:
    """The assets' simple returns per period, on the dates that all of them share.

    Its arrays may be views of a `RawHistory`'s, and are never written to.
    """

    name: str
    returns: Floats  # (periods, assets), oldest first
    days: Indices
    """Each return's end date as an ordinal, or its row where there are no dates."""
    dated: bool
    frequency: Frequency | None
    per_year: float
    seconds: Indices | None = None
    """The time of day, where a day has several returns."""
    elapsed: Floats | None = None
    """The days elapsed at each return, where the periods per year are counted from them."""

    @property
    def extent(self) -> str:
        """The dates of the first and last returns, as text for messages."""
        if not self.dated:
            return "no dates"
        return " to ".join(str(moment(self.days, self.seconds, end)) for end in (0, -1))

    def take(self, periods: slice | Indices | Mask) -> History:
        """Returns the history of the selected periods, at the same periods per year."""
        seconds = None if self.seconds is None else self.seconds[periods]
        returns, days = self.returns[periods], self.days[periods]
        return History(self.name, returns, days, self.dated, self.frequency, self.per_year, seconds)

    def stretch(self, periods: slice) -> History:
        """Returns a run of consecutive periods.

        A year or more of daily returns has its periods per year counted afresh from its dates.
        """
        part = self.take(periods)
        if self.elapsed is None or self.frequency is None:
            return part
        elapsed = self.elapsed[periods]
        per_year = count_per_year(elapsed, self.frequency.per_year, self.per_year)
        return replace(part, elapsed=elapsed, per_year=per_year)

    def last(self, count: int) -> History:
        """Returns the newest `count` periods, or all of them where there are fewer."""
        return self.stretch(slice(max(len(self.days) - count, 0), None))

    def last_months(self, months: int) -> History:
        """Returns the periods that end within `months` of the newest date."""
        edge = months_before(date.fromordinal(self.days[-1]), months, self.frequency)
        return self.stretch(slice(int(self.days.searchsorted(edge, "right")), None))

    def within(self, window: Window, where: str, notices: Notices) -> History:
        """Returns the periods that end in a window, and warns if they only partly cover it."""
        if window == Window():
            return self
        if not self.dated:
            raise InputError(f"{where}: {quoted(self.name)} has no dates. Remove `from` and `to`.")
        part = self.stretch(window.span(self.days))
        if not len(part.days):
            raise InputError(
                f"{where}: the window is empty: {self._covers}. Change `from` or `to`."
            )
        tolerance = max(2 * 366 / self.per_year, 10)
        early = window.first and window.first.toordinal() < self.days[0] - tolerance
        if early or (window.last and window.last.toordinal() > self.days[-1] + tolerance):
            notices.warn(f"{where}: the window is only partly covered: {self._covers}.")
        if not self.is_thin:
            part.warn_if_thin(where, notices)
        return part

    @property
    def _covers(self) -> str:
        return f"the returns of {quoted(self.name)} run from {self.extent}"

    @property
    def seen_per_year(self) -> float:
        """The number of returns per year that the dates show, between the first and the last."""
        return YEAR * (len(self.days) - 1) / max(int(self.days[-1] - self.days[0]), 1)

    @property
    def is_thin(self) -> bool:
        """Whether the data are daily in name, but lack more dates than holidays explain."""
        if not self.dated or self.frequency == INTRADAY or len(self.days) <= _FEWEST_TO_JUDGE:
            return False
        return (
            self._usual_per_year > 52 and self.seen_per_year < _FULLEST_THIN * self._usual_per_year
        )

    @property
    def _usual_per_year(self) -> float:
        """The periods per year to expect: the frequency's own, where `per_year` was counted."""
        is_counted = self.elapsed is not None and self.elapsed[-1] - self.elapsed[0] >= int(YEAR)
        return (self.frequency or DAILY).per_year if is_counted else self.per_year

    def warn_if_thin(self, where: str, notices: Notices) -> None:
        """Warns if daily data lack so many dates that annualising them may mislead."""
        if not self.is_thin:
            return
        seen = self.seen_per_year
        fault = (
            f"but is annualised at {self.per_year:.4g}. Where a return spans several days, that "
            "overstates means and variances"
            if seen < _FULLEST_THIN * self.per_year
            else f"far short of the {self._usual_per_year:g} of daily data. It is annualised at "
            "the lower rate, though some returns span far more time than others"
        )
        notices.warn(
            f"{where} has {seen:.0f} returns a year, {fault}. Use one frequency throughout, or "
            f"set `periods_per_year: {seen:.0f}`."
        )

    def less(self, forecasts: History, where: str, notices: Notices) -> History:
        """Subtracts forecasts from the returns, giving the errors in the periods that have one."""
        names = f"{quoted(self.name)} and {quoted(forecasts.name)}"
        counted_alike = self.elapsed is not None and self.frequency == forecasts.frequency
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
        _, own_rows, forecast_rows = np.intersect1d(ours, theirs, return_indices=True)
        if not len(own_rows):
            raise InputError(
                f"{where}: {names} share no period ({self.extent}; {forecasts.extent}). "
                "Date each forecast by the period that it predicts."
            )
        if unmatched := len(ours) - len(own_rows):
            notices.warn(f"{where}: left out {counted(unmatched, 'period')} with no forecast.")
        return replace(
            self.take(own_rows), returns=self.returns[own_rows] - forecasts.returns[forecast_rows]
        )
