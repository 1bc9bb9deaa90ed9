"""Turns yields into the prices of bonds, and local prices or returns into the base currency.

Each works period by period, from what was known at that period's two ends.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.histories.bonds import ParBonds
from minimax_cli.histories.exchange import CrossRate, Hedge, carry, hedged
from minimax_cli.histories.frequency import (
    LONG_CLOSURE,
    MONTHLY,
    RANKED,
    WEEKLY,
    YEAR,
    Frequency,
    are_firsts,
    ranks_from_the_start,
    running_ranks,
)
from minimax_cli.histories.levels import Level
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.spec import HistorySpec
from minimax_cli.histories.timestamps import months_before
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import DAY, last_day

_PER_YEAR = np.array([each.per_year if each else np.inf for each in RANKED])
_LONGEST = np.array([max(each.longest, 7) if each else LONG_CLOSURE for each in RANKED])
_MONTH_END = 5  # days: the last business day is this near, even after Easter or Eid


def years_between(stamps: Indices, per_year: float | None) -> Floats:
    """Returns the length in years of each step between some timestamps.

    That is calendar days over 365 in daily data, and otherwise whole periods over those in a year.
    """
    return _years(np.diff(stamps) / DAY, running_ranks(stamps // DAY)[1:], per_year)


def _years(days: Floats | Indices, ranks: Indices, per_year: float | None) -> Floats:
    """Converts steps of so many days to years. `ranks` gives the frequency at each step."""
    usual = _PER_YEAR[ranks]
    is_slow = usual <= 52
    if per_year is not None and per_year <= 52:
        is_slow, usual = np.ones_like(is_slow), np.full(len(days), per_year)
    usual = np.where(is_slow, usual, 1.0)
    return np.where(is_slow, np.maximum(np.rint(days * usual / YEAR), 1) / usual, days / 365)


def period_starts(days: Indices) -> Indices:
    """Returns the day on which each period began: the date before, unless periods are missing."""
    starts = np.append(0, days[:-1])
    ranks = ranks_from_the_start(days)
    for row in np.flatnonzero(days - starts > 1.5 * _LONGEST[ranks]).tolist():
        frequency, end = RANKED[ranks[row]], date.fromordinal(days[row])
        if frequency and frequency.per_year <= MONTHLY.per_year:
            starts[row] = months_before(end, round(12 / frequency.per_year), frequency)
        else:
            starts[row] = days[row] - (7 if frequency == WEEKLY else 1)
    return starts


def bond_prices(panel: Panel, bonds: ParBonds, spec: HistorySpec) -> Panel:
    """Replaces each series of yields with the worth of 1 that is kept invested in that bond.

    A series whose maturity is NaN holds prices already.
    """
    values = panel.values.copy()
    for asset in np.flatnonzero(~np.isnan(bonds.maturity)).tolist():
        rows = np.flatnonzero(panel.present[:, asset])
        yields, bond = values[rows, asset], ParBonds(*(each[asset] for each in bonds))
        if panel.dated:
            years = years_between(panel.stamps[rows], spec.per_year)
        elif spec.per_year:
            years = np.diff(rows) / spec.per_year
        else:
            raise InputError(f"{spec.where} has no dates. Set `periods_per_year`.")
        before, after = yields[:-1], yields[1:]
        returns = bond.returns(before, after, years) if bond.maturity else before * years
        values[rows, asset] = np.append(1.0, np.cumprod(1 + returns))[: len(rows)]
    return replace(panel, values=values)


class Conversion(NamedTuple):
    """How one asset's series comes into the base: by the rate of its currency, and any hedge."""

    rate: CrossRate
    hedge: Hedge | None = None
    hedged_rate: CrossRate = CrossRate(())
    """The rate of the asset's own currency. It is not `rate` if the series is quoted in another."""

    @property
    def rates(self) -> list[Level]:
        """The exchange rates that it reads."""
        return [level for level, _ in (*self.rate.legs, *self.hedged_rate.legs)]

    @property
    def interest(self) -> list[Level]:
        """The interest rates that it reads."""
        return [self.hedge.interest, self.hedge.base_interest] if self.hedge else []

    def returns(self, local: Floats, starts: Indices, ends: Indices, years: Floats) -> Floats:
        """Converts returns over the periods from `starts` to `ends`, or gives NaN with no rate."""
        unhedged = (1 + local) * (self.rate.at(ends) / self.rate.at(starts)) - 1
        if (hedge := self.hedge) is None:
            return unhedged
        earned = carry(hedge.base_interest.at(starts), hedge.interest.at(starts), years)
        rise = self.hedged_rate.at(ends) / self.hedged_rate.at(starts) - 1
        return hedged(unhedged, rise, hedge.share, earned)

    def lacking(self, start: int, end: int, needed_by: str) -> InputError:
        """Builds the error for a period that could not be converted."""
        needs = [(x, start) for x in self.rates + self.interest] + [(x, end) for x in self.rates]
        level, day = next((x, day) for x, day in needs if np.isnan(x.at(np.array([day]))[0]))
        return level.lacking(day, needed_by)


