"""Which returns a backtest earns, when it trades, and up to when each trade may look."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from minimax_cli.config.inputs import Inputs
from minimax_cli.config.options import option
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.backtest import BacktestSettings
from minimax_cli.config.sources.histories import window
from minimax_cli.errors import counted, listed, quoted
from minimax_cli.histories.frequency import LONG_CLOSURE, MONTHLY, RANKED, YEAR
from minimax_cli.histories.raw import RawHistory
from minimax_cli.histories.timestamps import stamp
from minimax_cli.notices import Notices

_FREQUENCIES = {each.name: each for each in RANKED if each}


class Rebalancing(NamedTuple):
    day: date
    """Of the trade."""
    known: date
    """The last date whose data it may use."""
    periods: slice
    """The returns that it earns, in the archive's calendar."""


@dataclass(frozen=True, eq=False)
class Schedule:
    archive: RawHistory
    steps: list[Rebalancing]
    rebalance: int | str
    lag: int

    @property
    def periods(self) -> range:
        return range(self.steps[0].periods.start, self.steps[-1].periods.stop)


def plan(inputs: Inputs, as_of: date | None, notices: Notices) -> Schedule:
    given = inputs.settings.backtest or BacktestSettings.model_construct()
    location, archive = inputs.location / "backtest", _traded(inputs, given)
    stop = _stop(archive, given, as_of, location, notices)
    start = _start(archive, given, inputs.generator.first_full(), stop, location, notices)
    pace = per_year(archive, start)
    rule = given.rebalance or (MONTHLY.name if pace > MONTHLY.per_year else 1)
    if isinstance(rule, int):
        starts = list(range(start, stop, rule))
    else:
        frequency = _FREQUENCIES[rule]
        changes = np.flatnonzero(np.diff(frequency.periods(archive.days[start:stop])))
        starts = [start, *(start + 1 + changes).tolist()]
        if frequency.per_year > pace:
            notices.warn(
                f"{location / 'rebalance'} is {rule}, but {quoted(archive.name)} has only {pace:g} "
                "returns a year, so it trades every period."
            )
            rule = 1
    steps = [
        Rebalancing(
            _after(archive, first), _after(archive, first - given.lag), slice(first, following)
        )
        for first, following in pairwise([*starts, stop])
    ]
    return Schedule(archive, steps, rule, given.lag)


def per_year(archive: RawHistory, periods: int) -> float:
    """As it was known after so many periods, or after the two that it takes to tell."""
    return archive.per_year(archive.end(min(max(periods, 2), len(archive.days)) - 1))


def _after(archive: RawHistory, periods: int) -> date:
    """The date by which so many periods have ended."""
    return archive.end(periods - 1) if periods else archive.opening()


def _traded(inputs: Inputs, given: BacktestSettings) -> RawHistory:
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
    archive = generator.histories[names[0]]
    if names[0] not in generator.outcomes:
        raise (location / "history").error(
            f"names {quoted(names[0])}, which holds forecasts. Name a history of what happened."
        )
    if not archive.dated:
        raise (inputs.location / "histories" / archive.name).error(
            "has no dates, and a backtest needs them. Give its file a column of dates."
        )
    if not len(archive.days):
        raise (inputs.location / "histories" / archive.name).error(
            "has no returns to earn. Add dates to it, or widen its `from` and `to`."
        )
    return archive


def _stop(
    archive: RawHistory,
    given: BacktestSettings,
    as_of: date | None,
    location: ConfigLocation,
    notices: Notices,
) -> int:
    last = window(given, location).last
    if as_of and not (last and last < as_of):
        stop, what = archive.periods(as_of), f"ends at the {option('as_of')} date of {as_of}"
    else:
        stop, what, location = archive.periods(last), f"is {given.to}", location / "to"
        if last and last.toordinal() > archive.days[-1] + _reach(archive):
            notices.warn(f"{location} {what}, but {_extent(archive)}.")
    if not stop:
        raise location.error(f"{what}, but {_extent(archive)}. Choose a later date.")
    return stop


def _start(
    archive: RawHistory,
    given: BacktestSettings,
    full: date | None,
    stop: int,
    location: ConfigLocation,
    notices: Notices,
) -> int:
    """The first period to be earned. `full` is the first date at which every window is full."""
    earliest, first = given.lag, window(given, location).first
    if full:
        ended = archive.periods(full)
        earliest += ended + (stamp(_after(archive, ended)) < stamp(full))
    elif not first:
        raise location.error(
            "needs `from` for the backtest, since no `last` window tells when there is enough "
            f"history: {_extent(archive)}. Add a date that "
            f"leaves some to learn from, as in backtest: {{from: {_midway(archive)}}}."
        )
    needs = [f"the `last` windows are first full on {full}"] * bool(full)
    needs += [f"`lag` takes {counted(given.lag, 'period')}"] * bool(given.lag)
    keys = " or ".join(["`last`"] * bool(full) + ["`lag`"] * bool(given.lag))
    if earliest >= stop:
        longer = "add history" if stop == len(archive.days) else "end later"
        raise location.error(
            f"has too little history: {listed(needs)}, which leaves no return to earn by "
            f"{archive.end(stop - 1)}. Shorten {keys}, or {longer}."
        )
    if first is None:
        return earliest
    start, location = int(archive.days.searchsorted(first.toordinal())), location / "from"
    if start >= stop:
        raise location.error(
            f"is {given.start}, but the last return to earn ends on {archive.end(stop - 1)}. "
            "Choose an earlier date."
        )
    if start < earliest:
        raise location.error(
            f"is {given.start}, which leaves too little history: {listed(needs)}. Start from "
            f"{date.fromordinal(archive.days[earliest] + _is_mid_day(archive, earliest))} or "
            f"later, or shorten {keys}."
        )
    if first.toordinal() < archive.days[0] - _reach(archive):
        notices.warn(f"{location} is {given.start}, but {_extent(archive)}.")
    return start


def _is_mid_day(archive: RawHistory, period: int) -> bool:
    return period > 0 and bool(archive.days[period - 1] == archive.days[period])


def _reach(archive: RawHistory) -> float:
    """The days by which a window may overhang the data unremarked: two periods, or holidays."""
    return max(2 * YEAR / archive.per_year(), LONG_CLOSURE)


def _midway(archive: RawHistory) -> date:
    return date.fromordinal(archive.days[len(archive.days) // 2])


def _extent(archive: RawHistory) -> str:
    ends = f"{archive.end(0)} to {archive.end(len(archive.days) - 1)}"
    return f"the returns of {quoted(archive.name)} run from {ends}"
