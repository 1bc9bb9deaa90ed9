"""The description of one run of a command."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from minimax_cli.config.parsing.overrides import Cell

FORMATS = ("csv", "png", "html", "xlsx")
COMMANDS = ("solve", "frontier", "evaluate", "pool", "backtest", "validate")


@dataclass(frozen=True)
class Job:
    """A command with its config and options. It is plain data, so it can be sent to a worker."""

    command: str
    config: str
    out: str | None = None
    formats: list[str] | None = None
    overrides: list[str] = field(default_factory=list)
    timeout: float | None = None
    model: str | None = None
    alpha: str | None = None
    alpha_grid: str | None = None
    only_minimax: bool = False
    weights: list[str] = field(default_factory=list)
    between: list[str] | None = None
    steps: int = 21
    as_of: str | None = None
    strict: bool = False
    cells: list[Cell] = field(default_factory=list)
    """The job's row in a table of accounts."""

    @property
    def changes(self) -> list[str | Cell]:
        """All that changes the config, in order. An account's own row has the last word."""
        return [*self.overrides, *self.cells]
