"""Which assets and windows a history can support, in `solve` and in `backtest` alike."""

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
    periods: int
    years: int
    """0 where it is under a year, or is counted in periods."""

    def __str__(self) -> str:
        return f"{self.years}y" if self.years else str(self.periods)


@dataclass(frozen=True, eq=False)
class StarterPlan:
    archive: RawHistory
    """Of the assets that are kept."""
    excluded: dict[str, list[str]]
    """The other series, by the reason."""
    per_year: float
    window: WindowLength

    @property
    def is_brief(self) -> bool:
        """Whether half of the window is under a year, so that its mean would be mere noise."""
        return self.window.years < 2 and self.window.periods < 2 * self.per_year


def plan(found: Survey, exclude: Sequence[str]) -> StarterPlan:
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
    archive = found.archive(names)
    leave_out(_where(archive, ~archive.running()), STOPPED)
    archive = found.archive(names)
    own = np.isfinite(archive.returns).sum(axis=0)
    young = ~archive.begun() | (2 * own < min(_wanted(archive), np.median(own)))
    if archive.dated:  # an asset that is sampled less often has fewer returns, and is no younger
        young &= ~archive.begun(archive.end(len(archive.days) // 2))
    leave_out(_where(archive, young), "with too short a history")
    archive = found.archive(names)
    shared = archive.history(Notices())
    if len(shared.days) <= _FEWEST:
        raise InputError(
            f"{found.name} gives {counted(len(shared.days), 'return')} that "
            f"{listed(map(quoted, names), 4)} share, and it takes {_FEWEST + 1} to estimate a risk "
            "and try it. Add more dates."
        )
    exact = shared.per_year <= MONTHLY.per_year
    years = min(
        _wanted(archive) / archive.per_year(),
        len(shared.days) / shared.per_year * (1 if exact else _SPARE),
    )
    whole = int(years + 1e-9) if archive.dated and shared.per_year >= MONTHLY.per_year else 0
    periods = max(int((whole or years) * shared.per_year + 1e-9), _FEWEST)
    return StarterPlan(archive, excluded, shared.per_year, WindowLength(periods, whole))


def _wanted(archive: RawHistory) -> float:
    """The periods in a window. Half of the history is left for the backtest to earn."""
    return min(max(_LONGEST * archive.per_year(), _ENOUGH), max(len(archive.days) // 2, _FEWEST))


def _where(archive: RawHistory, mask: Mask) -> list[str]:
    return [name for name, chosen in zip(archive.assets, mask, strict=True) if chosen]
