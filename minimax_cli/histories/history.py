"""Simple returns per period, on the dates that all assets share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.frequency import Frequency, infer
from minimax_cli.histories.panel import Panel
from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.notices import Notices

HistoryKind = Literal["prices", "returns", "log_returns"]
_LONG_CLOSURE = 14  # days
_FULLEST_THIN = 0.85  # the holidays of several markets together leave about 0.9


class Window(NamedTuple):
    first: date | None = None
    last: date | None = None

    def holds(self, days: Indices) -> Mask:
        return (days >= (self.first or date.min).toordinal()) & (
            days <= (self.last or date.max).toordinal()
        )


@dataclass(frozen=True, eq=False)
class History:
    name: str
    returns: Floats  # (periods, assets), oldest first
    days: Indices
    """Each return's end date as an ordinal, or its row where there are no dates."""
    dated: bool
    frequency: Frequency | None
    per_year: float

    @property
    def extent(self) -> str:
        ends = self.days[[0, -1]].tolist()
        return " to ".join(map(str, map(date.fromordinal, ends))) if self.dated else "no dates"

    def within(self, window: Window, where: str, notices: Notices) -> History:
        """The returns that end in a window."""
        if window == Window():
            return self
        if not self.dated:
            raise InputError(f"{where}: {quoted(self.name)} has no dates. Remove `from` and `to`.")
        kept = window.holds(self.days)
        covers = f"the returns of {quoted(self.name)} run from {self.extent}"
        if not kept.any():
            raise InputError(f"{where}: the window is empty: {covers}. Change `from` or `to`.")
        reach = max(2 * 366 / self.per_year, 10)
        early = window.first and window.first.toordinal() < self.days[0] - reach
        if early or (window.last and window.last.toordinal() > self.days[-1] + reach):
            notices.warn(f"{where}: the window is only partly covered: {covers}.")
        part = replace(self, returns=self.returns[kept], days=self.days[kept])
        if not self.is_thin:
            part.warn_if_thin(where, notices)
        return part

    @property
    def _seen_per_year(self) -> float:
        return float(365.25 / np.diff(self.days).mean())

    @property
    def is_thin(self) -> bool:
        """Daily in name, but with more dates missing than holidays explain."""
        daily = self.dated and self.per_year > 52 and len(self.days) > 20
        return daily and self._seen_per_year < _FULLEST_THIN * self.per_year

    def warn_if_thin(self, where: str, notices: Notices) -> None:
        if self.is_thin:
            notices.warn(
                f"{where} has {self._seen_per_year:.0f} returns a year, but is annualised at "
                f"{self.per_year:g}. Where a return spans several days, that overstates means and "
                "variances. Use one frequency throughout, or set `periods_per_year`."
            )

    def less(self, forecasts: History, where: str, notices: Notices) -> History:
        """The forecast errors, in the periods that have a forecast."""
        names = f"{quoted(self.name)} and {quoted(forecasts.name)}"
        if self.per_year != forecasts.per_year:
            raise InputError(
                f"{where}: {names} have {self.per_year:g} and {forecasts.per_year:g} periods a "
                "year. Give a forecast for each period."
            )
        if not (self.dated and forecasts.dated) and (
            self.dated or forecasts.dated or len(self.days) != len(forecasts.days)
        ):
            raise InputError(f"{where}: {names} cannot be lined up. Give both of them dates.")
        ours, theirs = self.days.tolist(), forecasts.days.tolist()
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
        errors = self.returns[mine] - forecasts.returns[yours]
        return replace(self, returns=errors, days=self.days[mine])


