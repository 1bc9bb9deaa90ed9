"""Converts between dates and timestamps.

A day is an ordinal. Where a day has several values, each has its second of the day too.
"""

from __future__ import annotations

from datetime import date, datetime, timedelta

from minimax_cli.histories.frequency import Frequency
from minimax_cli.model.arrays import Indices
from minimax_cli.tables.dates import DAY, last_day


def stamps(days: Indices, seconds: Indices | None) -> Indices:
    """Combines day ordinals and any seconds into one number each, which sorts in order of time."""
    return days * DAY if seconds is None else days * DAY + seconds


def stamp(when: date) -> int:
    """Converts a date or `datetime` to a timestamp. A plain date stands for the end of its day."""
    if isinstance(when, datetime):
        return when.toordinal() * DAY + 3600 * when.hour + 60 * when.minute + when.second
    return (when.toordinal() + 1) * DAY - 1


def moment(days: Indices, seconds: Indices | None, row: int) -> date:
    """Returns a row's date, as a `datetime` where times are kept."""
    if seconds is None:
        return date.fromordinal(days[row])
    return datetime.fromordinal(days[row]) + timedelta(seconds=int(seconds[row]))


def months_before(day: date, months: int, frequency: Frequency | None) -> int:
    """Returns the ordinal of the last day before the span of `months` that ends on `day`.

    Monthly and slower data count whole months, wherever in the month their dates fall.
    """
    year, month = divmod(12 * day.year + day.month - 1 - months, 12)
    if year < date.min.year:
        return 0
    end = last_day(year, month + 1)
    whole = (frequency and frequency.per_year <= 12) or day == last_day(day.year, day.month)
    return (end if whole else end.replace(day=min(day.day, end.day))).toordinal()
