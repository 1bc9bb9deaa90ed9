"""The indices that a backtest is set against. Each is held throughout, at no cost."""

from __future__ import annotations

from datetime import date

import numpy as np

from minimax_cli.analysis.backtest.availability import LONG_WEEKEND
from minimax_cli.analysis.backtest.ledger import returns_of
from minimax_cli.analysis.backtest.result import INDEX, Track
from minimax_cli.analysis.backtest.schedule import Schedule
from minimax_cli.config.inputs import Inputs
from minimax_cli.errors import counted, quoted
from minimax_cli.histories.frequency import HOLIDAYS
from minimax_cli.histories.raw import RawHistory
from minimax_cli.notices import Notices


def index_tracks(inputs: Inputs, schedule: Schedule, notices: Notices) -> dict[str, Track]:
    """Return each index's returns over the backtest's own periods, by the name of its strategy."""
    location, tracks = inputs.location / "backtest" / "against", {}
    dates = [schedule.steps[0].day, *map(schedule.history.end, schedule.periods)]
    for name, index in inputs.indices.items():
        if not len(index.days) or index.opening() > dates[0] or _has_ended(index, dates[-1]):
            extent = "no returns"
            if len(index.days):
                extent = f"values from {index.opening()} to {index.end(len(index.days) - 1)}"
            raise location.error(
                f"names {quoted(name)}, which has {extent}, but the backtest runs from {dates[0]} "
                f"to {dates[-1]}. Fill in its values, or narrow `backtest.from` and `backtest.to`."
            )
        ended = np.array([index.periods(day) for day in dates])
        idle = (dates[at + 1] for at in np.flatnonzero(np.diff(ended) == 0).tolist())
        if missing := [day for day in idle if not _is_holiday(index, day)]:
            notices.warn(
                f"{location} names {quoted(name)}, which has no value on "
                f"{counted(len(missing), 'date')} of the backtest, first {missing[0]}. It earns 0 "
                "in those periods. Fill them in."
            )
        growth = np.append(1.0, 1 + np.nan_to_num(index.returns[ended[0] : ended[-1], 0]))
        tracks[INDEX + name] = Track([], returns_of(growth.cumprod()[ended[1:] - ended[0]]))
    return tracks


def _has_ended(index: RawHistory, day: date) -> bool:
    return int(index.days[-1]) < day.toordinal() - LONG_WEEKEND


def _is_holiday(index: RawHistory, day: date) -> bool:
    """Whether an index is daily, and its last value is recent enough for a holiday to explain."""
    last = index.end(ended - 1) if (ended := index.periods(day)) else index.opening()
    pace = index.frequency(day)
    return bool(pace and pace.is_fast and day.toordinal() - last.toordinal() <= HOLIDAYS)
