"""One strategy's accounts: what it holds, what its trades cost, and what it earns.

A period's return is (1 - cost)(1 + w·x + (1 - Σw) i) - 1, where i is the interest on cash, and the
cost is that of a trade just before it. Between trades, the weights drift with their returns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.costs import TradingCosts

_ZERO_VALUE = 1e-12  # a share of the value at the last trade this small is a total loss


class Growth(NamedTuple):
    """What 1, in each asset or in cash, grows to by the end of each period between two trades."""

    assets: Floats  # (periods, assets)
    cash: Floats

    @classmethod
    def of(cls, returns: Floats, interest: Floats | float) -> Growth:
        """Compound the returns, and the `interest` per period. A missing return counts as 0."""
        growth = np.where(np.isnan(returns), 1.0, 1 + returns).cumprod(axis=0)
        return cls(growth, np.full(len(returns), 1 + interest).cumprod())

    def values(self, weights: Floats) -> Floats:
        """Return each period's value of a buy-and-hold portfolio, whose uninvested part is cash."""
        values: Floats = self.assets @ weights + (1 - weights.sum()) * self.cash
        return values


def returns_of(values: Floats) -> Floats:
    """Return the simple return of each period, from values that started at 1."""
    returns = values - 1
    returns[1:] = values[1:] / values[:-1] - 1
    return returns


class Ledger:
    """One strategy's current weights, and the returns that it has earned after costs."""

    def __init__(self, holdings: Floats | None, costs: TradingCosts | None) -> None:
        self.weights = holdings
        """The weights held: None until the first purchase, which has no cost or turnover."""
        self.ruined = self.is_paid_out = False
        self._costs, self._owed = costs, 0.0
        self._earned: list[Floats] = []

    @property
    def returns(self) -> Floats:
        """Each period's return after costs. They end early if the strategy lost everything."""
        return np.concatenate(self._earned)

    def pay_out(self, assets: Mask) -> None:
        """Turn the positions in some delisted assets into cash. That is no trade, and is free."""
        if self.weights is not None and self.weights[assets].any():
            self.weights, self.is_paid_out = np.where(assets, 0.0, self.weights), True

    def trade(self, target: Floats) -> tuple[float, float]:
        """Trade to the `target` weights, and return the turnover and the cost."""
        held, self.weights = self.weights, target
        if held is None:
            return 0.0, 0.0
        trades = target - held
        self._owed = 0.0 if self._costs is None else float(self._costs.of(trades).sum())
        return float(np.abs(trades).sum()), self._owed

    def earn(self, growth: Growth) -> Floats:
        """Hold the portfolio until the next trade, and return each period's return before costs."""
        weights = self.weights
        values = growth.cash if weights is None else growth.values(weights)
        if values.min() <= _ZERO_VALUE or self._owed >= 1:
            self.ruined, values = True, np.where(np.abs(values) <= _ZERO_VALUE, 0.0, values)
            values = values[: 1 if self._owed >= 1 else np.argmax(values <= 0) + 1]
        elif weights is not None:
            self.weights = weights * growth.assets[-1] / values[-1]
        gross = returns_of(values)
        net = gross.copy()
        net[0] -= self._owed * values[0]
        self._earned.append(net)
        self._owed = 0.0
        return gross
