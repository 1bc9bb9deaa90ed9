"""Runs one strategy through the dates of a backtest."""

from __future__ import annotations

from datetime import date

import numpy as np

from minimax_cli.analysis.backtest.ledger import Growth, Ledger, returns_of
from minimax_cli.analysis.backtest.result import Track, Trade
from minimax_cli.analysis.backtest.statistics import realised_risk
from minimax_cli.analysis.backtest.strategies import FixedMix, Optimiser, Position
from minimax_cli.config.mandate.mandate import Mandate
from minimax_cli.errors import InfeasibleError, UnboundedError
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.market import Market
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.solver.result import Solution


class Runner:
    """One strategy in a backtest, with its ledger and the trades that it has made so far."""

    def __init__(self, strategy: Optimiser | FixedMix, mandate: Mandate, per_year: float) -> None:
        self.strategy, self._per_year = strategy, per_year
        self.ledger = Ledger(mandate.base.holdings, mandate.costs)
        self.trades: list[Trade] = []
        self.first_error: InfeasibleError | UnboundedError | None = None
        """The error from the first date at which it could not trade."""

    @property
    def track(self) -> Track:
        """The strategy's trades and net returns so far."""
        return Track(self.trades, self.ledger.returns)

    def choose(
        self, market: Market, frozen: Mask | None, notices: Notices
    ) -> Solution | Floats | None:
        """Return the portfolio to trade to, from past data alone, or None if none is the best."""
        position = Position(self.ledger.weights, frozen, self.ledger.is_paid_out)
        if isinstance(self.strategy, FixedMix):
            return self.strategy.weights(market, position)
        try:
            return self.strategy.solve(market, position, notices)
        except (InfeasibleError, UnboundedError) as error:
            self.first_error = self.first_error or error
            return None

    def follow(
        self, choice: Solution | Floats | None, day: date, assets: tuple[str, ...], growth: Growth
    ) -> None:
        """Trade to `choice`, hold it until the next trade, and record the result."""
        ledger, target = self.ledger, choice
        if isinstance(target, Solution):
            target = target.vector
        turnover, cost = (0.0, 0.0) if target is None else ledger.trade(target)
        weights = np.zeros(len(assets)) if ledger.weights is None else ledger.weights
        earned = ledger.earn(growth)
        facts = day, assets, weights, len(earned), turnover, cost
        if not isinstance(choice, Solution):
            self.trades.append(Trade("held" if choice is None else "fixed", *facts))
            return
        self.trades.append(
            Trade(
                choice.status,
                *facts,
                worst_return=choice.worst_return if choice.problem.market.has_returns else None,
                worst_risk=choice.worst_risk,
                realised_risk=_worst_realised(choice.problem, earned, growth, self._per_year),
                alpha=choice.at_trade_off.alpha,
                gap=choice.gap,
                multipliers=choice.multipliers,
            )
        )


def _worst_realised(
    problem: Problem, earned: Floats, growth: Growth, per_year: float
) -> float | None:
    """Return the realised risk as the model defines it: volatility, or the worst tracking error.

    The few returns between two trades have no tail to measure, so a CVaR has none.
    """
    if problem.measure.is_cvar:
        return None
    risks = []
    for name in {each.benchmark for each in problem.scenarios}:
        active = earned
        if name is not None:
            values = growth.values(problem.market.benchmarks[name])[: len(earned)]
            active = earned - returns_of(values)
        risks.append(realised_risk(active, per_year))
    return max(risks)
