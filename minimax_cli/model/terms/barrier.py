"""A logarithmic barrier, whose weights are the budgets of a risk-parity portfolio."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.model.terms.base import Curvature, Tangent, Term


@dataclass(frozen=True, eq=False)
class LogBarrier(Term):
    """The term -Σ budgets × log w. The bounds must keep each weight that has a budget above 0."""

    budgets: Floats

    def tangent(self, weights: Floats) -> Tangent:
        positive = np.where(self.budgets, weights, 1.0)
        return Tangent(-float(self.budgets @ np.log(positive)), -self.budgets / positive)

    @property
    def scale(self) -> float:
        return float(self.budgets.sum())

    def curvature(self, weights: Floats, value: float, residual: Floats | None) -> Curvature:
        diagonal = self.budgets / np.where(self.budgets, weights, 1.0) ** 2
        return ((1.0, FactoredRisk.diagonal(diagonal)),)
