"""Holds what cash earns: a rate per year at any date, and a return in each period of a backtest."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from minimax_cli.errors import InputError
from minimax_cli.histories.conversion import years_between
from minimax_cli.histories.frequency import (
    DAILY,
    EVERY_DAY,
    MONTHLY,
    WEEKLY,
    Frequency,
    running_weekends,
)
from minimax_cli.histories.levels import Level, Today
from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import DAY, last_day


@dataclass(frozen=True, eq=False)
class RiskFreeRate:
    """The risk-free rate: a constant, a series of yields, or a series of each period's return."""

    where: str
    level: Level
    per_period: bool = False
    """Whether each value is the return of the period that ends at its date."""

    @classmethod
    def constant(cls, rate: float) -> RiskFreeRate:
        """Returns a rate per year that is the same at every date."""
        return cls("risk_free", Level.typed("the rate", rate))

    @property
    def typical(self) -> float:
        """The median of a series, as a rate per year."""
        return float(np.median(self.level.values) * self._scale(self.level.days[-1]))

    def yearly_means(self) -> Floats:
        """Returns a series' mean over each run of a year's values, as a rate per year."""
        values, scale = self.level.values, self._scale(self.level.days[-1])
        count = min(round(scale), len(values))
        return np.convolve(values, np.full(count, scale / count), "valid")

    def per_year(self, today: Today, notices: Notices) -> float:
        """Returns the last known rate. One that is stale gets a warning."""
        level, day = self.level, self.level.day_for(today)
        rate, dated = level.last_known(today)
        if np.isnan(rate):
            raise level.lacking(day, self.where)
        if dated and np.isnan(level.at(np.array([day]))[0]):
            notices.warn(
                f"{self.where} has no value between {dated} and {date.fromordinal(day)}, so that "
                "old one is used. Bring it up to date."
            )
        if dated and today.as_of and dated < today.as_of and level.is_on_firsts(day):
            self._report_unfinished_month(dated, today.as_of, notices)
        return rate * self._scale(day)

    def _report_unfinished_month(self, dated: date, as_of: date, notices: Notices) -> None:
        """Says that a value may look ahead. A month's return surely does, and a yield need not."""
        if (last_day(dated.year, dated.month) - as_of).days > DAILY.longest:
            (notices.warn if self.per_period else notices.note)(
                f"{self.where} is dated by each month's first day, and is read before that month "
                "is over. If a value covers its whole month, date it as 2024-01."
            )

    def earned(self, dates: Indices, frequency: Frequency | None) -> Floats:
        """Returns what a series earns between each two of some dates, which are of a frequency."""
        level, starts, ends = self.level, dates[:-1], dates[1:]
        own = level.frequency(ends[-1])
        if not (self.per_period and own and frequency) or own.per_year < frequency.per_year:
            needed = starts
            found = level.at(starts) * years_between(DAY * dates, None) * self._scale(ends[-1])
        else:
            counts, is_whole = self._counts_by(dates, own, frequency)
            growth = np.append(0.0, np.log1p(level.values).cumsum())[counts]
            needed, found = ends, np.where(is_whole, np.expm1(np.diff(growth)), np.nan)
        for day in needed[np.isnan(found)][:1].tolist():
            raise InputError(
                f"{self.where} does not say what cash earned around {date.fromordinal(day)}. It "
                f"runs from {date.fromordinal(level.days[0])} to {level.dated(level.days[-1])}. "
                "Fill it in, or avoid that date with `backtest.from` or `backtest.to`."
            )
        return found

    def _counts_by(self, dates: Indices, own: Frequency, theirs: Frequency) -> tuple[Indices, Mask]:
        """Returns how many returns have ended by each date, and whether each step has them all."""
        days = self.level.days
        if own.per_year <= MONTHLY.per_year or own == theirs == WEEKLY:
            periods = own.periods(dates)  # a month is the same, however it is dated
            counts = np.searchsorted(own.periods(days), periods, "right")
            return counts, np.diff(counts) == np.diff(periods)
        counts = self.level.rows(dates) + 1
        gaps = np.append([0, 0], (np.diff(days) > own.longest_step).cumsum())[counts]
        is_begun = dates[:-1] >= days[0] - own.longest
        return counts, is_begun & (np.diff(gaps) == 0) & ~np.isnan(self.level.at(dates[1:]))

    def _scale(self, day: int) -> float:
        """Returns what turns one of its values into a rate per year."""
        if not self.per_period:
            return 1.0
        if (frequency := self.level.frequency(day)) is None or np.isinf(frequency.per_year):
            raise InputError(
                f"{self.where} has returns at no usual frequency, so its rate per year is unknown. "
                "Give one for every period, or give rates per year with `kind: yields`."
            )
        days = self.level.days[: self.level.days.searchsorted(day, "right") or 1]
        has_weekends = frequency == DAILY and running_weekends(days)[-1]
        return (EVERY_DAY if has_weekends else frequency).per_year
