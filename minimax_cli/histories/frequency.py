"""How often a history is sampled, from its dates."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Indices, Mask


class Frequency(NamedTuple):
    name: str
    per_year: float
    shortest: int
    longest: int
    """The days that one period may take."""

    def periods(self, days: Indices) -> list[int]:
        """A number for each date, the same for any two dates in one period."""
        if self.per_year > 12:
            return [(day - 1) // (7 if self.per_year == 52 else 1) for day in days.tolist()]
        months = (12 * each.year + each.month - 1 for each in map(date.fromordinal, days.tolist()))
        return [month // round(12 / self.per_year) for month in months]


DAILY = Frequency("daily", 252, 1, 4)
_FREQUENCIES = (
    DAILY,
    Frequency("weekly", 52, 5, 10),
    Frequency("monthly", 12, 25, 38),
    Frequency("quarterly", 4, 84, 100),
    Frequency("half-yearly", 2, 175, 192),
    Frequency("yearly", 1, 355, 376),
)


def infer(days: Indices, present: Mask) -> Frequency | None:
    """That of the slowest asset, since only the dates that all of them share are used."""
    patterns = present.T[:1] if present.all() else {c.tobytes(): c for c in present.T}.values()
    own = [found for pattern in patterns if (found := _of(days[pattern]))]
    slowest = min(own, key=lambda found: found.per_year) if own else _of(days)
    if slowest != DAILY:
        return slowest
    weekdays = np.bincount(days[present.all(axis=1)] % 7, minlength=7)
    weekends = min(weekdays[0], weekdays[6]) > weekdays.max() / 3
    return DAILY._replace(name="daily, with weekends", per_year=365) if weekends else DAILY


def _of(days: Indices) -> Frequency | None:
    if len(days) < 2:
        return None
    gaps = np.sort(np.diff(days))
    usual = gaps[(len(gaps) - 1) // 2]
    if 1 < usual <= DAILY.longest and len(gaps) > 4:
        return None  # every few days is not daily
    return next((each for each in _FREQUENCIES if each.shortest <= usual <= each.longest), None)
