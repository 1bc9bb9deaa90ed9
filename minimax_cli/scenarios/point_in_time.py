"""The histories as they stood at one date. No recipe sees them in any other way."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.frequency import DAILY
from minimax_cli.histories.history import History, Window
from minimax_cli.histories.raw import RawHistory
from minimax_cli.histories.timestamps import months_before
from minimax_cli.model.arrays import Mask
from minimax_cli.notices import Notices
from minimax_cli.scenarios.timing import coming_row, early_dating
from minimax_cli.scenarios.universe import Universe

_HOLIDAYS = 10  # days for which a market may be shut


class Lookback(NamedTuple):
    number: int
    in_months: bool

    def __str__(self) -> str:
        return counted(self.number, "month" if self.in_months else "period")


class EstimationWindow(NamedTuple):
    """A scenario's window on a history: from, to, and the `last` of what lies between."""

    where: str
    history: str
    window: Window
    last: Lookback | None

    def start(self, archive: RawHistory, until: date | None) -> int | None:
        """Its first period in the archive's calendar; None where `last` is not yet full."""
        earliest = self.window.span(archive.days).start if archive.dated else 0
        if self.last is None:
            return int(earliest)
        number, in_months = self.last
        count = archive.periods_in(number, until) if in_months else number
        if count is None or (start := archive.periods(until) - count) < earliest:
            return None
        return start


def first_full(span: EstimationWindow, archive: RawHistory) -> date:
    """The first date at which a `last` window is full."""
    _require_dates(span, archive)
    low, high = 0, archive.periods(span.window.last) - 1
    if high < 0 or span.start(archive, archive.end(high)) is None:
        raise InputError(
            f"{span.where} takes the last {span.last}, and is never full: {quoted(span.history)} "
            f"has {_held(span, archive, span.window.last)}. Shorten `last`"
            + (", or widen `from` and `to`." if span.window != Window() else ".")
        )
    if span.window.last:
        return span.window.last  # it is left out until then
    while low < high:
        middle = (low + high) // 2
        is_full = span.start(archive, archive.end(middle)) is not None
        low, high = (low, middle) if is_full else (middle + 1, high)
    return archive.end(low)


def _require_dates(span: EstimationWindow, archive: RawHistory) -> None:
    if not archive.dated:
        raise InputError(f"{span.where}: {quoted(span.history)} has no dates. Give it some.")


def _held(span: EstimationWindow, archive: RawHistory, until: date | None) -> str:
    start, stop = span.window.span(archive.days).start, archive.periods(until)
    if start >= stop:
        return "no returns in the window"
    return f"{counted(stop - start, 'return')} ({archive.end(start)} to {archive.end(stop - 1)})"


