"""Infers how often a history is sampled, at each date from the dates up to it."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask

YEAR = 365.25  # days
HOLIDAYS = 10  # days with no price, as in Japan's Golden Week or at the Lunar New Year
LONG_CLOSURE = 14  # days: longer than any market's run of holidays
_FIRST_DAYS = 4  # a month's first business day is among these
_OVERLONG = 1.2  # a gap is this many times a period's longest span: holidays add less
_USUAL_WITHIN = 0.02  # one market's trading days differ by this much from year to year
_FEWEST_GAPS = 5  # in fewer, a weekend or a holiday may be the usual gap of daily data


class Frequency(NamedTuple):
    """A sampling frequency, such as monthly, with its usual number of periods per year."""

    name: str
    per_year: float
    shortest: int
    longest: int
    """The most days that one period may take, as `shortest` is the fewest."""

    @property
    def is_fast(self) -> bool:
        """Whether it is daily or faster, so that holidays decide how many periods a year has."""
        return self.per_year > WEEKLY.per_year

    @property
    def longest_step(self) -> float:
        """The most days from one date to the next that leave no period missing."""
        return LONG_CLOSURE if self.is_fast else _OVERLONG * self.longest

    def periods(self, days: Indices) -> list[int]:
        """Numbers each date by its period, so that two dates in one period get the same number."""
        if self.per_year > 12:
            return [(day - 1) // (1 if self.is_fast else 7) for day in days.tolist()]
        months = (12 * each.year + each.month - 1 for each in map(date.fromordinal, days.tolist()))
        return [month // round(12 / self.per_year) for month in months]


INTRADAY = Frequency("intraday", np.inf, 0, 0)
DAILY = Frequency("daily", 252, 1, 4)
EVERY_DAY = Frequency("daily, with weekends", 365, 1, 4)
WEEKLY = Frequency("weekly", 52, 5, 10)
MONTHLY = Frequency("monthly", 12, 25, 38)
RANKED = (
    None,
    INTRADAY,
    DAILY,
    WEEKLY,
    MONTHLY,
    Frequency("quarterly", 4, 84, 100),
    Frequency("half-yearly", 2, 175, 192),
    Frequency("yearly", 1, 355, 376),
)
"""The frequencies from fastest to slowest. A rank is an index here, and 0 means unknown."""

# Gaps fall in bands. These are each band's longest gap, and the rank that it stands for.
_BANDS = np.array([0, 1, DAILY.longest] + [
    days for each in RANKED[3:] if each for days in (each.shortest - 1, each.longest)
])  # fmt: skip
_RANKS = np.array([1, 2, 2, 0, 3, 0, 4, 0, 5, 0, 6, 0, 7, 0], dtype=np.int8)
_BAND_OF = _BANDS.searchsorted(np.arange(_BANDS[-1] + 2))
_EVERY_FEW_DAYS = 2  # the band of 2 to 4 days


def running_ranks(days: Indices) -> Indices:
    """Returns, for each date, the frequency rank of the median gap between the dates up to it."""
    bands, ranks = _BAND_OF.take(days[1:] - days[:-1], mode="clip"), np.zeros(len(days), np.intp)
    found = np.flatnonzero(np.bincount(bands))
    middle, median = np.arange(len(bands)) >> 1, np.full(len(bands), found.max(initial=0))
    for band in found[-2::-1]:
        np.putmask(median, (bands <= band).cumsum() > middle, band)
    ranks[1:] = _RANKS[median]
    ranks[_FEWEST_GAPS:][median[_FEWEST_GAPS - 1 :] == _EVERY_FEW_DAYS] = 0
    return ranks


def ranks_from_the_start(days: Indices) -> Indices:
    """Returns `running_ranks`, where the first date, which alone shows none, takes the second's."""
    ranks = running_ranks(days)
    ranks[:1] = ranks[1:2].max(initial=0)
    return ranks


def own_ranks(days: Indices, present: Mask) -> Indices:
    """Returns the running frequency rank of each asset's own dates, in the shape of `present`."""
    if present.all():
        return np.broadcast_to(running_ranks(days)[:, None], present.shape)
    ranks, known = np.empty(present.shape[::-1], dtype=np.int8), dict[bytes, int]()
    for asset, has in enumerate(np.ascontiguousarray(present.T)):
        twin = known.setdefault(has.tobytes(), asset)
        ranks[asset] = (
            ranks[twin] if twin < asset else np.append(0, running_ranks(days[has]))[has.cumsum()]
        )
    return ranks.T  # type: ignore[return-value]


def running_weekends(days: Indices) -> Mask:
    """Returns, for each date, whether the dates up to it fall on Saturdays and Sundays too."""
    counts = (days % 7 == np.arange(7)[:, None]).cumsum(axis=1)
    return np.asarray(3 * np.minimum(counts[0], counts[6]) > counts.max(axis=0))


def are_firsts(days: Indices) -> bool:
    """Returns whether every date may be the first business day of its month."""
    return all(date.fromordinal(day).day <= _FIRST_DAYS for day in days.tolist())


def count_per_year(elapsed: Floats, usual: float, otherwise: float) -> float:
    """Counts the periods per year, from the days elapsed at the end of each period.

    Returns `usual` if the count is near it, and `otherwise` if there is not a year to count.
    """
    if not len(elapsed) or (days := float(elapsed[-1] - elapsed[0])) < int(YEAR):
        return otherwise
    seen = YEAR * (len(elapsed) - 1) / days
    return usual if abs(seen / usual - 1) <= _USUAL_WITHIN else seen
