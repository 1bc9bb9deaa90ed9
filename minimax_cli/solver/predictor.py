"""Along a grid of α, the last two answers predict the next by extrapolation.

While the same constraints and scenarios bind under one risk, the weights are linear in 1 / α and
the multipliers in α, so the prediction is the answer. Elsewhere it saves an iteration.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.solver.sqp import PrimalDual, SqpResult

_FURTHEST_AHEAD = 3.0  # in lengths of the last step


class Prediction(NamedTuple):
    """What the last two answers say of the next."""

    weights: Floats
    """The predicted weights, which need not be feasible."""
    start: PrimalDual
    """The last answer, with its multipliers moved on, for the loop to start from."""
    candidate: PrimalDual | None
    """Where the path has been linear, the predicted answer. Its multipliers may be negative."""


class Predictor:
    """Remembers a solver's last two answers, each with its α."""

    def __init__(self) -> None:
        self._answers: list[tuple[float, SqpResult]] = []

    def note(self, alpha: float, result: SqpResult) -> None:
        """Records the answer at one α."""
        self._answers = [*self._answers[-1:], (alpha, result)]

    def predict(self, alpha: float, start: PrimalDual) -> Prediction | None:
        """The prediction at an α, or None unless `start` is the last answer and α lies near it."""
        if len(self._answers) < 2:
            return None
        (first, before), (last, latest) = self._answers
        older, newer = before.iterate, latest.iterate
        if newer is not start or not (stride := 1 / last - 1 / first):
            return None
        ahead = (1 / alpha - 1 / last) / stride
        if not abs(ahead) < _FURTHEST_AHEAD:
            return None
        weights = newer.weights + ahead * (newer.weights - older.weights)
        change = newer.multipliers - older.multipliers
        moved_on = np.maximum(newer.multipliers + ahead * change, newer.multipliers / 4)
        candidate = None
        if latest.iterations <= 1:
            linear_in_alpha = newer.multipliers + (alpha - last) / (last - first) * change
            candidate = PrimalDual(weights, linear_in_alpha)
        return Prediction(weights, PrimalDual(newer.weights, moved_on), candidate)
