"""What turns weights into orders: money, prices and lots."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Account:
    value: float
    """The money that the weights are shares of."""
