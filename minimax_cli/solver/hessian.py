"""The matrix H of subproblem (3.4): exact, or by Powell's damped BFGS."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.linalg.lapack import dpotrf

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk, root_of
from minimax_cli.solver.objective import Objective, Point, State
from minimax_cli.solver.qp.blocks import Blocks

_DAMPING = 0.2  # Powell (1978)


class Hessian:
    """Σ weight * risk. The sum is never formed, and risks that share loadings are pooled."""

    def __init__(self, parts: list[tuple[float, Risk]], order: int) -> None:
        self._order = order
        self._parts = [(weight, risk) for weight, risk in parts if isinstance(risk, DenseRisk)]
        pools: dict[int, tuple[Floats, Floats]] = {}
        self._specific: Floats = np.zeros(order)
        for weight, risk in parts:
            if isinstance(risk, FactoredRisk):
                _, earlier = pools.get(id(risk.loadings), (None, 0.0))
                pools[id(risk.loadings)] = (risk.loadings, earlier + weight * risk.covariance)
                self._specific += weight * risk.specific
        self._pools = list(pools.values())
        self.is_factored = not self._parts
        self.factors = sum(len(covariance) for _, covariance in self._pools)

    def times(self, vector: Floats) -> Floats:
        product = self._specific * vector
        for loadings, covariance in self._pools:
            product += loadings @ (covariance @ (vector @ loadings))
        for weight, risk in self._parts:
            product += weight * risk.times(vector)
        return product

    def block(self, assets: Indices, blocks: Blocks) -> Floats:
        """The caller may overwrite it."""
        block = blocks.weighted(self._parts, assets)
        if self._pools:
            loadings, root, specific = self.in_factors(assets)
            exposed = loadings @ root.T
            block += exposed @ exposed.T
            block.flat[:: len(assets) + 1] += specific
        return block

    def in_factors(self, assets: Indices) -> tuple[Floats, Floats, Floats]:
        """Those assets' B (a copy), R and their D, where the factor risks total B R'R B' + D."""
        gathered = [loadings.take(assets, 0) for loadings, _ in self._pools]
        side_by_side = (
            gathered[0]
            if len(gathered) == 1
            else np.hstack([np.empty((len(assets), 0)), *gathered])
        )
        return side_by_side, self._root, self._specific[assets]

    def roughly(self) -> tuple[Floats, Floats, Floats]:
        """As `in_factors`, for every asset, with each dense risk cut down to its variances."""
        loadings, root, specific = self.in_factors(np.arange(self._order))
        return (
            loadings,
            root,
            specific + sum(weight * risk.variances for weight, risk in self._parts),
        )

    @cached_property
    def _root(self) -> Floats:
        roots = [_root_of(covariance) for _, covariance in self._pools]
        return roots[0] if len(roots) == 1 else block_diag(np.empty((0, 0)), *roots)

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
        matrix = self._parts[0][1].matrix - np.outer(predicted, predicted) / curvature
        matrix += np.outer(change, change) / (step @ change)
        return BfgsHessian([(1.0, DenseRisk(matrix))], self._order)


def _root_of(covariance: Floats) -> Floats:
    root, failed = dpotrf(covariance)
    return root_of(covariance) if failed else root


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
