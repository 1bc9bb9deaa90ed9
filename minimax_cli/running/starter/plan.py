"""Choosing the assets and the window that a history supports, in both `solve` and `backtest`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted, suggest
from minimax_cli.histories.frequency import MONTHLY
from minimax_cli.histories.raw import RawHistory
from minimax_cli.model.arrays import Mask
from minimax_cli.notices import Notices
from minimax_cli.running.starter.survey import Survey
from minimax_cli.tables.vocabulary import word

STOPPED = "with no values at the end"
_RATES = {"rf", "riskfree", "riskfreerate"}
_LONGEST = 10  # years in a window: older returns say little of today's assets
_ENOUGH = 30  # periods that a window should have, where ten years give fewer
_FEWEST = 2  # returns that give a variance
_SPARE = 0.97  # of the shared years, since daily and weekly dates do not fill a year evenly


class WindowLength(NamedTuple):
    """The length of an estimation window. As a string, it is the value of a config's `last`."""

    periods: int
    years: int
    """The length in whole years, or 0 if it is under a year or is counted in periods."""

    def __str__(self) -> str:
        return f"{self.years}y" if self.years else str(self.periods)


@dataclass(frozen=True, eq=False)
class StarterPlan:
    """The assets and the estimation window that a starter config will use."""

    raw: RawHistory
    """The history of the assets that are kept."""
    excluded: dict[str, list[str]]
    """The names of the series that are left out, grouped by the reason."""
    per_year: float
    window: WindowLength

    @property
    def is_short(self) -> bool:
        """Whether half of the window is under a year, so that its mean would be mere noise."""
        return self.window.years < 2 and self.window.periods < 2 * self.per_year


def plan(found: Survey, exclude: Sequence[str]) -> StarterPlan:
    """Choose a starter config's assets and estimation window.

    Besides those in `exclude`, it leaves out risk-free rates and series that have stopped or are
    too short, unless that would leave none.
    """
    names = list(found.panel.assets)
    for name in exclude:
        if name not in names:
            raise InputError(f"--exclude is {quoted(name)}, no series. {suggest(name, names)}")
    excluded: dict[str, list[str]] = {}

    def leave_out(some: Sequence[str], reason: str) -> None:
        if some and len(some) < len(names):
            excluded[reason] = list(some)
            names[:] = [name for name in names if name not in some]

    if set(exclude) == set(names):
        raise InputError("--exclude leaves no asset. Exclude fewer.")
    leave_out(list(dict.fromkeys(exclude)), "as you asked")
    leave_out([name for name in names if word(name) in _RATES], "as a rate, and no asset")
    raw = found.raw_history(names)
    leave_out(_names_where(raw, ~raw.running()), STOPPED)
    raw = found.raw_history(names)
    counts = np.isfinite(raw.returns).sum(axis=0)
    young = ~raw.begun() | (2 * counts < min(_wanted_periods(raw), np.median(counts)))
    if raw.dated:  # an asset that is sampled less often has fewer returns, and is no younger
        young &= ~raw.begun(raw.end(len(raw.days) // 2))
    leave_out(_names_where(raw, young), "with too short a history")
    raw = found.raw_history(names)
    shared = raw.history(Notices())
    if len(shared.days) <= _FEWEST:
        raise InputError(
            f"{found.name} gives {counted(len(shared.days), 'return')} that "
            f"{listed(map(quoted, names), 4)} share, and it takes {_FEWEST + 1} to estimate a risk "
            "and try it. Add more dates."
        )
    exact = shared.per_year <= MONTHLY.per_year
    years = min(
        _wanted_periods(raw) / raw.per_year(),
        len(shared.days) / shared.per_year * (1 if exact else _SPARE),
    )
    whole_years = int(years + 1e-9) if raw.dated and shared.per_year >= MONTHLY.per_year else 0
    periods = max(int((whole_years or years) * shared.per_year + 1e-9), _FEWEST)
    return StarterPlan(raw, excluded, shared.per_year, WindowLength(periods, whole_years))


def _wanted_periods(raw: RawHistory) -> float:
    """Return the ideal periods in a window, leaving half of the history for the backtest."""
    return min(max(_LONGEST * raw.per_year(), _ENOUGH), max(len(raw.days) // 2, _FEWEST))


def _names_where(raw: RawHistory, mask: Mask) -> list[str]:
    return [name for name, chosen in zip(raw.assets, mask, strict=True) if chosen]