def in_base(
    panel: Panel,
    spec: HistorySpec,
    conversions: Mapping[int, Conversion],
    until: date | None,
    notices: Notices,
) -> Panel:
    """Converts the series of some assets.

    A rate that is lacking is an error, unless only data after `until` need it.
    """
    rates = dict.fromkeys(level for each in conversions.values() for level in each.rates)
    interest = dict.fromkeys(level for each in conversions.values() for level in each.interest)
    _check_dates(rates, panel, spec, notices)
    _note_early_interest(interest, panel, notices)
    panel = _at_month_ends(rates | interest, panel, spec, notices)
    values, prices = panel.values.copy(), spec.kind == "prices"
    openings = None if prices else period_starts(panel.days)
    for asset, conversion in conversions.items():
        rows = np.flatnonzero(panel.present[:, asset])
        own, days = values[rows, asset], panel.days[rows]
        if openings is None:
            local, starts, ends = own[1:] / own[:-1] - 1, days[:-1], days[1:]
            years = years_between(DAY * days, spec.per_year)
        else:
            local = own if spec.kind == "returns" else np.expm1(own)
            starts, ends = openings[rows], days
            years = _years(ends - starts, ranks_from_the_start(panel.days)[rows], spec.per_year)
        returns = conversion.returns(local, starts, ends, years)
        for at in np.flatnonzero(np.isnan(returns))[:1]:
            if until is None or ends[at] <= until.toordinal():
                needed_by = f"{spec.where}: {quoted(panel.assets[asset])}"
                raise conversion.lacking(int(starts[at]), int(ends[at]), needed_by)
        # A hedge neither revives a ruined asset, nor takes more than the asset has left.
        returns = np.where(local == -1, -1.0, np.maximum(returns, -1))
        if prices:
            values[rows, asset] = np.cumprod(np.append(own[:1], 1 + returns))
        else:
            values[rows, asset] = returns if spec.kind == "returns" else np.log1p(returns)
    return replace(panel, values=values)


def _frequency(panel: Panel) -> Frequency | None:
    return RANKED[running_ranks(panel.days)[-1]]


def _check_dates(rates: Iterable[Level], panel: Panel, spec: HistorySpec, notices: Notices) -> None:
    """Refuses times of day, and warns where the rates' dates do not suit the history's."""
    if panel.seconds is not None:
        raise InputError(
            f"{spec.where} has several values a day, and exchange rates are read only by the day. "
            "Give a history that is daily or slower, or one that is in the base currency."
        )
    ours = _frequency(panel)
    on_firsts = are_firsts(panel.days)
    for level in rates:
        if not (ours and (theirs := level.frequency(int(panel.days[-1])))):
            continue
        if theirs.per_year < ours.per_year:
            notices.warn(
                f"{spec.where} is {ours.name}, but {level.what} is {theirs.name}, so the currency "
                "seems to move in a few large jumps. Give rates that are as frequent."
            )
        elif on_firsts and theirs.per_year > ours.per_year and not ours.is_fast:
            notices.warn(
                f"{spec.where} is dated at the start of each month, and is converted at the rates "
                "of those days. If its values are of each month's end, date them so."
            )
        elif on_firsts and ours.per_year <= MONTHLY.per_year and _is_late_in_month(level):
            notices.warn(
                f"{spec.where} is dated at the start of each month and {level.what} at the end, so "
                "each value is converted at the rate of the month before. If its values are each "
                "month's average or last, date them as 2024-01. If they are of the first day, "
                "date each rate a day later."
            )


def _note_early_interest(interest: Iterable[Level], panel: Panel, notices: Notices) -> None:
    """Notes monthly interest that a faster history reads before the month is over."""
    if (ours := _frequency(panel)) and ours.per_year > MONTHLY.per_year:
        for level in (each for each in interest if each.is_on_firsts(int(panel.days[-1]))):
            notices.note(
                f"Each value of {level.what} is taken as known on its month's first day. If they "
                "are monthly averages, date them as 2024-01."
            )


def _is_late_in_month(level: Level) -> bool:
    return all(date.fromordinal(day + _MONTH_END).day <= _MONTH_END for day in level.days.tolist())


def _at_month_ends(
    levels: Iterable[Level], panel: Panel, spec: HistorySpec, notices: Notices
) -> Panel:
    """Dates a monthly history by each month's last day, if monthly rates are dated so.

    The rate of 31 January belongs with the price of the 29th, and is known only then.
    """
    if not (ours := _frequency(panel)) or ours.per_year > MONTHLY.per_year:
        return panel
    dates = map(date.fromordinal, panel.days.tolist())
    ends = np.array([last_day(each.year, each.month).toordinal() for each in dates])
    for level in levels:
        if (theirs := level.frequency(int(panel.days[-1]))) and theirs.per_year <= MONTHLY.per_year:
            previous = level.days[np.maximum(level.rows(panel.days), 0)]
            is_late = np.array([date.fromordinal(day + 1).day == 1 for day in previous.tolist()])
            moved = np.where(is_late & (ends - panel.days <= _MONTH_END), ends, panel.days)
            if (moved != panel.days).any() and (np.diff(moved) > 0).all():
                notices.note(f"{spec.where} is dated by each month's last day, as its rates are.")
                panel = replace(panel, days=moved)
    return panel
