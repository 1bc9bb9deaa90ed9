"""One Newton step at a node: subproblem (3.4) on the few assets that are likely to move.

Each of them stays between its nearest bounds or breakpoints, so every row is smooth. The
constraints are elastic: where those assets cannot meet them, the multipliers grow vast, and either
point to the assets that can or prove that none do. For the step d it solves

    minimise    g·d + ½ d'Hd + Σ_m (s_m + ½ (s_m / κ)²) + c e + ½ (c e)²
    subject to  value + gradient·d <= s_m   for each row of max term m
                value + gradient·d <= e     for each constraint, with e >= 0

within the bounds. Completing each square makes that a least-distance problem, for quadprog.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, peak
from minimax_cli.model.lapack import dpotrf, dtrtri
from minimax_cli.solver.qp.adapter import Inconsistent, least_distance

# All in units of the objective's scale.
_ELASTIC_COST = 1e4  # c
_MAX_TERM_SCALE = 10.0  # κ, which is there only because quadprog needs curvature in each variable
_FLAT = 1e-6  # a pivot below this needs the ridge
_SNAP = 1e-12


class NodeSubproblem(NamedTuple):
    """A quadratic model of a node. Its rows are row 0, the max terms, and then the constraints."""

    values: Floats
    gradients: Floats
    hessian: Floats
    max_terms: Sequence[slice]
    multipliers: Floats
    weights: Floats
    lower: Floats
    upper: Floats


class NodeStep(NamedTuple):
    """The solution of a node's subproblem."""

    weights: Floats
    multipliers: Floats
    is_elastic: bool
    """Whether the constraints had to be loosened."""


def take_step(problem: NodeSubproblem, ridge: float) -> NodeStep:
    """Solves the subproblem, overwriting its arrays. It may raise `Inconsistent`."""
    values, gradients, max_terms = problem.values, problem.gradients, problem.max_terms
    size, count = len(problem.weights), len(values)
    for rows in max_terms:  # measured against its blend, a max term hardly moves
        blend = problem.multipliers[rows] @ gradients[rows]
        gradients[0] += blend
        gradients[rows] -= blend
        values[rows] -= peak(values[rows])

    # With H⁻¹ = J'J, the step is J'(u - J g), and u is a point of least length. It has one more
    # entry for each max term, and one for the elastic variable, c e + 1. A column is a constraint.
    whiten = _inverse_root(problem.hessian, ridge)
    normals = np.zeros((size + len(max_terms) + 1, count + 2 * size))
    normals[:size, :count] = whiten @ -gradients.T
    normals[:size, count : count + size], normals[:size, count + size :] = whiten, -whiten
    shift = -normals[:size, 0]
    floors = np.concatenate(
        (values, problem.lower - problem.weights, problem.weights - problem.upper)
    )
    floors += shift @ normals[:size]
    for position, rows in enumerate(max_terms, size):
        normals[position, rows] = _MAX_TERM_SCALE
        floors[rows] += _MAX_TERM_SCALE**2
    constraints = slice(max_terms[-1].stop if max_terms else 1, count)
    normals[-1, constraints] = 1 / _ELASTIC_COST
    floors[constraints] += 1 / _ELASTIC_COST
    # Row 0 is no constraint, so its column is reused for e >= 0. It has a multiplier only at e = 0.
    normals[:, 0], normals[-1, 0], floors[0] = 0.0, 1.0, 1.0

    point, multipliers = least_distance(normals, floors, float(shift @ shift) ** 0.5)
    weights = problem.weights + (point[:size] - shift) @ whiten
    at_bound = multipliers[count:] > 0
    weights = np.where(at_bound[:size] | (weights < problem.lower + _SNAP), problem.lower, weights)
    weights = np.where(at_bound[size:] | (weights > problem.upper - _SNAP), problem.upper, weights)
    return NodeStep(weights, multipliers[:count], not multipliers[0])


def _inverse_root(hessian: Floats, ridge: float) -> Floats:
    if not len(hessian):
        return hessian
    factor, failed = dpotrf(hessian, lower=True)
    if failed or factor.diagonal().min() ** 2 < _FLAT:
        # Cash alone may be flat, and a ridge on the others would slow them.
        flat: Indices = np.flatnonzero(hessian.diagonal() < _FLAT)
        hessian[flat, flat] += ridge
        factor, failed = dpotrf(hessian, lower=True)
    if failed or factor.diagonal().min() ** 2 < _FLAT:
        factor, failed = dpotrf(hessian + ridge * np.eye(len(hessian)), lower=True)
    if failed:
        raise Inconsistent
    inverse: Floats = dtrtri(factor, lower=True)[0]
    return inverse
