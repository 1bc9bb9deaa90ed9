"""The two measures of risk: the variance, and the tail loss (CVaR) at some level."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraint, risk_cap
from minimax_cli.model.market import Market
from minimax_cli.model.terms.base import Term
from minimax_cli.model.terms.cvar import CVaR
from minimax_cli.model.terms.quadratic import Quadratic


class RiskMeasure(NamedTuple):
    """What α weighs against return, and the *risk* that results and targets quote for it.

    The risk is the volatility where α weighs a variance. A CVaR is its own risk.
    """

    level: float | None = None
    """The level of the CVaR, or None for the variance."""

    @property
    def is_cvar(self) -> bool:
        """Whether it is a CVaR."""
        return self.level is not None

    def term(self, market: Market, risk: str, centre: Floats) -> Term:
        """What α multiplies, for one of a market's risks and the weights less `centre`."""
        if self.level is None:
            return Quadratic(market.risks[risk], centre)
        return CVaR(market.distributions[risk], centre, self.level)

    def cap(self, name: str, market: Market, risk: str, centre: Floats, upper: float) -> Constraint:
        """A cap on that risk, as a limit or a target sets it."""
        if self.level is None:
            return risk_cap(name, market.risks[risk], centre, upper)
        return Constraint(name, self.term(market, risk, centre), upper=upper, quantity="risk")

    def risk(self, values: Any) -> Any:
        """The risk for a value of the term, or for an array of them."""
        return values if self.is_cvar else np.sqrt(np.maximum(values, 0.0))

    def slope(self, risk: float) -> float:
        """How fast the term rises with the risk."""
        return 1.0 if self.is_cvar else 2 * risk


VARIANCE = RiskMeasure()
