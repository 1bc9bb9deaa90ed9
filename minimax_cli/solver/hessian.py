"""The matrix H of subproblem (3.4): exact, or by Powell's damped BFGS."""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.risk import DenseRisk, Risk
from minimax_cli.solver.objective import Objective, Point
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

    def updated(self, objective: Objective, old: Point, new: Point, multipliers: Floats) -> Hessian:
        """The Hessian for the next iteration (step 4)."""
        return exact(objective, multipliers)


class BfgsHessian(Hessian):
    def updated(self, objective: Objective, old: Point, new: Point, multipliers: Floats) -> Hessian:
        step = new.weights - old.weights
        predicted = self.times(step)
        curvature = step @ predicted
        if curvature <= 1e-14 * objective.scale * (step @ step) or np.abs(step).max() < 1e-10:
            return self  # the gradients differ by rounding alone
        change = objective.curvatures(multipliers) @ (new.risk_slopes - old.risk_slopes)
        if (seen := step @ change) < _DAMPING * curvature:
            share = (1 - _DAMPING) * curvature / (curvature - seen)
            change = share * change + (1 - share) * predicted
        matrix = np.asarray(self._parts[0][1]) - np.outer(predicted, predicted) / curvature
        matrix += np.outer(change, change) / (step @ change)
        return BfgsHessian([(1.0, DenseRisk(matrix))], self._order)


def exact(objective: Objective, multipliers: Floats) -> Hessian:
    """2α Σ λ_k Λ_k, with each covariance once however many benchmarks share it."""
    covariances = objective.problem.terms.covariances
    parts: dict[int, tuple[float, Risk]] = {}
    for weight, matrix in zip(objective.curvatures(multipliers).tolist(), covariances, strict=True):
        if weight > 0:
            parts[id(matrix)] = (weight + parts.get(id(matrix), (0.0,))[0], matrix)
    return Hessian(list(parts.values()), len(covariances[0]))


def bfgs(objective: Objective, multipliers: Floats) -> Hessian:
    """The paper's approximation, started from a pooled covariance that leaves no risk out."""
    order = len(objective.problem.assets)
    pooled = exact(objective, (multipliers + objective.layout.even()) / 2)
    return BfgsHessian([(1.0, DenseRisk(pooled.block(np.arange(order), Blocks()).copy()))], order)
