"""`orders`."""

from __future__ import annotations

from minimax_cli.config.scalars import Number, Positive, Size
from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.sources import NumberOrVector


class OrderSettings(Section):
    """What turns the solved weights into orders. All money is in one currency."""

    prices: NumberOrVector
    lot: NumberOrVector = 1.0
    cash: Number = 0.0
    fee: Size = 0.0
    value: Positive | None = None
