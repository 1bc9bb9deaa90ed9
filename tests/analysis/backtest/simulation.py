"""A backtest written apart: money in each asset, a period at a time, and CVXPY at each trade.

It uses none of the program's code. Its model has two returns (the means of a long and a short
window) against two risks (the sample covariances of the same windows).
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pandas as pd

from tests.reference import solve_tightly

CALENDAR = {"weekly": "W", "monthly": "M", "quarterly": "Q", "yearly": "Y"}


@dataclass
class Simulation:
    returns: pd.DataFrame
    """By end date, with NaN before an asset starts and after it stops."""
    per_year: int
    long: int
    short: int
    alpha: float = 3.0
    cost: float = 0.0
    lag: int = 0
    rebalance: int | str = 1
    risk_free: float = 0.0
    budget: float = 1.0
    bounds: tuple = (0.0, 1.0)
    max_turnover: float | None = None
    holdings: np.ndarray | None = None

    def run(self, choose):
        """Rows of (date, return), and of (date, weights, turnover, cost)."""
        dates, first = self.returns.index, self.long + self.lag
        money = self.holdings
        wealth, earned, trades = 1.0, [], []
        for now in range(first, len(dates)):
            before = wealth
            if now == first or self._is_due(now, first):
                if money is not None:  # what has been delisted is paid out
                    money = money * self.returns.iloc[now - 1 :].notna().any().to_numpy()
                held = None if money is None else money / wealth
                window = self.returns.iloc[now - self.lag - self.long : now - self.lag]
                weights = choose(window, held, len(trades))
                turnover = 0.0 if held is None else np.abs(weights - held).sum()
                wealth *= 1 - self.cost * turnover
                money = wealth * weights
                trades.append((dates[now - 1].date(), weights, turnover, self.cost * turnover))
            cash = (wealth - money.sum()) * (1 + self.risk_free / self.per_year)
            money = money * (1 + self.returns.iloc[now].fillna(0).to_numpy())
            wealth = money.sum() + cash
            earned.append((dates[now].date(), wealth / before - 1))
        return earned, trades

    def _is_due(self, now, first):
        if isinstance(self.rebalance, int):
            return (now - first) % self.rebalance == 0
        last, coming = self.returns.index[now - 1 : now + 1].to_period(CALENDAR[self.rebalance])
        return last != coming

    def equal(self, window, *_):
        whole = window.notna().all().to_numpy()
        return whole / whole.sum()

    def minimax(self, track, returns=("long", "short"), risks=("long", "short")):
        """Chooses that track's own weights, once each set is shown to be optimal.

        Clarabel knows the optimum far better than the weights that give it, so only the first is
        compared. The accounts of both then start from the same weights, and must agree closely.
        """
        return lambda window, held, trade: self._confirmed(
            track.trades[trade].vector, window, held, returns, risks
        )

    def _confirmed(self, weights, window, held, returns, risks):
        """The holdings, where the constraints cannot hold."""
        whole = window.notna().all().to_numpy()
        past = {"long": window.fillna(0).to_numpy()}
        past["short"] = past["long"][-self.short :]
        w = cp.Variable(len(whole))
        rules = [cp.sum(w) == self.budget, w >= self.bounds[0] * whole, w <= self.bounds[1] * whole]
        gain = cp.min(cp.hstack([self.per_year * past[each].mean(axis=0) @ w for each in returns]))
        if held is not None:
            gain -= self.cost * cp.norm1(w - held)
            if self.max_turnover is not None:
                rules.append(cp.norm1(w - held) <= self.max_turnover)
        variances = [
            self.per_year / (len(x) - 1) * cp.sum_squares((x - x.mean(axis=0)) @ w)
            for x in map(past.get, risks)
        ]
        worst = cp.maximum(*variances) if variances[1:] else variances[0]
        programme = cp.Problem(cp.Maximize(gain - self.alpha * worst), rules)
        best = solve_tightly(programme)
        if programme.status.startswith("infeasible"):
            return held
        w.value = weights
        assert max(np.max(each.violation()) for each in rules) <= 1e-9
        assert programme.objective.value >= best - 1e-9
        return weights
