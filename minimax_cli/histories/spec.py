"""What a config says of a history."""

from __future__ import annotations

from typing import Literal, NamedTuple

from minimax_cli.histories.history import Window

HistoryKind = Literal["prices", "returns", "log_returns"]


class HistorySpec(NamedTuple):
    name: str
    where: str
    """The start of each message."""
    kind: HistoryKind
    window: Window = Window()
    per_year: float | None = None
    refuse_gaps: bool = False
    checked: frozenset[int] = frozenset()
    """The assets whose series the user has looked at, and wants no more warnings about."""
