"""Holds series that are read at a date: exchange rates, interest rates and yields.

A date takes the last value on or before it. Nothing that reads one can then look ahead, so long as
each value was known on its date.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError
from minimax_cli.histories.frequency import (
    HOLIDAYS,
    MONTHLY,
    RANKED,
    Frequency,
    are_firsts,
    ranks_from_the_start,
)
from minimax_cli.histories.panel import Panel
from minimax_cli.model.arrays import Floats, Indices

_PERIODS = np.array([each.longest if each else 0 for each in RANKED])


class Today(NamedTuple):
    """The date at which a run reads its series."""

    as_of: date | None = None
    data_end: date | None = None
    """The last date of the assets' histories. With no `as_of`, a series must reach that far."""


@dataclass(frozen=True, eq=False)
class Level:
    """One series of levels. A value goes stale after ten days, or after one period if longer.

    In an irregular series, such as a central bank's rate, a period is the longest gap so far.
    """

    what: str
    """The series in words, as in `the rate of USD in rates.csv`."""
    days: Indices
    """The dates as ordinals, oldest first. A figure that was typed has none, and always holds."""
    values: Floats

    @classmethod
    def typed(cls, what: str, value: float) -> Level:
        """Returns a level that is the same at every date."""
        return cls(what, np.zeros(0, np.intp), np.array([value]))

    @classmethod
    def of(cls, what: str, panel: Panel, series: int) -> Level:
        """Returns one series of a panel, on its own dates."""
        has = panel.present[:, series]
        if not has.any():
            raise InputError(f"{panel.where(0, series)}: {what} has no values. Fill them in.")
        return cls(what, panel.days[has], panel.values[has, series])

    @property
    def is_dated(self) -> bool:
        """Whether it changes with the date."""
        return bool(len(self.days))

    def rows(self, days: Indices) -> Indices:
        """Returns the row of the last value on or before each day, or -1 where there is none."""
        return self.days.searchsorted(days, "right") - 1 if self.is_dated else 0 * days

    def at(self, days: Indices) -> Floats:
        """Returns the value in force on each day, or NaN where there is none or it is stale."""
        rows = self.rows(days)
        if not self.is_dated:
            return self.values[rows]
        holds = (rows >= 0) & (days - self.days[rows] <= self._days_in_force[rows])
        return np.where(holds, self.values[rows], np.nan)

    def day_for(self, today: Today) -> int:
        """Returns the as-of date, or else the later of its own end and that of the histories."""
        if today.as_of:
            return today.as_of.toordinal()
        return max((today.data_end or date.min).toordinal(), *self.days[-1:].tolist(), 1)

    def on(self, day: int, needed_by: str) -> float:
        """Returns the value in force on one day, or raises an error that starts `needed_by`."""
        if np.isnan(value := self.at(np.array([day])).item()):
            raise self.lacking(day, needed_by)
        return float(value)

    def dated(self, day: int) -> date | None:
        """Returns the date of the value that is in force on a day, if it has one."""
        return date.fromordinal(self.days[self.rows(np.array([day]))[0]]) if self.is_dated else None

    def last_known(self, today: Today) -> tuple[float, date | None]:
        """Returns the last value by today, however old, with its date. It is NaN if none is."""
        day = self.day_for(today)
        row = self.rows(np.array([day]))[0]
        return (float(self.values[row]), self.dated(day)) if row >= 0 else (np.nan, None)

    def lacking(self, day: int, needed_by: str) -> InputError:
        """Builds the error for a day on which no value is in force."""
        start = f"{needed_by} needs {self.what} on {date.fromordinal(day)}"
        if day < self.days[0]:
            return InputError(
                f"{start}, but that starts on {date.fromordinal(self.days[0])}. Add the earlier "
                "values, or start later: a history takes `from`."
            )
        return InputError(
            f"{start}, but the last value by then is of {self.dated(day)}, which is stale. Bring "
            "it up to date, or end earlier: a history takes `to`."
        )

    def frequency(self, day: int) -> Frequency | None:
        """Returns how often it is sampled, judged by its dates up to a day."""
        return RANKED[self._ranks[max(self.rows(np.array([day]))[0], 0)]] if self.is_dated else None

    def is_on_firsts(self, day: int) -> bool:
        """Whether it is dated by the start of each month, as an average over that month may be."""
        frequency = self.frequency(day)
        if not frequency or frequency.per_year > MONTHLY.per_year:
            return False
        return are_firsts(self.days[self.days <= day])

    @cached_property
    def _ranks(self) -> Indices:
        return ranks_from_the_start(self.days)

    @cached_property
    def _days_in_force(self) -> Indices:
        """The days that each value holds: a period, or if irregular the longest gap so far."""
        longest = np.maximum.accumulate(np.diff(self.days, prepend=self.days[0]))
        return np.maximum(np.where(self._ranks, _PERIODS[self._ranks], longest), HOLIDAYS)
