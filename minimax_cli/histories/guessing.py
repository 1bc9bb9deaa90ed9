"""Guesses the kind and units of a file's numbers. Only `minimax init` guesses, and it says so."""

from __future__ import annotations

from typing import Literal

import numpy as np

from minimax_cli.histories.checks import roughness
from minimax_cli.model.arrays import Floats

_OFTEN = 0.1  # a larger share of negative values means returns. In prices they are rare mistakes
_ROUGH = 0.3  # a usual change, as a ratio's logarithm, that no price has
_LEAST_PRICE = 0.05  # smooth numbers that never pass this may be the returns of cash
# A year's volatility, were the numbers decimals. Between these, bonds in percent and crypto
# in decimals look alike.
_MOST_DECIMAL, _LEAST_PERCENT = 0.8, 2.5


def guess_kind(values: Floats) -> Literal["prices", "returns"] | None:
    """Guesses from most of the columns whether values are prices or returns, or None if unclear."""
    series = [known for column in values.T if len(known := column[np.isfinite(column)])]
    returns = [(each < 0).mean() > _OFTEN or roughness(each) > _ROUGH for each in series]
    if 2 * sum(returns) >= len(series) > 0:
        return "returns"
    return "prices" if any(each.max() > _LEAST_PRICE for each in series) else None


def guess_units(returns: Floats, per_year: float) -> Literal["decimal", "percent"] | None:
    """Guesses from their annualised size whether returns are decimals or percent, or gives None."""
    series = [known for column in returns.T if len(known := column[np.isfinite(column)])]
    size = np.median([np.sqrt(np.mean(each**2) * per_year) for each in series])
    if size >= _LEAST_PERCENT or (returns < -1).any():
        return "percent"
    return "decimal" if size <= _MOST_DECIMAL else None
