"""Market impact: a cost that grows as each trade to the power 1.5."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from minimax_cli.model.arrays import EVERY, Assets, Floats, peak
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.model.terms.base import Curvature, SeparableTerm, Tangent, Term

_LEAST_ROOT = 1e-7  # of a move: the curvature is infinite at 0, and a smaller move is rounding


@dataclass(frozen=True, eq=False)
class Power(SeparableTerm):
    """The term Σ rates |w - centre|^1.5. No rate is negative.

    Its slope is 1.5 × rate × the *root* of the move, which is √|w - centre| with the move's sign.
    """

    centre: Floats
    rates: Floats
    touching: Floats | None = None
    """The roots at which the lower bound touches the term. By default they are the weights' own."""

    needs_residual = True

    def by_asset(self, weights: Floats, assets: Assets = EVERY) -> Floats:
        sizes = np.abs(weights - self.centre[assets])
        shares: Floats = self.rates[assets] * sizes * np.sqrt(sizes)
        return shares

    def tangent(self, weights: Floats) -> Tangent:
        value = self.value(weights)
        if (roots := self.touching) is None:
            return Tangent(value, 1.5 * self.rates * self._roots(weights))
        below = self.rates @ (1.5 * roots * (weights - self.centre) - 0.5 * np.abs(roots) ** 3)
        return Tangent(value, 1.5 * self.rates * roots, value - float(below))

    @property
    def scale(self) -> float:
        return peak(self.rates)

    def curvature(self, weights: Floats, value: float, residual: Floats | None) -> Curvature:
        """The secant of the slope, from each move to the one that would cancel the residual.

        The tangent would serve badly: near 0 it is so steep that no trade could start, and further
        out Newton's step crosses 0 and cycles. The two agree as the residual vanishes.
        """
        here = self._roots(weights)
        there = here if residual is None else self._cancelling_roots(weights, residual)
        total = np.maximum(np.abs(here) + np.abs(there), _LEAST_ROOT)
        diagonal = 1.5 * self.rates * total / (total**2 + 2 * np.minimum(here * there, 0.0))
        return ((1.0, FactoredRisk.diagonal(diagonal)),)

    def cancelling(self, weights: Floats, residual: Floats) -> Term:
        return replace(self, touching=self._cancelling_roots(weights, residual))

    def _roots(self, weights: Floats) -> Floats:
        moves = weights - self.centre
        roots: Floats = np.copysign(np.sqrt(np.abs(moves)), moves)
        return roots

    def _cancelling_roots(self, weights: Floats, residual: Floats) -> Floats:
        return self._roots(weights) - residual / np.where(self.rates, 1.5 * self.rates, np.inf)
