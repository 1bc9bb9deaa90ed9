"""Lays out some assets' returns on the dates that they share, once, to be cut at any date.

Each array here is a running one: its entry for a date depends on nothing later.
"""

from __future__ import annotations

from datetime import date
from functools import cached_property

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.frequency import (
    DAILY,
    EVERY_DAY,
    HOLIDAYS,
    INTRADAY,
    LONG_CLOSURE,
    YEAR,
    Frequency,
    count_per_year,
    running_weekends,
)
from minimax_cli.histories.history import History, Window
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.spec import HistorySpec
from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import DAY

_NEAR = (0.65, 1.5)  # `periods_per_year` over the dates' own rate: a convention, not a mistake
_WHOLE = (0.6, 1.2)  # factors on a period's shortest and longest length: holidays move its ends
_MOST_HOLIDAYS = 0.15  # as a share of the dates. Several markets together have about 0.1
_WEEK = 7  # days: the least that shows the hours and days of trading


class Alignment:
    """A panel's returns on the dates that all its assets share, cached to be cut at any row."""

    def __init__(self, panel: Panel, spec: HistorySpec) -> None:
        self.panel, self._spec, self._where = panel, spec, spec.where
        self._prices = spec.kind == "prices"
        self._rows = np.flatnonzero(panel.present.all(axis=1))
        self._shared = panel if panel.is_full else panel.take(self._rows)
        self._kept: dict[Frequency | None, tuple[History, Indices]] = {}
        self._places: dict[int, str] = {}
        self._unlike: dict[Frequency, Indices] = {}

    def history(
        self, stop: int, frequency: Frequency | None, notices: Notices, since: date | None = None
    ) -> History:
        """Builds the history from the panel's first `stop` rows, and reports what it leaves out.

        `frequency` is that of the slowest asset in those rows. Gaps before `since` get no warning.
        """
        count = int(self._rows.searchsorted(stop))
        start = skipped = 0  # how many rows, and how many shared rows, precede `since`
        if since:
            start = max(int(self.panel.days.searchsorted(since.toordinal())) - self._prices, 0)
            skipped = min(int(self._rows.searchsorted(start)), count)
        if count < stop:
            is_fast = bool(frequency and frequency.is_fast)
            self._report_gaps(range(start, stop), range(skipped, count), is_fast, notices)
            if frequency and not frequency.is_fast and count - skipped < stop - start:
                self._warn_of_unlike_dates(stop, frequency, notices)
        if count <= self._prices:
            raise self._no_returns(stop)
        if frequency == DAILY and self._weekends[count - 1]:
            frequency = EVERY_DAY
        per_year = self._per_year(count, frequency, notices)
        every, periods = self._whole_periods(range(skipped, count), frequency, per_year, notices)
        if not periods:
            raise self._no_returns(stop)
        elapsed = None
        if frequency in (DAILY, EVERY_DAY) and self._spec.per_year is None:
            elapsed = self._elapsed[self._prices : count]
            per_year = count_per_year(elapsed, per_year, per_year)
        window = self._spec.window
        if stop < len(self.panel.days):  # cut at a date, so ending before `to` needs no warning
            cut = date.fromordinal(self.panel.days[stop - 1])
            window = window._replace(last=window.last and min(window.last, cut))
        history = History(
            every.name,
            every.returns[:periods],
            every.days[:periods],
            every.dated,
            frequency,
            per_year,
            None if every.seconds is None else every.seconds[:periods],
            elapsed,
        ).within(window, self._where, notices)
        if elapsed is not None and frequency and history.per_year != frequency.per_year:
            notices.note(
                f"{self._where} is annualised at the {history.per_year:.1f} returns a year that "
                f"its dates show, and not at {frequency.per_year:g}."
            )
        history.stretch(Window(since).span(history.days)).warn_if_thin(self._where, notices)
        return history

    def _no_returns(self, stop: int) -> InputError:
        cut = f" by {self.panel.day(stop - 1)}" if stop < len(self.panel.days) else ""
        return InputError(f"{self._where} leaves no returns{cut}. It needs more dates in a row.")

    @cached_property
    def _every(self) -> History:
        """The history of every return between shared dates, with no frequency set."""
        shared, first = self._shared, int(self._prices)
        if self._prices:
            returns = shared.growth - 1
        else:
            returns = np.expm1(shared.values) if self._spec.kind != "returns" else shared.values
        returns.flags.writeable = False
        seconds = None if shared.seconds is None else shared.seconds[first:]
        days = shared.days[first:]
        return History(self._spec.name, returns, days, shared.dated, None, np.nan, seconds)

    @cached_property
    def _weekends(self) -> Mask:
        return running_weekends(self._shared.days)

    @cached_property
    def _gaps(self) -> Indices:
        return np.diff(self._shared.days)

    @cached_property
    def _elapsed(self) -> Floats:
        """The days that the returns so far have taken, at each shared date.

        A return computed from prices covers the dates left out before it. A given one does not.
        """
        if self._prices:
            return self._shared.days.astype(float)
        own = np.diff(self.panel.present.mean(axis=1).cumsum()[self._rows])
        taken = self._gaps / own
        return np.append(0.0, np.where(taken > LONG_CLOSURE, YEAR / DAILY.per_year, taken).cumsum())

    @cached_property
    def _closures(self) -> Indices:
        return np.flatnonzero(self._gaps > LONG_CLOSURE)

    @cached_property
    def _unshared(self) -> Indices:
        return np.flatnonzero(~self.panel.present.all(axis=1))

    def _report_gaps(self, rows: range, shared: range, is_fast: bool, notices: Notices) -> None:
        panel, count, ends = self.panel, shared.stop, self.panel.latest[rows.stop - 1]
        starts = panel.starts
        late, early = int(starts.argmax()), int(ends.argmin())
        if ends[early] < 0:
            fault = "no values. Fill them in"
            if starts[early] < len(panel.days):
                fault = f"no values until {panel.day(starts[early])}. Choose a later date"
            raise InputError(
                f"{panel.where(0, early)}: {quoted(panel.assets[early])} has {fault}, or take it "
                "out of `assets`."
            )
        if not count:
            spans = (
                f"{quoted(panel.assets[a])} has {panel.day(starts[a])} to {panel.day(ends[a])}"
                for a in dict.fromkeys((late, early, 0, len(starts) - 1))
            )
            raise InputError(
                f"{self._where} has no date that all assets share: {listed(spans)}. "
                "Date every asset's values alike."
            )
        is_late = starts[late] > max(starts.min(), rows.start)
        # A cut may fall on one market's holiday.
        tolerance = HOLIDAYS if is_fast and rows.stop < len(panel.days) else 0
        is_early = panel.stamps[ends.max()] - panel.stamps[ends[early]] > tolerance * DAY
        causes = [f"{quoted(panel.assets[late])} starts late"] * int(is_late)
        causes += [f"{quoted(panel.assets[early])} ends early"] * int(is_early)
        if causes:
            notices.warn(
                f"{self._where} is cut to the common window, {panel.day(self._rows[0])} to "
                f"{panel.day(self._rows[count - 1])}: {listed(causes)}."
            )
        if len(lost := _between(self._unshared, max(starts[late], rows.start), ends[early] + 1)):
            row, asset = int(lost[0]), int(panel.present[lost[0]].argmin())
            if row not in self._places:  # finding a line takes a pass over the file
                self._places[row] = panel.where(row, asset)
            report = notices.note if is_fast and self._are_holidays(lost, shared) else notices.warn
            report(
                f"{self._where} leaves out {counted(len(lost), 'date')} on which some asset has no "
                f"value, first {quoted(panel.assets[asset])} at {panel.day(row)} "
                f"({self._places[row]})."
            )

    def _are_holidays(self, lost: Indices, shared: range) -> bool:
        """Whether the dates left out are few and short gaps in prices, as holidays leave.

        Such gaps lose no move, since the next return spans them.
        """
        gaps = self._gaps[max(shared.start - 1, 0) : shared.stop - 1]
        are_short = gaps.max(initial=0) <= LONG_CLOSURE
        are_few = len(lost) <= _MOST_HOLIDAYS * (len(lost) + len(shared))
        return bool(self._prices and are_short and are_few)

    def _warn_of_unlike_dates(self, stop: int, frequency: Frequency, notices: Notices) -> None:
        """Warns where assets date one period differently, as by a month's first and last day."""
        panel, present = self.panel, self.panel.present
        if frequency not in self._unlike:
            one_period = np.diff(frequency.periods(panel.days)) == 0
            first, second = present[:-1] & ~present[1:], present[1:] & ~present[:-1]
            unlike = one_period & first.any(axis=1) & second.any(axis=1)
            self._unlike[frequency] = np.flatnonzero(unlike)[:1]
        for row in self._unlike[frequency].tolist():
            if row + 1 < stop:
                one = quoted(panel.assets[(present[row] & ~present[row + 1]).argmax()])
                other = quoted(panel.assets[(present[row + 1] & ~present[row]).argmax()])
                notices.warn(
                    f"{self._where} loses periods that its assets date differently: {one} has "
                    f"{panel.day(row)} where {other} has {panel.day(row + 1)}. Date them alike."
                )

    def _per_year(self, count: int, frequency: Frequency | None, notices: Notices) -> float:
        given, usual = self._spec.per_year, frequency.per_year if frequency else None
        if frequency == INTRADAY:
            usual = self._intraday_per_year(count)
        if given is None:
            if usual is None:
                fault = "dates at no usual frequency" if self.panel.dated else "no dates"
                fault = "times of day, for under a week" if frequency else fault
                or_else = (
                    "" if self.panel.dated else " If its first column has them, set `date_format`."
                )
                raise InputError(f"{self._where} has {fault}. Set `periods_per_year`.{or_else}")
            if frequency == INTRADAY:
                notices.note(f"{self._where} is annualised at {usual:,.0f} returns a year.")
            return usual
        if frequency and usual and not _NEAR[0] < given / usual < _NEAR[1]:
            seen = YEAR * (count - 1) / max(self._shared.days[count - 1] - self._shared.days[0], 1)
            if not (frequency.is_fast and _NEAR[0] < given / max(seen, 1) < _NEAR[1]):
                notices.warn(
                    f"{self._where} sets `periods_per_year` to {given:g}, but its dates are "
                    f"{frequency.name}, at about {usual:,.0f} a year."
                )
        if not self.panel.dated:
            notices.note(f"{self._where} has no dates, so its first row is taken as the oldest.")
        return given

    def _intraday_per_year(self, count: int) -> float | None:
        """Estimates the returns per year from the whole weeks so far, or None under a week."""
        times = self._shared.stamps
        if not (weeks := int(times[count - 1] - times[0]) // (_WEEK * DAY)):
            return None
        seen = int(times.searchsorted(times[0] + weeks * _WEEK * DAY))
        return float(round(seen * EVERY_DAY.per_year / (weeks * _WEEK)))

    def _whole_periods(
        self, shared: range, frequency: Frequency | None, per_year: float, notices: Notices
    ) -> tuple[History, int]:
        """Returns the history to keep, and how many of its returns end within the shared dates.

        In weekly or slower prices, each return must span just one period.
        """
        count = shared.stop
        if not self._prices:
            return self._every, count
        if frequency.is_fast if frequency else per_year > 52:
            if self.panel.dated and len(long := _between(self._closures, shared.start, count - 1)):
                longest = long[self._gaps[long].argmax()]
                notices.warn(
                    f"{self._where} has a daily return that spans {self._gaps[longest]} days, to "
                    f"{self._shared.day(longest + 1)}."
                )
            return self._every, count - 1
        if frequency not in self._kept:
            whole = np.diff(self._rows) == 1
            if frequency:
                shortest, longest = _WHOLE[0] * frequency.shortest, _WHOLE[1] * frequency.longest
                whole = (self._gaps >= shortest) & (self._gaps <= longest)
            kept = self._every if whole.all() else self._every.take(whole)
            self._kept[frequency] = kept, np.flatnonzero(~whole)
        kept, dropped = self._kept[frequency]
        if len(lost := _between(dropped, shared.start, count - 1)):
            notices.warn(
                f"{self._where} leaves out {counted(len(lost), 'return')} that would not span "
                f"exactly one period, first to {self._shared.day(lost[0] + 1)}."
            )
        return kept, count - 1 - int(dropped.searchsorted(count - 1))


def _between(rows: Indices, start: int, stop: int) -> Indices:
    return rows[rows.searchsorted(start) : rows.searchsorted(stop)]
