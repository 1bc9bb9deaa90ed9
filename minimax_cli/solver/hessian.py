"""The matrix H of subproblem (3.4): exact, or by Powell's damped BFGS."""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.risk import DenseRisk, Risk
from minimax_cli.solver.objective import Objective, Point, State
from minimax_cli.solver.qp.blocks import Blocks

_DAMPING = 0.2  # Powell (1978)


class Hessian:
    """Σ weight * matrix. The sum is never formed in full."""

    def __init__(self, parts: list[tuple[float, Risk]], order: int) -> None:
        self._parts = parts
        self._order = order

    def times(self, vector: Floats) -> Floats:
        product = np.zeros(self._order)
        for weight, risk in self._parts:
            product += weight * risk.times(vector)
        return product

    def block(self, assets: Indices, blocks: Blocks) -> Floats:
        return blocks.weighted(self._parts, assets)

    def updated(self, objective: Objective, old: Point, new: Point, state: State) -> Hessian:
        """The Hessian for the next iteration (step 4), at that state's multipliers."""
        return exact(objective, new, state)


class BfgsHessian(Hessian):
    def updated(self, objective: Objective, old: Point, new: Point, state: State) -> Hessian:
        step = new.weights - old.weights
        predicted = self.times(step)
        curvature = step @ predicted
        if curvature <= 1e-14 * objective.scale * (step @ step) or np.abs(step).max() < 1e-10:
            return self  # the gradients differ by rounding alone
        change = objective.curvatures(new, state.on_levels, state.on_caps) @ (
            new.risk_slopes - old.risk_slopes
        )
        if (seen := step @ change) < _DAMPING * curvature:
            share = (1 - _DAMPING) * curvature / (curvature - seen)
            change = share * change + (1 - share) * predicted
        matrix = np.asarray(self._parts[0][1]) - np.outer(predicted, predicted) / curvature
        matrix += np.outer(change, change) / (step @ change)
        return BfgsHessian([(1.0, DenseRisk(matrix))], self._order)


def exact(objective: Objective, point: Point, state: State) -> Hessian:
    """2α Σ λ_k Λ_k and the caps' part, with each covariance once however many terms share it."""
    weights = objective.curvatures(point, state.on_levels, state.on_caps).tolist()
    parts: dict[int, tuple[float, Risk]] = {}
    for weight, risk in zip(weights, objective.risks, strict=True):
        if weight > 0:
            parts[id(risk)] = (weight + parts.get(id(risk), (0.0,))[0], risk)
    return Hessian(list(parts.values()), len(point.weights))


def bfgs(objective: Objective, point: Point, state: State) -> Hessian:
    """The paper's approximation, started from a pooled covariance that leaves no risk out."""
    order = len(point.weights)
    evenly = state._replace(on_levels=(state.on_levels + objective.layout.even()) / 2)
    pooled = exact(objective, point, evenly).block(np.arange(order), Blocks())
    return BfgsHessian([(1.0, DenseRisk(pooled.copy()))], order)
