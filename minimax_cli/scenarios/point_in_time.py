"""Point-in-time access to the histories, which is the only way in which a recipe sees them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.bonds import ParBonds
from minimax_cli.histories.frequency import DAILY, HOLIDAYS
from minimax_cli.histories.history import History, Window
from minimax_cli.histories.levels import Level, Today
from minimax_cli.histories.timestamps import months_before
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.notices import Notices
from minimax_cli.scenarios.timing import early_dating, next_forecast_row
from minimax_cli.scenarios.universe import Universe

if TYPE_CHECKING:
    from minimax_cli.histories.raw import RawHistory

DATED_ATTRIBUTES = ("yield", "duration")
"""The attributes that a history of yields gives its assets."""


class Lookback(NamedTuple):
    """The length of a trailing window, in periods or in months, as the `last` key gives it."""

    number: int
    in_months: bool

    def __str__(self) -> str:
        return counted(self.number, "month" if self.in_months else "period")


class EstimationWindow(NamedTuple):
    """The part of a history that a scenario is estimated from.

    `bounds` holds the config's `from` and `to`. `lookback` holds its `last`, which keeps only the
    newest part of what lies between them.
    """

    where: str
    history: str
    bounds: Window
    lookback: Lookback | None

    def start(self, raw: RawHistory, until: date | None) -> int | None:
        """Return the window's first period in the history's calendar, as of `until`.

        It is None if there are not yet enough periods to fill the lookback.
        """
        earliest = self.bounds.span(raw.days).start if raw.dated else 0
        if self.lookback is None:
            return int(earliest)
        number, in_months = self.lookback
        count = raw.periods_in(number, until) if in_months else number
        if count is None or (start := raw.periods(until) - count) < earliest:
            return None
        return start


def first_full(window: EstimationWindow, raw: RawHistory) -> date:
    """Return the first date at which a window has enough periods to fill its lookback."""
    _require_dates(window, raw)
    low, high = 0, raw.periods(window.bounds.last) - 1
    if high < 0 or window.start(raw, raw.end(high)) is None:
        raise InputError(
            f"{window.where} takes the last {window.lookback}, and is never full: "
            f"{quoted(window.history)} has {_describe_returns(window, raw, window.bounds.last)}. "
            "Shorten `last`" + (", or widen `from` and `to`." if window.bounds != Window() else ".")
        )
    if window.bounds.last:
        return window.bounds.last  # the scenario is left out until its `to` date
    while low < high:
        middle = (low + high) // 2
        is_full = window.start(raw, raw.end(middle)) is not None
        low, high = (low, middle) if is_full else (middle + 1, high)
    return raw.end(low)


def _require_dates(window: EstimationWindow, raw: RawHistory) -> None:
    if not raw.dated:
        raise InputError(f"{window.where}: {quoted(window.history)} has no dates. Give it some.")


def _describe_returns(window: EstimationWindow, raw: RawHistory, until: date | None) -> str:
    start, stop = window.bounds.span(raw.days).start, raw.periods(until)
    if start >= stop:
        return "no returns in the window"
    return f"{counted(stop - start, 'return')} ({raw.end(start)} to {raw.end(stop - 1)})"


class PointInTimeView:
    """The histories as they were known at the end of one day, or in full if there is no date.

    `outcomes` names the histories of realised returns. The others hold forecasts.
    """

    def __init__(
        self, histories: Mapping[str, RawHistory], outcomes: Sequence[str], today: Today
    ) -> None:
        self._histories, self._outcomes, self._as_of = histories, outcomes, today.as_of
        self._today = today
        self._outcome_histories = [histories[name] for name in outcomes]
        self._window_returns: dict[tuple[str, Window, Lookback | None], History] = {}
        self._starts: dict[EstimationWindow, int | None] = {}

    def _start(self, window: EstimationWindow) -> int | None:
        if window not in self._starts:
            until = window.bounds.last or self._as_of
            self._starts[window] = window.start(self._histories[window.history], until)
        return self._starts[window]

    def is_before(self, window: EstimationWindow) -> bool:
        """Return whether the as-of date comes before the window's `to` date."""
        to = window.bounds.last
        return bool(self._as_of and to and self._as_of.toordinal() < to.toordinal())

    def universe(self, count: int, windows: Iterable[EstimationWindow], traded: str | None) -> Mask:
        """Return a mask of the assets whose data begin before every window, and have not stopped.

        `count` is the number of assets. `traded` names the history whose returns a backtest earns.
        """
        present = np.ones(count, dtype=bool)
        if (as_of := self._as_of) is None:
            for name in {window.history for window in windows if not window.bounds.last}:
                present &= ~self._histories[name].ruined()
            return present
        live = [window for window in windows if not self.is_before(window)]
        for window in live:
            present &= self._covering(window)
            if not np.count_nonzero(present):
                raise InputError(
                    f"{window.where} leaves the universe empty at {as_of}: no asset has data from "
                    "the start of every window. Shorten the windows with `last` or `from`."
                )
        in_use = [self._histories[window.history] for window in live]
        if traded and (raw := self._histories[traded]) not in in_use:
            has_begun = raw.periods(as_of) or raw.running(as_of).any()
            in_use += [raw] if has_begun else []  # before that, nothing can have stopped
        for raw in dict.fromkeys(in_use):
            present &= raw.running(as_of)
            if not np.count_nonzero(present):
                raise InputError(
                    f"{raw.where} leaves the universe empty at {as_of}: each asset has either "
                    "stopped, or not begun by the start of some window. Choose another date, or "
                    "shorten the windows with `last` or `from`."
                )
        return present

    def _covering(self, window: EstimationWindow) -> Mask:
        """Return a mask of the assets whose data have begun by the start of the window."""
        raw, until = self._histories[window.history], window.bounds.last or self._as_of
        assert until is not None
        if (start := self._start(window)) is None:
            raise InputError(
                f"{window.where} takes the last {window.lookback}, but {quoted(window.history)} "
                f"has {_describe_returns(window, raw, until)} by {until}. Choose a date from "
                f"{first_full(window, raw)} on, or shorten `last`."
            )
        if not window.lookback and start >= raw.periods(until):
            held = _describe_returns(window, raw, window.bounds.last).removesuffix(" in the window")
            raise InputError(
                f"{window.where} has no returns by {until}. Its window on {quoted(window.history)} "
                f"holds {held}. Choose a later date, or change `from` or `to`."
            )
        if (
            not start
            and not window.lookback
            and (frequency := raw.frequency(until))
            and frequency.is_fast
        ):
            # An asset whose market was shut on the first days still counts as there from the start.
            opened = raw.periods(raw.end(0) + timedelta(HOLIDAYS))
            start = min(opened, raw.periods(until)) - 1
        return raw.begun(raw.end(start))

    def history(self, window: EstimationWindow, universe: Universe, notices: Notices) -> History:
        """Return the universe's returns in a window. Gaps before the window get no warning."""
        key = window[1:]
        if key not in self._window_returns:
            raw = self._histories[window.history]
            start = self._start(window) if raw.dated else None
            since = raw.end(start) if start and start < len(raw.days) else None
            among = universe.present if universe.absent else None
            history = raw.history(notices, self._as_of, among, since)
            history = history.within(window.bounds, window.where, notices)
            if window.lookback:
                history = self._apply_lookback(window, window.lookback, history, notices)
            if not window.bounds.last:
                self._warn_if_dated_early(raw, notices)
            self._window_returns[key] = history
        return self._window_returns[key]

    def _warn_if_dated_early(self, raw: RawHistory, notices: Notices) -> None:
        if self._as_of and (how := early_dating(raw, self._as_of, self._outcome_histories)):
            notices.warn(
                f"{raw.where} is dated {how}. If each row stands for the period that it "
                f"begins, the newest holds what happened after {self._as_of}. Date each value by "
                "the day on which it was known, or choose the end of a period."
            )

    def _apply_lookback(
        self, window: EstimationWindow, lookback: Lookback, history: History, notices: Notices
    ) -> History:
        if lookback.in_months and not history.dated:
            lookback = Lookback(max(round(lookback.number * history.per_year / 12), 1), False)
        part = (
            history.last_months(lookback.number)
            if lookback.in_months
            else history.last(lookback.number)
        )
        if self._as_of is None and not _fills(part, lookback):
            raise InputError(
                f"{window.where} takes the last {window.lookback}, but the assets share only "
                f"{counted(len(history.days), 'return')} there ({history.extent}). Shorten "
                "`last`. If some assets start late, an as-of date leaves them out."
            )
        if self._as_of and not window.bounds.last and _is_stale(part, self._as_of):
            ended = date.fromordinal(part.days[-1])
            notices.warn(f"{window.where} counts back from {ended}, where its history ends.")
        return part

    def level(self, level: Level, needed_by: str) -> float:
        """Return the value of a series that is in force at the date."""
        return level.on(level.day_for(self._today), needed_by)

    def yields(self, name: str, universe: Universe, needed_by: str) -> tuple[ParBonds, Floats]:
        """Return a history's bonds and their last known yields, with 0 outside the universe."""
        raw = self._histories[name]
        assert raw.bonds is not None
        yields = universe.restrict(raw.yields_at(self._today))
        for asset in np.flatnonzero(np.isnan(yields))[:1].tolist():
            level = raw.yields[asset]
            raise level.lacking(level.day_for(raw.own_day(self._today)), needed_by)
        return raw.bonds, yields

    def attributes(self, universe: Universe) -> dict[str, Floats]:
        """Return each bond's yield and modified duration, with NaN where none is in force."""
        found: dict[str, Floats] = {}
        for raw in self._outcome_histories:
            if raw.bonds is not None:
                yields = raw.yields_at(self._today)
                figures = (yields, raw.bonds.duration(yields))
                for name, values in zip(DATED_ATTRIBUTES, figures, strict=True):
                    known = found.get(name, values)
                    found[name] = universe.restrict(np.where(np.isnan(known), values, known))
        return found

    def full_history(self, name: str, universe: Universe) -> History | None:
        """Return all that is known of a history, for its provenance.

        It is None if the history has no usable returns, as may happen to one that no recipe reads.
        """
        until = self._as_of if name in self._outcomes else None
        with suppress(InputError):
            return self._histories[name].history(Notices(), until, universe.present)
        return None

    def forecasts(self, name: str, universe: Universe, notices: Notices) -> History:
        """Return a history of forecasts, up to and including the first row after the as-of date.

        That row is included because a forecast may be dated later than its outcome.
        """
        raw, until = self._histories[name], self._as_of
        if until is not None:
            until = raw.end(min(raw.periods(until), len(raw.days) - 1))
        return raw.history(notices, until, universe.present)

    def next_forecast(self, name: str, where: str, universe: Universe) -> History:
        """Return the forecast for the period after the as-of date, or with no date the last one."""
        raw = self._histories[name]
        last = len(raw.days) - 1
        row = last
        if self._as_of is not None:
            row = next_forecast_row(raw, self._as_of, self._outcome_histories, where)
        known = raw.end(min(max(row, 1), last)) if raw.dated else None
        forecast = History(
            name,
            raw.returns[row : row + 1, universe.members],
            raw.days[row : row + 1],
            raw.dated,
            raw.frequency(known),
            raw.per_year(known),
        )
        if (gaps := np.isnan(forecast.returns[0])).any():
            names = listed(quoted(raw.assets[asset]) for asset in universe.members[gaps])
            period = raw.end(row) if raw.dated else "its last row"
            raise InputError(
                f"{where}: {quoted(name)} has no forecast of {names} for {period}. Fill that in."
            )
        return forecast


def _is_stale(history: History, as_of: date) -> bool:
    return bool(as_of.toordinal() - history.days[-1] > max(2 * 366 / history.per_year, HOLIDAYS))


def _fills(part: History, lookback: Lookback) -> bool:
    """Return whether the returns cover the whole of the lookback."""
    if not lookback.in_months:
        return len(part.days) == lookback.number
    edge = months_before(date.fromordinal(part.days[-1]), lookback.number, part.frequency)
    return bool(part.days[0] <= edge + max((part.frequency or DAILY).longest, HOLIDAYS))