class PointInTimeView:
    def __init__(
        self, histories: Mapping[str, RawHistory], outcomes: Sequence[str], as_of: date | None
    ) -> None:
        self._histories, self._outcomes, self._as_of = histories, outcomes, as_of
        self._happened = [histories[name] for name in outcomes]
        self._windows: dict[tuple[str, Window, Lookback | None], History] = {}
        self._starts: dict[EstimationWindow, int | None] = {}

    def _start(self, span: EstimationWindow) -> int | None:
        if span not in self._starts:
            until = span.window.last or self._as_of
            self._starts[span] = span.start(self._histories[span.history], until)
        return self._starts[span]

    def is_before(self, span: EstimationWindow) -> bool:
        """Whether the date comes before the window's `to`."""
        to = span.window.last
        return bool(self._as_of and to and self._as_of.toordinal() < to.toordinal())

    def universe(self, count: int, spans: Iterable[EstimationWindow], traded: str | None) -> Mask:
        """The assets whose data begin before every window does, and have not stopped."""
        present = np.ones(count, dtype=bool)
        if (as_of := self._as_of) is None:
            return present
        live = [span for span in spans if not self.is_before(span)]
        for span in live:
            present &= self._covering(span)
            if not np.count_nonzero(present):
                raise InputError(
                    f"{span.where} leaves the universe empty at {as_of}: no asset has data from "
                    "the start of every window. Shorten the windows with `last` or `from`."
                )
        watched = [self._histories[span.history] for span in live]
        if traded and (archive := self._histories[traded]) not in watched:
            has_begun = archive.periods(as_of) or archive.running(as_of).any()
            watched += [archive] if has_begun else []  # before that, nothing can have stopped
        for archive in dict.fromkeys(watched):
            present &= archive.running(as_of)
            if not np.count_nonzero(present):
                raise InputError(
                    f"{archive.where} leaves the universe empty at {as_of}: each asset has either "
                    "stopped, or not begun by the start of some window. Choose another date, or "
                    "shorten the windows with `last` or `from`."
                )
        return present

    def _covering(self, span: EstimationWindow) -> Mask:
        archive, until = self._histories[span.history], span.window.last or self._as_of
        assert until is not None
        if (start := self._start(span)) is None:
            raise InputError(
                f"{span.where} takes the last {span.last}, but {quoted(span.history)} has "
                f"{_held(span, archive, until)} by {until}. Choose a date from "
                f"{first_full(span, archive)} on, or shorten `last`."
            )
        if not span.last and start >= archive.periods(until):
            raise InputError(
                f"{span.where} has no returns by {until}. Its window on {quoted(span.history)} "
                f"holds {_held(span, archive, span.window.last).removesuffix(' in the window')}. "
                "Choose a later date, or change `from` or `to`."
            )
        if not start and not span.last and (pace := archive.frequency(until)) and pace.is_fast:
            opened = archive.periods(archive.end(0) + timedelta(_HOLIDAYS))  # every market has
            start = min(opened, archive.periods(until)) - 1
        return archive.begun(archive.end(start))

    def history(self, span: EstimationWindow, universe: Universe, notices: Notices) -> History:
        """The returns in a window, of the universe alone. Faults before it do not matter."""
        key = span[1:]
        if key not in self._windows:
            archive = self._histories[span.history]
            start = self._start(span) if archive.dated else None
            since = archive.end(start) if start and start < len(archive.days) else None
            among = universe.present if universe.absent else None
            history = archive.history(notices, self._as_of, among, since)
            history = history.within(span.window, span.where, notices)
            if span.last:
                history = self._last(span, span.last, history, notices)
            if not span.window.last:
                self._warn_if_dated_early(archive, notices)
            self._windows[key] = history
        return self._windows[key]

    def _warn_if_dated_early(self, archive: RawHistory, notices: Notices) -> None:
        if self._as_of and (how := early_dating(archive, self._as_of, self._happened)):
            notices.warn(
                f"{archive.where} is dated {how}. If each row stands for the period that it "
                f"begins, the newest holds what happened after {self._as_of}. Date each value by "
                "the day on which it was known, or choose the end of a period."
            )

    def _last(
        self, span: EstimationWindow, last: Lookback, history: History, notices: Notices
    ) -> History:
        if last.in_months and not history.dated:
            last = Lookback(max(round(last.number * history.per_year / 12), 1), False)
        part = history.last_months(last.number) if last.in_months else history.last(last.number)
        if self._as_of is None and not _fills(part, last):
            raise InputError(
                f"{span.where} takes the last {span.last}, but the assets share only "
                f"{counted(len(history.days), 'return')} there ({history.extent}). Shorten "
                "`last`. If some assets start late, an as-of date leaves them out."
            )
        if self._as_of and not span.window.last and _is_stale(part, self._as_of):
            ended = date.fromordinal(part.days[-1])
            notices.warn(f"{span.where} counts back from {ended}, where its history ends.")
        return part

    def whole(self, name: str, universe: Universe) -> History | None:
        """All that is known of a history, for the record. One that nothing uses may have none."""
        until = self._as_of if name in self._outcomes else None
        with suppress(InputError):
            return self._histories[name].history(Notices(), until, universe.present)
        return None

    def forecasts(self, name: str, universe: Universe, notices: Notices) -> History:
        """Up to the coming period, since a forecast may be dated later than its outcome."""
        archive, until = self._histories[name], self._as_of
        if until is not None:
            until = archive.end(min(archive.periods(until), len(archive.days) - 1))
        return archive.history(notices, until, universe.present)

    def coming(self, name: str, where: str, universe: Universe) -> History:
        """The forecast for the first period after the date; with no date, the last one."""
        archive = self._histories[name]
        last = len(archive.days) - 1
        row = last
        if self._as_of is not None:
            row = coming_row(archive, self._as_of, self._happened, where)
        known = archive.end(min(max(row, 1), last)) if archive.dated else None
        coming = History(
            name,
            archive.returns[row : row + 1, universe.members],
            archive.days[row : row + 1],
            archive.dated,
            archive.frequency(known),
            archive.per_year(known),
        )
        if (gaps := np.isnan(coming.returns[0])).any():
            names = listed(quoted(archive.assets[asset]) for asset in universe.members[gaps])
            period = archive.end(row) if archive.dated else "its last row"
            raise InputError(
                f"{where}: {quoted(name)} has no forecast of {names} for {period}. Fill that in."
            )
        return coming


def _is_stale(history: History, as_of: date) -> bool:
    return bool(as_of.toordinal() - history.days[-1] > max(2 * 366 / history.per_year, _HOLIDAYS))


def _fills(part: History, last: Lookback) -> bool:
    if not last.in_months:
        return len(part.days) == last.number
    edge = months_before(date.fromordinal(part.days[-1]), last.number, part.frequency)
    return bool(part.days[0] <= edge + max((part.frequency or DAILY).longest, _HOLIDAYS))
