"""A backtest's calendar: which returns it earns, when it trades, and what each trade may know.

A moment is held as the count of periods that have ended by then, which is the next return's row.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from minimax_cli.analysis.backtest.availability import LONG_WEEKEND, PriceAvailability
from minimax_cli.config.inputs import Inputs
from minimax_cli.config.options import option
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.backtest import BacktestSettings
from minimax_cli.config.sources.windows import window
from minimax_cli.errors import counted, listed, quoted
from minimax_cli.histories.frequency import LONG_CLOSURE, MONTHLY, RANKED, YEAR
from minimax_cli.histories.raw import RawHistory
from minimax_cli.histories.timestamps import stamp
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import span

Rule = int | str | tuple[str, ...]
"""When to trade: every so many periods, by the calendar, or on some dates."""
PART_PERIOD = 0.8
"""A period is only part of one if it is under this share of the shortest whole one."""
_FREQUENCIES = {each.name: each for each in RANKED if each}


class Rebalancing(NamedTuple):
    """One trade of a backtest, with the data that it may use and the returns that it earns."""

    day: date
    """The date of the trade."""
    known: date
    """The last date whose data it may use."""
    periods: slice
    """The rows of the history whose returns it earns."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """The trades of a backtest, and the history whose returns they earn."""

    history: RawHistory
    availability: PriceAvailability
    steps: list[Rebalancing]
    rebalance: Rule
    lag: int

    @property
    def periods(self) -> range:
        """The rows of the history that the whole backtest earns."""
        return range(self.steps[0].periods.start, self.steps[-1].periods.stop)


def plan(inputs: Inputs, as_of: date | None, notices: Notices) -> Schedule:
    """Make a backtest's schedule from its settings, and check that the history can cover it."""
    given = inputs.settings.backtest or BacktestSettings.model_construct()
    location, history = inputs.location / "backtest", _traded_history(inputs, given)
    stop = _whole_periods(history, _stop(history, given, as_of, location, notices), notices)
    if isinstance(given.rebalance, tuple) and given.start is None:
        given = _from_first_date(history, given, given.rebalance, stop, location / "rebalance")
    start = _start(history, given, inputs.generator.first_full(), stop, location, notices)
    rule, starts = _due(history, given, range(start, stop), location / "rebalance", notices)
    availability = PriceAvailability(history, as_of)
    starts = _on_open_days(history, availability, starts, stop, notices)
    steps = [
        Rebalancing(
            _after(history, first), _after(history, first - given.lag), slice(first, following)
        )
        for first, following in pairwise([*starts, stop])
    ]
    return Schedule(history, availability, steps, rule, given.lag)


def _due(
    history: RawHistory,
    given: BacktestSettings,
    periods: range,
    location: ConfigLocation,
    notices: Notices,
) -> tuple[Rule, list[int]]:
    """Return the rule that applies, and how many periods have ended when each trade is due."""
    start, stop = periods.start, periods.stop
    data_rate = history.per_year_in(range(max(start - 1, 0), max(start, min(2, stop))))
    rule = given.rebalance or (MONTHLY.name if data_rate > MONTHLY.per_year else 1)
    if isinstance(rule, int):
        return rule, list(periods[::rule])
    if isinstance(rule, tuple):
        due = {text: _ended_by(history, text) for text in rule}
        if outside := [text for text, ended in due.items() if ended not in periods]:
            notices.warn(
                f"{location} lists {listed(outside)}, outside the backtest, which trades from "
                f"{_after(history, start)} and ends on {history.end(stop - 1)}. Remove each such "
                "date, or change `from` and `to`."
            )
        return rule, sorted({start, *(ended for ended in due.values() if ended in periods)})
    frequency = _FREQUENCIES[rule]
    changes = np.flatnonzero(np.diff(frequency.periods(history.days[start:stop])))
    if frequency.per_year > data_rate:
        notices.warn(
            f"{location} is {rule}, but {quoted(history.name)} has only "
            f"{data_rate:g} returns a year, so it trades every period."
        )
        rule = 1
    return rule, [start, *(start + 1 + changes).tolist()]


def _ended_by(history: RawHistory, text: str) -> int:
    return history.periods(span(text)[1])


def _from_first_date(
    history: RawHistory,
    given: BacktestSettings,
    dates: tuple[str, ...],
    stop: int,
    location: ConfigLocation,
) -> BacktestSettings:
    """Return the settings with a `from` that makes the first listed date the first trade."""
    first = min(dates, key=lambda text: span(text)[1])
    if (ended := _ended_by(history, first)) >= stop:
        raise location.error(
            f"starts at {first}, but the last return to earn ends on {history.end(stop - 1)}. "
            "List an earlier date."
        )
    return given.model_copy(update={"start": str(date.fromordinal(history.days[ended]))})


def _on_open_days(
    history: RawHistory,
    availability: PriceAvailability,
    starts: list[int],
    stop: int,
    notices: Notices,
) -> list[int]:
    """Delay each trade that falls on some market's holiday, by a long weekend at most."""
    days, moved = history.days, []
    for due, following in pairwise([*starts, len(days) + 1]):
        ended = due
        while (
            ended + 1 < following
            and ended < stop
            and availability.is_holiday(ended)
            and days[ended] - days[due - 1] < LONG_WEEKEND
        ):
            ended += 1
        moved.append(ended)
    if delays := [(a, b) for a, b in zip(starts, moved, strict=True) if a < b < stop]:
        planned, made = (_after(history, ended) for ended in delays[0])
        notices.note(
            f"{counted(len(delays), 'trade')} waited for every market to be open. The first was "
            f"due on {planned}, and was made on {made}."
        )
    return [ended for ended in moved if ended < stop] or starts[:1]


