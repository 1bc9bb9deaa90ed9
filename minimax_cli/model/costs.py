"""What trading costs, as terms in the trade. The solver, orders and backtest all use these."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import EVERY, Assets, Floats
from minimax_cli.model.terms.base import SeparableTerm


class TradingCosts(NamedTuple):
    """Terms that are centred at 0, so that each is a function of the change in the weights."""

    terms: tuple[SeparableTerm, ...]

    def of(self, trades: Floats, assets: Assets = EVERY) -> Floats:
        """What each trade costs, as a share of the portfolio. `assets` says whose they are."""
        return sum((term.by_asset(trades, assets) for term in self.terms), np.zeros(trades.shape))

    def from_holdings(self, holdings: Floats) -> tuple[SeparableTerm, ...]:
        """The same costs as functions of the weights, for a portfolio that starts from those."""
        return tuple(term.centred_at(holdings) for term in self.terms)
