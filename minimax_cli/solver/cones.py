"""How the loop sees a norm √(x'Λx): in a cap on risk (2.7), and in an ellipsoid of uncertainty."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import RiskCap
from minimax_cli.model.risk import Risk

_HEADROOM = 4.0  # the penalty over the caps' prices: exact above 1, and ill-scaled far above it
_DEAREST = 1e14  # of the first penalty


class Pull(NamedTuple):
    """(w - centre)' Λ (w - centre) / (2 reach), which stands in for the ellipsoid's norm.

    Where the norm equals `reach`, the two have the same gradient.
    """

    risk: Risk
    centre: Floats
    reach: float

    def dual(self, weights: Floats) -> Floats:
        """v, such that the gradient is Λv."""
        return (weights - self.centre) / self.reach


class Penalty:
    """The caps as one more level, ρ max(0, g_1, g_2, …), whose first row is the 0.

    g is the risk less its cap. Within the cap it is (risk² - cap²) / (2 cap), which is smooth at a
    risk of 0. Once ρ is above the caps' total price, the optimum is that of the capped problem.
    """

    def __init__(self, caps: Sequence[RiskCap], scale: float) -> None:
        self.risks = [cap.risk for cap in caps]
        self._caps = np.array([cap.max for cap in caps])
        self.volatility = math.sqrt(max(risk.largest_variance for risk in self.risks)) or 1.0
        self.rho = self._least = scale / self.volatility

    def start_from(self, prices: Floats) -> None:
        self.rho = max(self._least, _HEADROOM * float(prices.sum()))

    def keep_above(self, prices: Floats) -> bool:
        """Raise ρ if those prices come near it. Returns whether it changed."""
        total = float(prices.sum())
        if 2 * total < self.rho or self.rho > _DEAREST * self._least:
            return False
        self.rho = _HEADROOM * total
        return True

    def rows(self, risks: Floats) -> tuple[Floats, Floats]:
        """The level's rows at those risks; and what divides Λ(w - b) to give g's gradient."""
        excess = (risks - self._caps) * np.minimum((risks + self._caps) / (2 * self._caps), 1.0)
        return np.concatenate(([0.0], self.rho * excess)), np.maximum(risks, self._caps)

    def gradients(self, slopes: Floats, reach: Floats) -> Floats:
        return np.vstack((np.zeros(slopes.shape[1]), slopes * (self.rho / reach)[:, None]))

    def shares(self, prices: Floats) -> Floats:
        """The caps' prices, as the level's multipliers."""
        shares = prices / self.rho
        return np.concatenate(([max(1 - shares.sum(), 0.0)], shares))

    def prices(self, shares: Floats) -> Floats:
        return self.rho * shares[1:]
