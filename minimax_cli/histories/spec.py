"""Holds the settings that a config gives for a history."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import Literal, NamedTuple

from minimax_cli.histories.bonds import ParBonds
from minimax_cli.histories.history import Window

HistoryKind = Literal["prices", "returns", "log_returns", "yields"]


class HistorySpec(NamedTuple):
    """A history's name and kind, with the config's settings for cutting and checking it."""

    name: str
    where: str
    """The history's location in the config, which starts each message about it."""
    kind: HistoryKind
    window: Window = Window()
    per_year: float | None = None
    refuse_gaps: bool = False
    zero_is_loss: bool = False
    checked: frozenset[int] = frozenset()
    """The assets whose series the user has looked at, and wants no more warnings about."""
    bonds: ParBonds | None = None
    """The bonds whose series are yields. The maturity is NaN for an asset that has prices."""
    overdue: Mapping[str, str] = {}
    """The error, by asset, for each series that is older than `max_age` allows on `today`."""
    today: date = date.max
