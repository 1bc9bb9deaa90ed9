"""Reads `from` and `to`, which a history, a recipe and a backtest all take."""

from __future__ import annotations

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.histories import Dated
from minimax_cli.histories.history import Window
from minimax_cli.tables.dates import span


def window(given: Dated, location: ConfigLocation) -> Window:
    """Converts `from` and `to` to a window of dates, and refuses them in reverse order."""
    first = span(given.start)[0] if given.start else None
    last = span(given.to)[1] if given.to else None
    if first and last and first > last:
        raise location.error(f"runs from {given.start} back to {given.to}. Swap them.")
    return Window(first, last)
