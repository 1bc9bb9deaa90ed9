"""Counts and minimum sizes. They are not convex, so only the discrete search can keep them."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Rules:
    max_holdings: int | None = None
    min_position: float | None = None
    max_trades: int | None = None
    min_trade: float | None = None
