"""One strategy on its way through the dates: it trades, and then earns."""

from __future__ import annotations

from datetime import date

import numpy as np

from minimax_cli.analysis.backtest.ledger import Ledger, Stretch, returns_of
from minimax_cli.analysis.backtest.result import Track, Trade
from minimax_cli.analysis.backtest.statistics import realised_risk
from minimax_cli.analysis.backtest.strategies import FixedMix, Optimiser
from minimax_cli.config.mandate.mandate import Mandate
from minimax_cli.errors import InfeasibleError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Market, Problem
from minimax_cli.notices import Notices
from minimax_cli.solver.result import Solution


class Runner:
    def __init__(self, strategy: Optimiser | FixedMix, mandate: Mandate, per_year: float) -> None:
        self.strategy, self._per_year = strategy, per_year
        self.ledger = Ledger(mandate.plain.holdings, mandate.costs)
        self.trades: list[Trade] = []
        self.obstacle: InfeasibleError | None = None
        """Why it first could not trade."""

    @property
    def track(self) -> Track:
        return Track(self.trades, self.ledger.returns)

    def choose(self, market: Market, notices: Notices) -> Solution | Floats | None:
        """What to trade to, from the past alone. None where the constraints cannot hold."""
        if isinstance(self.strategy, FixedMix):
            return self.strategy.weights(market)
        try:
            return self.strategy.solve(market, self.ledger.weights, notices)
        except InfeasibleError as error:
            self.obstacle = self.obstacle or error
            return None

    def follow(
        self, choice: Solution | Floats | None, day: date, assets: tuple[str, ...], stretch: Stretch
    ) -> None:
        """Make the trade, and hold it until the next."""
        ledger, target = self.ledger, choice
        if isinstance(target, Solution):
            target = target.vector
        turnover, cost = (0.0, 0.0) if target is None else ledger.trade(target)
        weights = np.zeros(len(assets)) if ledger.weights is None else ledger.weights
        earned = ledger.earn(stretch)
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
                realised_risk=_worst_realised(choice.problem, earned, stretch, self._per_year),
                alpha=choice.at_trade_off.alpha,
                gap=choice.gap,
                multipliers=choice.multipliers,
            )
        )


def _worst_realised(problem: Problem, earned: Floats, stretch: Stretch, per_year: float) -> float:
    """The risk as the model measures it: a volatility, or its largest tracking error."""
    risks = []
    for name in {each.benchmark for each in problem.scenarios}:
        active = earned
        if name is not None:
            values = stretch.values(problem.market.benchmarks[name])[: len(earned)]
            active = earned - returns_of(values)
        risks.append(realised_risk(active, per_year))
    return max(risks)