@dataclass(frozen=True)
class Recipe:
    """How to turn a panel into a history. `where` starts each message."""

    name: str
    where: str
    kind: HistoryKind
    window: Window
    per_year: float | None
    refuse_gaps: bool
    notices: Notices

    def apply(self, panel: Panel) -> History:
        prices = self.kind == "prices"
        self._narrow(panel)
        if prices:
            panel.check_prices()
        else:
            panel.check_returns(logs=self.kind == "log_returns")
        if self.refuse_gaps:
            panel.refuse_gaps()
        present = ~np.isnan(panel.values)
        rows = self._shared(panel, present)
        frequency = infer(panel.days, present) if panel.dated else None
        if frequency and frequency.per_year <= 52 and len(rows) < len(present):
            self._warn_of_unlike_dates(panel, present, frequency)
        per_year = self._per_year(panel, frequency)
        values = panel.values if len(rows) == len(present) else panel.values[rows]
        days = panel.days[rows]
        if prices:
            growth = values[1:] / values[:-1]
            panel.warn_of_jumps(rows, growth, 1.9 if per_year > 52 else 5.0)
            whole = self._whole_periods(panel, rows, frequency, per_year)
            growth -= 1
            values, days = growth if whole.all() else growth[whole], days[1:][whole]
        elif self.kind == "log_returns":
            values = np.expm1(values)
        if not len(days):
            raise InputError(f"{self.where} leaves no returns. It needs more dates in a row.")
        history = History(self.name, values, days, panel.dated, frequency, per_year)
        history = history.within(self.window, self.where, self.notices)
        history.warn_if_thin(self.where, self.notices)
        return history

    def _narrow(self, panel: Panel) -> None:
        """Faults outside the window do not matter. The first return needs the price before it."""
        kept = self.window.holds(panel.days).nonzero()[0]
        if panel.dated and len(kept) > 2:
            before = np.flatnonzero(np.isfinite(panel.values[: kept[0]]).all(axis=1))
            start = before[-1] if len(before) and self.kind == "prices" else kept[0]
            span = slice(start, kept[-1] + 1)
            panel.days, panel.values = panel.days[span], panel.values[span]

    def _shared(self, panel: Panel, present: Mask) -> Indices:
        rows = np.flatnonzero(present.all(axis=1))
        if len(rows) == len(present):
            return rows
        for asset in np.flatnonzero(~present.any(axis=0))[:1].tolist():
            raise InputError(
                f"{panel.where(0, asset)}: {quoted(panel.assets[asset])} has no values. "
                "Fill them in, or take it out of `assets`."
            )
        starts, ends = present.argmax(axis=0), len(present) - 1 - present[::-1].argmax(axis=0)
        late, early = int(starts.argmax()), int(ends.argmin())
        if not len(rows):
            spans = (
                f"{quoted(panel.assets[a])} has {panel.day(starts[a])} to {panel.day(ends[a])}"
                for a in dict.fromkeys((late, early, 0, len(starts) - 1))
            )
            raise InputError(
                f"{self.where} has no date that all assets share: {listed(spans)}. "
                "Date every asset's values alike."
            )
        causes = [f"{quoted(panel.assets[late])} starts late"] * int(starts.max() > starts.min())
        causes += [f"{quoted(panel.assets[early])} ends early"] * int(ends.min() < ends.max())
        if causes:
            self.notices.warn(
                f"{self.where} is cut to the common window, {panel.day(rows[0])} to "
                f"{panel.day(rows[-1])}: {listed(causes)}."
            )
        inside = present[starts.max() : ends.min() + 1]
        if lost := len(inside) - len(rows):
            row, asset = np.argwhere(~inside)[0] + (starts.max(), 0)
            self.notices.warn(
                f"{self.where} leaves out {counted(lost, 'date')} on which some asset has no "
                f"value, first {quoted(panel.assets[asset])} at {panel.day(row)} "
                f"({panel.where(row, asset)})."
            )
        return rows

    def _warn_of_unlike_dates(self, panel: Panel, present: Mask, frequency: Frequency) -> None:
        """Such as the month's last day in one file, and its last business day in another."""
        one_period = np.diff(frequency.periods(panel.days)) == 0
        first, second = present[:-1] & ~present[1:], present[1:] & ~present[:-1]
        for row in np.flatnonzero(one_period & first.any(axis=1) & second.any(axis=1))[:1].tolist():
            one, other = (quoted(panel.assets[each[row].argmax()]) for each in (first, second))
            self.notices.warn(
                f"{self.where} loses periods that its assets date differently: {one} has "
                f"{panel.day(row)} where {other} has {panel.day(row + 1)}. Date them alike."
            )

    def _per_year(self, panel: Panel, frequency: Frequency | None) -> float:
        if self.per_year is None:
            if frequency is None:
                fault = "dates at no usual frequency" if panel.dated else "no dates"
                raise InputError(f"{self.where} has {fault}. Set `periods_per_year`.")
            return frequency.per_year
        if frequency and not 0.65 < self.per_year / frequency.per_year < 1.5:
            self.notices.warn(
                f"{self.where} sets `periods_per_year` to {self.per_year:g}, but its dates are "
                f"{frequency.name}."
            )
        if not panel.dated:
            self.notices.note(
                f"{self.where} has no dates, so its first row is taken as the oldest."
            )
        return self.per_year

    def _whole_periods(
        self, panel: Panel, rows: Indices, frequency: Frequency | None, per_year: float
    ) -> Mask:
        """Which returns to keep. In weekly or slower data, each must span just one period."""
        gaps = np.diff(panel.days[rows])
        if (frequency.per_year if frequency else per_year) > 52:
            if panel.dated and gaps.max(initial=0) > _LONG_CLOSURE:
                self.notices.warn(
                    f"{self.where} has a daily return that spans {gaps.max()} days, to "
                    f"{panel.day(rows[gaps.argmax() + 1])}."
                )
            return np.ones(len(gaps), dtype=bool)
        whole: Mask = np.diff(rows) == 1
        if frequency:
            whole = (gaps <= 1.2 * frequency.longest) & (gaps >= 0.6 * frequency.shortest)
        if not whole.all():
            self.notices.warn(
                f"{self.where} leaves out {counted(int((~whole).sum()), 'return')} that would not "
                f"span exactly one period, first to {panel.day(rows[whole.argmin() + 1])}."
            )
        return whole
