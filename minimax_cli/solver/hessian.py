"""The Lagrangian's Hessian, which is H in subproblem (3.4): exact, or by Powell's damped BFGS."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, block_diagonal
from minimax_cli.model.lapack import dpotrf
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk, root_of
from minimax_cli.model.rows import Point
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.base import Curvature
from minimax_cli.solver.qp.blocks import Blocks

_DAMPING = 0.2  # Powell (1978)


class Hessian:
    """A weighted sum of risks, which is never formed.

    A risk that comes twice counts as one part, and so do factor risks that share their loadings.
    """

    def __init__(self, parts: Curvature, order: int) -> None:
        self._order, weights = order, dict[Risk, float]()
        for weight, risk in parts:
            weights[risk] = weights.get(risk, 0.0) + weight
        self._dense: list[tuple[float, DenseRisk]] = []
        self._diagonal: Floats = np.zeros(order)
        self.scale = 0.0
        """The size of its entries, apart from those of any part that is only a diagonal."""
        pools: dict[int, tuple[Floats, Floats]] = {}
        for risk, weight in weights.items():
            if isinstance(risk, DenseRisk):
                self._dense.append((weight, risk))
            elif isinstance(risk, FactoredRisk):
                self._diagonal += weight * risk.specific
                if not len(risk.covariance):
                    continue
                _, earlier = pools.get(id(risk.loadings), (None, 0.0))
                pools[id(risk.loadings)] = (risk.loadings, earlier + weight * risk.covariance)
            self.scale += weight * risk.largest_variance
        self._pools = list(pools.values())
        self._is_dense = len(self._dense) == len(weights)
        self.is_factored = not self._dense
        """Whether it is wholly a diagonal plus a matrix of low rank."""
        self.factors = sum(len(covariance) for _, covariance in self._pools)

    def times(self, vector: Floats) -> Floats:
        """The product Hx."""
        product = self._diagonal * vector
        for loadings, covariance in self._pools:
            product += loadings @ (covariance @ (vector @ loadings))
        for weight, risk in self._dense:
            product += weight * risk.times(vector)
        return product

    def block(self, assets: Indices, blocks: Blocks) -> Floats:
        """Those assets' rows and columns, in memory that the caller may overwrite."""
        block = blocks.weighted(self._dense, assets)
        if not self._is_dense:
            loadings, root, diagonal = self.in_factors(assets)
            if self._pools:
                exposed = loadings @ root.T
                block += exposed @ exposed.T
            block.flat[:: len(assets) + 1] += diagonal
        return block

    def in_factors(self, assets: Indices) -> tuple[Floats, Floats, Floats]:
        """Those assets' B (a copy), R and their D, where the factor risks total B R'R B' + D."""
        gathered = [loadings.take(assets, 0) for loadings, _ in self._pools]
        if len(gathered) != 1:
            gathered = [np.hstack([np.empty((len(assets), 0)), *gathered])]
        return gathered[0], self._root, self._diagonal[assets]

    def approximately_in_factors(self) -> tuple[Floats, Floats, Floats]:
        """The B, R and D of every asset, with each dense risk cut down to its diagonal."""
        loadings, root, diagonal = self.in_factors(np.arange(self._order))
        return loadings, root, diagonal + sum(k * risk.variances for k, risk in self._dense)

    @cached_property
    def _root(self) -> Floats:
        roots = [_root_of(covariance) for _, covariance in self._pools]
        if len(roots) < 2:
            return roots[0] if roots else np.empty((0, 0))
        return block_diagonal(*roots)


def _root_of(covariance: Floats) -> Floats:
    root, failed = dpotrf(covariance)
    return root_of(covariance) if failed else root


class ExactUpdates:
    """Step 4 with the terms' own curvature. For the paper's models that is 2α Σ λ_k Λ_k."""

    def __init__(self, form: StandardForm) -> None:
        self._form = form

    def at(self, point: Point, multipliers: Floats, faded: Floats) -> Hessian:
        """The Hessian at a point. Each row's curvature is weighted by its `faded` multiplier."""
        on_terms = faded.dot(self._form.rows.coefficients)
        return Hessian(self._form.curvature(point, multipliers, on_terms), len(point.weights))


class BfgsUpdates(ExactUpdates):
    """Step 4 as in the paper. A term that takes secants of its own keeps its own curvature."""

    def __init__(self, form: StandardForm) -> None:
        super().__init__(form)
        self._is_own = np.array([term.needs_residual for term in form.rows.terms.terms])
        self._last: tuple[Point, Floats] | None = None

    def at(self, point: Point, multipliers: Floats, faded: Floats) -> Hessian:
        form, order = self._form, len(point.weights)
        if self._last is None:  # start from a pooled covariance that leaves no risk out
            faded = faded.copy()
            objective = slice(form.constraint_rows.start)
            faded[objective] = (faded + form.even_multipliers())[objective] / 2
        on_terms = faded.dot(form.rows.coefficients)
        approximated, own = on_terms * ~self._is_own, on_terms * self._is_own
        if self._last is None:
            first = Hessian(form.curvature(point, multipliers, approximated), order)
            matrix = first.block(np.arange(order), Blocks()).copy()
        else:
            old, matrix = self._last
            change = approximated @ (point.terms.gradients - old.terms.gradients)
            matrix = _updated(matrix, point.weights - old.weights, change, form.scale)
        self._last = point, matrix
        return Hessian([(1.0, DenseRisk(matrix)), *form.curvature(point, multipliers, own)], order)


def _updated(matrix: Floats, step: Floats, change: Floats, scale: float) -> Floats:
    """The damped BFGS update, for a step and the change that it made in the gradient."""
    predicted = matrix @ step
    curvature = step @ predicted
    if curvature <= 1e-14 * scale * (step @ step) or np.abs(step).max() < 1e-10:
        return matrix  # the gradients differ by rounding alone
    if (seen := step @ change) < _DAMPING * curvature:
        share = (1 - _DAMPING) * curvature / (curvature - seen)
        change = share * change + (1 - share) * predicted
    updated: Floats = matrix - np.outer(predicted, predicted) / curvature
    updated += np.outer(change, change) / (step @ change)
    return updated


def hessian_block(curvature: Curvature, assets: Indices) -> Floats:
    """Those assets' rows and columns of a Hessian."""
    matrix = np.zeros((len(assets), len(assets)))
    for weight, risk in curvature:
        matrix += weight * risk.block(assets)
    return matrix
