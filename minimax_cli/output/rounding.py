"""Rounding for display, so that shares still add up and guarantees stay true."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from minimax_cli.model.arrays import Floats

PLACES = 4
"""The number of decimal places in a value that is displayed as 12.34%."""
_NOISE = 1e-9  # a limit holds only to this, so a risk capped at 1% must not show as 1.01%


def down(value: float, places: int = PLACES) -> float:
    """Round down to `places` decimals, ignoring a shortfall within the feasibility tolerance."""
    unit = 10.0**places
    return math.floor((value + _NOISE) * unit) / unit


def up(value: float, places: int = PLACES) -> float:
    """Round up to `places` decimals, ignoring an excess within the feasibility tolerance."""
    return 0.0 - down(-value, places)


def apportioned(shares: Sequence[float] | Floats, places: int = PLACES) -> list[float]:
    """Round shares by the largest remainder method, so that they sum to their rounded total."""
    units = (np.asarray(shares, dtype=float) * 10**places).round(6)
    whole = np.floor(units)
    short = round(units.sum() - whole.sum())
    whole[np.argsort(whole - units, kind="stable")[:short]] += 1
    found: list[float] = (whole / 10**places + 0.0).tolist()
    return found