def _whole_periods(history: RawHistory, stop: int, notices: Notices) -> int:
    """Return `stop`, less a last period that has only begun, as a month to date has."""
    pace = history.frequency(history.end(stop - 1))
    if stop < 2 or pace is None or pace.is_fast:
        return stop
    *earlier, last = map(date.fromordinal, history.days[max(stop - 3, 0) : stop].tolist())
    days, is_weekly = (last - earlier[-1]).days, pace.per_year > MONTHLY.per_year
    # Some sites date each month by its first day, and then add the latest price.
    is_added = all(each.day == 1 for each in earlier) and last.replace(day=1) == earlier[-1]
    if days >= pace.shortest * (PART_PERIOD if is_weekly else 1) and (is_weekly or not is_added):
        return stop
    notices.warn(
        f"{history.where} is {pace.name}, but its last period, to {history.end(stop - 1)}, is only "
        f"{counted(days, 'day')} long. The backtest leaves that out. To say so yourself, set "
        f"`backtest.to` to {history.end(stop - 2)}."
    )
    return stop - 1


def _after(history: RawHistory, periods: int) -> date:
    """The date by which so many periods have ended."""
    return history.end(periods - 1) if periods else history.opening()


def _traded_history(inputs: Inputs, given: BacktestSettings) -> RawHistory:
    """Return the history whose returns the portfolios earn."""
    generator, location = inputs.generator, inputs.location / "backtest"
    names = [given.history] if given.history else generator.outcomes
    if not names:
        raise location.error(
            "needs the returns that each portfolio would have earned. Declare them, as in "
            "histories: {monthly: {file: prices.csv, kind: prices}}."
        )
    if len(names) > 1:
        raise location.error(
            f"could earn the returns of {listed(map(quoted, names))}. Say which, as in "
            f"backtest: {{history: {names[0]}}}."
        )
    history = generator.histories[names[0]]
    if names[0] not in generator.outcomes:
        raise (location / "history").error(
            f"names {quoted(names[0])}, which holds forecasts. Name a history of what happened."
        )
    if not history.dated:
        raise (inputs.location / "histories" / history.name).error(
            "has no dates, and a backtest needs them. Give its file a column of dates."
        )
    if not len(history.days):
        raise (inputs.location / "histories" / history.name).error(
            "has no returns to earn. Add dates to it, or widen its `from` and `to`."
        )
    return history


def _stop(
    history: RawHistory,
    given: BacktestSettings,
    as_of: date | None,
    location: ConfigLocation,
    notices: Notices,
) -> int:
    """Return the index after that of the last period to be earned."""
    last = window(given, location).last
    if as_of and not (last and last < as_of):
        stop, what = history.periods(as_of), f"ends at the {option('as_of')} date of {as_of}"
    else:
        stop, what, location = history.periods(last), f"is {given.to}", location / "to"
        if last and last.toordinal() > history.days[-1] + _allowed_overhang(history):
            notices.warn(f"{location} {what}, but {_extent(history)}.")
    if not stop:
        raise location.error(f"{what}, but {_extent(history)}. Choose a later date.")
    return stop


def _start(
    history: RawHistory,
    given: BacktestSettings,
    full: date | None,
    stop: int,
    location: ConfigLocation,
    notices: Notices,
) -> int:
    """Return the first period to be earned. `full` is the first date when every window is full."""
    earliest, first = given.lag, window(given, location).first
    if full:
        ended = history.periods(full)
        earliest += ended + (stamp(_after(history, ended)) < stamp(full))
    elif not first:
        raise location.error(
            "needs `from` for the backtest, since no `last` window tells when there is enough "
            f"history: {_extent(history)}. Add a date that "
            f"leaves some to learn from, as in backtest: {{from: {_midway(history)}}}."
        )
    needs = [f"the `last` windows are first full on {full}"] * bool(full)
    needs += [f"`lag` takes {counted(given.lag, 'period')}"] * bool(given.lag)
    keys = " or ".join(["`last`"] * bool(full) + ["`lag`"] * bool(given.lag))
    if earliest >= stop:
        longer = "add history" if stop == len(history.days) else "end later"
        raise location.error(
            f"has too little history: {listed(needs)}, which leaves no return to earn by "
            f"{history.end(stop - 1)}. Shorten {keys}, or {longer}."
        )
    if first is None:
        return earliest
    start, location = int(history.days.searchsorted(first.toordinal())), location / "from"
    if start >= stop:
        raise location.error(
            f"is {given.start}, but the last return to earn ends on {history.end(stop - 1)}. "
            "Choose an earlier date."
        )
    if start < earliest:
        raise location.error(
            f"is {given.start}, which leaves too little history: {listed(needs)}. Start from "
            f"{date.fromordinal(history.days[earliest] + _is_mid_day(history, earliest))} or "
            f"later, or shorten {keys}."
        )
    if first.toordinal() < history.days[0] - _allowed_overhang(history):
        notices.warn(f"{location} is {given.start}, but {_extent(history)}.")
    return start


def _is_mid_day(history: RawHistory, period: int) -> bool:
    """Whether a period ends on the same day as the one before it."""
    return period > 0 and bool(history.days[period - 1] == history.days[period])


def _allowed_overhang(history: RawHistory) -> float:
    """Return how many days a window may pass the data unremarked: two periods, or holidays."""
    return max(2 * YEAR / history.per_year(), LONG_CLOSURE)


def _midway(history: RawHistory) -> date:
    return date.fromordinal(history.days[len(history.days) // 2])


def _extent(history: RawHistory) -> str:
    ends = f"{history.end(0)} to {history.end(len(history.days) - 1)}"
    return f"the returns of {quoted(history.name)} run from {ends}"
