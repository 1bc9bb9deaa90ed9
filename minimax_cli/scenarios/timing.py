"""Matching of weekly or slower rows to their periods, wherever in a period each is dated."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

from minimax_cli.errors import InputError, quoted
from minimax_cli.histories.frequency import HOLIDAYS, MONTHLY, WEEKLY, Frequency, are_firsts

if TYPE_CHECKING:
    from minimax_cli.histories.raw import RawHistory

_WEEK = 7
_SATURDAY = 5  # as `date.weekday` counts
_MID_MONTH = 15
_LAST_DAYS = 25  # a month's last business day is no earlier than this
_DATING_ROWS = 12  # the newest rows, from which the dating convention is judged


class _Periods:
    """A numbering of weeks, months or longer periods.

    If the `sample` date is a month's end, periods are aligned to end in that month, as a fiscal
    year's do.
    """

    def __init__(self, frequency: Frequency, sample: date) -> None:
        self._months = 0 if frequency == WEEKLY else round(MONTHLY.per_year / frequency.per_year)
        self._shift = sample.month if sample.day >= _LAST_DAYS else 0

    def of(self, day: date) -> int:
        """Return the number of the period that holds a date."""
        if not self._months:
            return (day.toordinal() - 1) // _WEEK
        return (12 * day.year + day.month - 1 - self._shift) // self._months

    def is_early(self, day: date) -> bool:
        """Whether that date is too early to be read as the end of its period."""
        return day.day <= _MID_MONTH if self._months else day.weekday() <= 1


def _next_trading_day(as_of: date, outcomes: Sequence[RawHistory]) -> date:
    """Return the first day after `as_of` on which markets trade.

    Holidays are known in advance, so a daily history's dates may say which day that is. Its values
    play no part.
    """
    today, found, has_weekends = as_of.toordinal(), [], False
    for raw in outcomes:
        if (frequency := raw.frequency(as_of)) and frequency.is_fast:
            seen = raw.periods(as_of)
            found += [day for day in raw.days[seen : seen + 1] if day <= today + HOLIDAYS]
            recent = map(date.fromordinal, raw.days[max(seen - _WEEK, 0) : seen].tolist())
            has_weekends |= any(day.weekday() >= _SATURDAY for day in recent)
    if found:
        return date.fromordinal(min(found))
    weekday = (as_of.weekday() + 1) % _WEEK
    closed = _WEEK - weekday if weekday >= _SATURDAY and not has_weekends else 0
    return date.fromordinal(min(today + 1 + closed, date.max.toordinal()))


def next_forecast_row(
    forecasts: RawHistory, as_of: date, outcomes: Sequence[RawHistory], where: str
) -> int:
    """Return the row of the forecast for the period in which the next return will be earned."""
    row, count = forecasts.periods(as_of), len(forecasts.days)
    frequency = forecasts.frequency(forecasts.end(min(max(row, 1), count - 1)))
    if frequency and not frequency.is_fast:
        row = _low_frequency_row(
            forecasts, frequency, as_of, [each for each in outcomes if each.dated]
        )
    elif frequency and row < count and forecasts.days[row] > as_of.toordinal() + HOLIDAYS:
        row = count
    if row >= count:
        raise InputError(
            f"{where}: {quoted(forecasts.name)} has no forecast for the period after {as_of}. "
            f"Its rows run from {forecasts.end(0)} to {forecasts.end(count - 1)}. Add one, or "
            "choose another date."
        )
    return row


def _low_frequency_row(
    forecasts: RawHistory, frequency: Frequency, as_of: date, outcomes: Sequence[RawHistory]
) -> int:
    """Return the next period's row in weekly or slower forecasts, or the row count if none."""
    row, count, dated = forecasts.periods(as_of), len(forecasts.days), forecasts.end
    periods = _Periods(frequency, dated(min(row, count - 1)))
    wanted = periods.of(_next_trading_day(as_of, outcomes))
    for other in outcomes:
        if (seen := other.periods(as_of)) and other.frequency(as_of) == frequency:
            wanted = max(wanted, periods.of(other.end(seen - 1)) + 1)
    previous = dated(row - 1) if row else None
    if outcomes and previous and periods.of(previous) == wanted and periods.is_early(previous):
        return row - 1  # dated the 1st, say: the next row may draw on all of this month
    if row < count and periods.of(dated(row)) < wanted:
        row += 1  # dated the 31st, say, and the month closed on the 29th
    if row < count and (period := periods.of(dated(row))) > wanted:
        follows_a_gap = row and period - periods.of(dated(row - 1)) > 1
        if follows_a_gap or period > periods.of(as_of) + 1:
            return count
    return row


def early_dating(raw: RawHistory, as_of: date, outcomes: Sequence[RawHistory]) -> str | None:
    """Describe how a history is dated, if its newest return may hold data from after `as_of`.

    Some sites date a month's closing price by the month's first day, and a week's by its Monday.
    The result is a phrase for a warning, or None if there is no such risk.
    """
    frequency, seen = raw.frequency(as_of), raw.periods(as_of)
    if not (frequency and seen) or frequency.is_fast:
        return None
    newest = raw.end(seen - 1)
    days = raw.days[max(seen - _DATING_ROWS, 0) : seen]
    on_mondays = all(date.fromordinal(day).weekday() == 0 for day in days.tolist())
    if not (on_mondays if frequency == WEEKLY else are_firsts(days)):
        return None
    dated, periods = [each for each in outcomes if each.dated], _Periods(frequency, newest)
    frequencies = (each.frequency(as_of) for each in dated)
    is_fastest = all(each is None or each.per_year <= frequency.per_year for each in frequencies)
    if is_fastest and newest == as_of:
        return None  # `as_of` is then the row's own label, and stands for its whole period
    if periods.of(_next_trading_day(as_of, dated)) != periods.of(newest):
        return None
    return "on Mondays" if frequency == WEEKLY else "at the start of a month"
