"""Holds a history as it was read: every asset's series, with its gaps.

Whatever it is asked about a date, it answers from the data up to that date alone. A plain date
means the end of that day; where a day has several values, a `datetime` cuts within it.
"""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, timedelta
from functools import cached_property
from itertools import compress

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.histories import checks
from minimax_cli.histories.alignment import Alignment
from minimax_cli.histories.conversion import Conversion, bond_prices, in_base
from minimax_cli.histories.data_checks import DataChecks
from minimax_cli.histories.frequency import (
    DAILY,
    HOLIDAYS,
    RANKED,
    WEEKLY,
    Frequency,
    own_ranks,
    running_ranks,
)
from minimax_cli.histories.history import History, Window
from minimax_cli.histories.joining import join_month_ends
from minimax_cli.histories.levels import Level, Today
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.spec import HistorySpec
from minimax_cli.histories.timestamps import moment, months_before
from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.notices import Notices

_LONGEST_GAPS = np.array([max(HOLIDAYS, each.longest if each else 0) for each in RANKED])
_OPENING_PERIODS = 5  # periods from which to infer the length of the first
_ALIGNMENTS_KEPT = 2  # each is as large as the data, and a universe seldom goes back


class RawHistory:
    """Every asset's series as it was read, from which an aligned history can be cut at any date.

    Its *calendar* is the periods in which any asset has a return, numbered from 0.
    """

    def __init__(self, panel: Panel, spec: HistorySpec, given: Panel | None = None) -> None:
        """`given` is the panel as it was read, where `panel` has been worked out from it."""
        self.name, self.where, self.assets = spec.name, spec.where, tuple(panel.assets)
        self.dated, self._spec, self._prices = panel.dated, spec, spec.kind == "prices"
        self._panel, self._given, self.bonds = panel, given or panel, spec.bonds
        self._alignments: dict[bytes, Alignment] = {}

    @classmethod
    def checked(cls, panel: Panel, spec: HistorySpec, notices: Notices) -> RawHistory:
        """Checks a panel as it was read, and turns any yields into the prices of their bonds."""
        spec = spec._replace(kind="prices") if spec.bonds else spec
        panel = given = _narrow(join_month_ends(panel, spec.where, notices), spec)
        if spec.bonds:
            built = frozenset(np.flatnonzero(~np.isnan(spec.bonds.maturity)).tolist())
            checks.check_yields(given, sorted(built), spec.checked, notices)
            panel = bond_prices(given, spec.bonds, spec)
            spec = spec._replace(checked=spec.checked | built)
        if spec.kind == "prices":
            checks.check_prices(panel, spec.zero_is_loss, notices)
        else:
            checks.check_returns(panel, logs=spec.kind == "log_returns")
        if spec.refuse_gaps:
            checks.refuse_gaps(panel)
        if spec.zero_is_loss:
            panel = checks.ending_at_zero(panel)
        raw = cls(panel, spec, given)
        frequency = raw.frequency()
        usual = min(frequency.per_year, DAILY.per_year) if frequency else None
        DataChecks(panel, spec, spec.per_year or usual, notices).warn()
        return raw

    def in_base(
        self, conversions: Mapping[int, Conversion], until: date | None, notices: Notices
    ) -> RawHistory:
        """Returns the history with some assets' series converted to the base currency."""
        if not self.dated:
            raise InputError(f"{self.where} has no dates to read exchange rates at. Give it some.")
        panel = in_base(self._panel, self._spec, conversions, until, notices)
        return RawHistory(panel, self._spec, self._given)

    @cached_property
    def yields(self) -> dict[int, Level]:
        """The yields of the assets that have them, by asset. With no dates, the last alone."""
        given, found = self._given, {}
        for asset in np.flatnonzero(~np.isnan(self.bonds.maturity)).tolist() if self.bonds else ():
            level = Level.of(f"the yield of {quoted(self.assets[asset])}", given, asset)
            found[asset] = level if self.dated else Level.typed(level.what, level.values[-1])
        return found

    def yields_at(self, today: Today) -> Floats:
        """Returns each asset's yield in force today, or NaN where it has none."""
        found = np.full(len(self.assets), np.nan)
        for asset, level in self.yields.items():
            found[asset] = level.at(np.array([level.day_for(self.own_day(today))]))[0]
        return found

    def own_day(self, today: Today) -> Today:
        """Returns the date at which its yields are read. With no as-of date, that is its last."""
        last = date.fromordinal(self._given.days[-1]) if self.dated else None
        return today._replace(data_end=max(filter(None, (last, today.data_end)), default=None))

    def history(
        self,
        notices: Notices,
        until: date | None = None,
        among: Mask | None = None,
        since: date | None = None,
    ) -> History:
        """Builds the history up to `until` of the assets in `among`, on the dates that they share.

        Gaps and late starts before the return that ends at `since` get no warning.
        """
        stop = self._rows_until(until)
        if not stop:
            raise InputError(
                f"{self.where} has nothing by {until}: it starts on {self._panel.day(0)}. "
                "Choose a later date."
            )
        self._refuse_overdue(until, among)
        alignment = self._aligned(among)
        if not (own := alignment.panel.rows_until(until)):
            raise InputError(f"{self.where} has no value for those assets by {until}.")
        return alignment.history(own, self._slowest(stop, among), notices, since)

    def _refuse_overdue(self, until: date | None, among: Mask | None) -> None:
        """Refuses a series that would cut today's history short by more than `max_age` allows."""
        spec = self._spec
        is_past = until is not None and until.toordinal() < spec.today.toordinal()
        if spec.overdue and not (is_past or spec.window.last):
            for name in self.assets if among is None else compress(self.assets, among):
                if name in spec.overdue:
                    raise InputError(f"{quoted(name)} cuts the history short. {spec.overdue[name]}")

    def shared_end(self, until: date | None) -> date | None:
        """Returns the last date by `until` on which every asset that is in use has a value."""
        if not (self.dated and (periods := self.periods(until))):
            return None
        among = self.running(until) if until else ~self.ruined()
        days = self.days[:periods][self.priced[1 : periods + 1, among].all(axis=1)]
        return date.fromordinal(days[-1]) if len(days) else None

    def frequency(self, until: date | None = None, among: Mask | None = None) -> Frequency | None:
        """Returns the slowest asset's frequency, since only the shared dates are used."""
        return self._slowest(self._rows_until(until), among)

    def begun(self, by: date | None = None) -> Mask:
        """Marks the assets whose first return ends on or before a date."""
        return self._first_returns < self._rows_until(by)

    def running(self, at: date | None = None) -> Mask:
        """Marks the assets that have a value by a date, and have not stopped.

        One has stopped when a value that was due has not come. In daily data that takes longer than
        any holiday. It runs again if its values come back. One that is `ruined` has stopped too.
        """
        return self._on_time(at) & ~self.ruined(at)

    def ruined(self, at: date | None = None) -> Mask:
        """Marks the assets that have lost everything by a date, and have not moved since."""
        periods = self.periods(at)
        if self._ruined is None or not periods:
            return np.zeros(len(self.assets), dtype=bool)
        return np.asarray(self._ruined[periods - 1])

    @cached_property
    def _ruined(self) -> Mask | None:
        """`ruined` at the end of each period, or None if no asset ever is."""
        if not self.dated or not ((self._panel.values == (0 if self._prices else -1)).any()):
            return None
        returns, periods = self.returns, np.arange(1, len(self.days) + 1)[:, None]
        lost = np.maximum.accumulate(periods * (returns == -1))
        return np.asarray(
            lost > np.maximum.accumulate(periods * (np.abs(returns) > 0) * (returns > -1))
        )

    @cached_property
    def priced(self) -> Mask:
        """Marks the assets that have a price at the opening, and then at each period's end."""
        present = self._panel.present
        before = int(self._dates.searchsorted(self._calendar[0])) - 1
        opening = self._dates[before] if self._prices else self._calendar[0]
        found = present[np.append(opening, self._calendar)]
        if self._ruined is not None:
            found[1:] &= ~self._ruined
        return found

    def _on_time(self, at: date | None) -> Mask:
        count, days = int(self._dates.searchsorted(self._rows_until(at))), self._panel.days
        if not count or self._panel.is_full:
            return np.full(len(self.assets), count > 0)
        row = self._dates[count - 1]
        latest = self._panel.latest[row]
        if not self.dated:
            return np.asarray(latest == row)
        allowed, frequency = _LONGEST_GAPS[self._own_ranks[row]], RANKED[self._ranks[row]]
        if frequency and not frequency.is_fast:
            slower = self._own_ranks[row] > self._ranks[row]
            allowed = np.where(
                slower, allowed, 6 if frequency == WEEKLY else frequency.shortest - 1
            )
        return np.asarray((latest >= 0) & (days[row] - days[latest] <= allowed))

    @cached_property
    def days(self) -> Indices:
        """The calendar: each period's end as an ordinal, or its row where there are no dates."""
        return self._panel.days[self._calendar]

    @cached_property
    def returns(self) -> Floats:
        """Each asset's own return in each period of the calendar, or NaN where it has none.

        After a gap in its prices, the whole move falls in the period when they come back.
        """
        if self._prices:
            return self._panel.growth[self._calendar - 1] - 1
        values = self._panel.values[self._calendar]
        return values if self._spec.kind == "returns" else np.expm1(values)

    def end(self, period: int) -> date:
        """Returns the date on which a calendar period ends, as a `datetime` if times are kept."""
        return moment(self._panel.days, self._panel.seconds, self._calendar[period])

    def opening(self) -> date:
        """Returns the date on which the calendar's first period begins, estimated if not given."""
        if (before := int(self._dates.searchsorted(self._calendar[0])) - 1) >= 0:
            return moment(self._panel.days, self._panel.seconds, self._dates[before])
        first = self.end(0)
        frequency = self.frequency(self.end(min(len(self.days) - 1, _OPENING_PERIODS)))
        if frequency and frequency.per_year < WEEKLY.per_year:
            return date.fromordinal(months_before(first, round(12 / frequency.per_year), frequency))
        return first - timedelta(7 if frequency == WEEKLY else 1)

    def periods(self, until: date | None = None) -> int:
        """Counts the periods of the calendar that have ended by a date."""
        return int(self._calendar.searchsorted(self._rows_until(until)))

    def periods_in(self, months: int, until: date | None = None) -> int | None:
        """Counts the periods in the `months` up to the last one that has ended by `until`.

        Returns None if the data begin too late to cover those months.
        """
        if not (count := self.periods(until)):
            return None
        frequency = self.frequency(until)
        edge = months_before(self.end(count - 1), months, frequency)
        inside = count - int(self.days.searchsorted(edge, "right"))
        first_is_due = edge + (frequency or DAILY).longest
        return inside if inside < count or self.days[0] <= first_is_due else None

    def per_year(self, until: date | None = None) -> float:
        """Returns the calendar's periods per year. Where holidays differ, a `History` has fewer."""
        stop = self._whole_calendar.panel.rows_until(until)
        frequency = RANKED[self._calendar_ranks[stop - 1]] if self.dated and stop else None
        return self._whole_calendar.history(stop, frequency, Notices()).per_year

    def per_year_in(self, periods: range) -> float:
        """Returns the periods per year that some periods' own dates show.

        A stretch of under a year is judged with the dates before it, if they are of its frequency.
        """
        panel, stop = (
            self._whole_calendar.panel,
            self._dates.searchsorted(self._calendar[periods[-1]]) + 1,
        )
        start = max(stop - len(periods) - 1, 0)
        year_before = max(int(panel.days.searchsorted(panel.days[stop - 1] - 366, "right")) - 1, 0)
        longer = min(start, year_before, max(stop - _OPENING_PERIODS - 1, 0))
        own, rank = (running_ranks(panel.days[first:stop])[-1] for first in (start, longer))
        if len(periods) <= _OPENING_PERIODS or own == rank:
            start, own = longer, rank
        if not own:
            return self.per_year(self.end(max(periods[-1], min(1, len(self.days) - 1))))
        part = Alignment(panel.take(slice(start, stop)), self._spec._replace(window=Window()))
        return part.history(stop - start, RANKED[own], Notices()).per_year

    def _rows_until(self, until: date | None) -> int:
        if until is not None and not self.dated:
            raise InputError(
                f"{self.where}: {quoted(self.name)} has no dates, so it cannot be cut at {until}. "
                "Give its file a column of dates."
            )
        return self._panel.rows_until(until)

    def _aligned(self, among: Mask | None) -> Alignment:
        key = b"" if among is None or among.all() else among.tobytes()
        if key not in self._alignments:
            panel = self._panel
            if key and among is not None:
                others_only = self._filled & ~panel.present.compress(among, axis=1).any(axis=1)
                rows = np.flatnonzero(~others_only) if others_only.any() else slice(None)
                panel = panel.take(rows, among)
            if len(self._alignments) == _ALIGNMENTS_KEPT:
                del self._alignments[next(iter(self._alignments))]
            self._alignments[key] = Alignment(panel, self._spec)
        return self._alignments[key]

    def _slowest(self, stop: int, among: Mask | None) -> Frequency | None:
        if not (self.dated and stop):
            return None
        ranks = self._own_ranks[stop - 1]
        rank = (ranks if among is None else ranks[among]).max(initial=0)
        return RANKED[rank or self._ranks[stop - 1]]

    @cached_property
    def _ranks(self) -> Indices:
        return running_ranks(self._panel.days)

    @cached_property
    def _own_ranks(self) -> Indices:
        return own_ranks(self._panel.days, self._panel.present)

    @cached_property
    def _filled(self) -> Mask:
        return np.asarray(self._panel.present.any(axis=1))

    @cached_property
    def _first_returns(self) -> Indices:
        """The row in which each asset's first return ends, or the number of rows."""
        panel = self._panel
        if not self._prices:
            return panel.starts
        later = panel.present & (np.arange(len(panel.days))[:, None] > panel.starts)
        return np.where(later.any(axis=0), later.argmax(axis=0), len(panel.days))

    @cached_property
    def _dates(self) -> Indices:
        """The rows with some value. A blank row says no more than a missing one."""
        return np.flatnonzero(self._filled)

    @cached_property
    def _calendar(self) -> Indices:
        """The row in which each period ends."""
        rows = self._dates[int(self._prices) :]
        return rows[self._spec.window.span(self._panel.days[rows])] if self.dated else rows

    @cached_property
    def _calendar_ranks(self) -> Indices:
        return running_ranks(self._panel.days[self._dates])

    @cached_property
    def _whole_calendar(self) -> Alignment:
        """The alignment of a dummy asset that has a value on every date."""
        dates = self._panel.take(self._dates, np.arange(len(self.assets)) == 0)
        ones = np.ones_like(dates.values)
        panel = Panel(dates.assets, ones, dates.days, dates.seconds, self.dated, dates.locate)
        return Alignment(panel, self._spec._replace(window=Window()))


def _narrow(panel: Panel, spec: HistorySpec) -> Panel:
    """Cuts a panel to the history's window, so that faults outside it do not matter.

    The first return needs the price before it, so that row is kept.
    """
    kept = spec.window.span(panel.days)
    if not panel.dated or spec.window == Window() or kept.stop - kept.start <= 2:
        return panel
    start = kept.start
    if spec.kind == "prices" and start:
        earlier = panel.present[:start]
        going = earlier.any(axis=0) & panel.present[kept].any(axis=0)
        shared = np.flatnonzero(earlier[:, going].all(axis=1))
        start = shared[-1] if len(shared) and going.any() else start
    return panel.take(slice(start, kept.stop))
