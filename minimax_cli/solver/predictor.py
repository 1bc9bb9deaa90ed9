"""Along a grid of α, the last two answers point to the next.

While the same constraints and scenarios bind under one risk, the weights are linear in 1 / α and
the multipliers in α, so the prediction is the answer. Elsewhere it saves an iteration.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.solver.sqp import SqpResult, State

_FURTHEST_AHEAD = 3.0  # in lengths of the last step


class Prediction(NamedTuple):
    weights: Floats
    """They need not be feasible."""
    start: State
    """The last answer, with its multipliers moved on."""
    candidate: State | None
    """Where the path has been straight, the whole of the predicted answer. It is unproven."""


class Predictor:
    def __init__(self) -> None:
        self._trail: list[tuple[float, SqpResult]] = []

    def note(self, alpha: float, run: SqpResult) -> None:
        self._trail = [*self._trail[-1:], (alpha, run)]

    def predict(self, alpha: float, start: State) -> Prediction | None:
        """None unless `start` is the last answer, and α lies near it."""
        if len(self._trail) < 2:
            return None
        (first, before), (last, latest) = self._trail
        older, newer = before.state, latest.state
        if newer is not start or not (stride := 1 / last - 1 / first):
            return None
        ahead = (1 / alpha - 1 / last) / stride
        if not abs(ahead) < _FURTHEST_AHEAD:
            return None
        weights = newer.weights + ahead * (newer.weights - older.weights)
        shares = newer.on_levels + ahead * (newer.on_levels - older.on_levels)
        on_caps = newer.on_caps + ahead * (newer.on_caps - older.on_caps)
        start = newer._replace(
            on_levels=np.maximum(shares, newer.on_levels / 4),
            on_caps=np.maximum(on_caps, newer.on_caps / 4),
        )
        if latest.iterations > 1:
            return Prediction(weights, start, None)
        ahead = (alpha - last) / (last - first)
        prices = newer.on_constraints + ahead * (newer.on_constraints - older.on_constraints)
        shares = newer.on_levels + ahead * (newer.on_levels - older.on_levels)
        return Prediction(weights, start, State(weights, prices, shares, start.on_caps))
