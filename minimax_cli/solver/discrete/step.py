"""One Newton step at a node: subproblem (3.4) on the few assets that are likely to move.

Each of them stays between its nearest bounds or kinks, so every row is smooth. The constraints are
elastic: where those assets cannot meet them, the multipliers grow vast, and either point to the
assets that can or prove that none do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from minimax_cli.model.arrays import Floats, Indices, peak
from minimax_cli.solver.qp.adapter import Inconsistent, least_distance

# All in units of the objective's scale.
_STIFFNESS = 1e4  # missing the constraints by e costs s e + (s e)² / 2
_LEVEL_REACH = 10.0  # quadprog needs curvature in a level, which gets 1 / this²
_FLAT = 1e-6  # a pivot below this needs the ridge
_SNAP = 1e-12


class NodeSubproblem(NamedTuple):
    """Row 0 is the objective's smooth part. Then come the levels, and then the hard rows."""

    values: Floats
    gradients: Floats
    hessian: Floats
    levels: list[slice]
    multipliers: Floats
    weights: Floats
    lower: Floats
    upper: Floats


class NodeStep(NamedTuple):
    weights: Floats
    multipliers: Floats
    stretched: bool
    """Whether the constraints had to give."""


def take_step(model: NodeSubproblem, ridge: float) -> NodeStep:
    """Raises `Inconsistent` where rounding defeats it. The model's arrays are overwritten."""
    values, gradients, levels = model.values, model.gradients, model.levels
    size, count = len(model.weights), len(values)
    for level in levels:  # measured against its blend, a level hardly moves
        blend = model.multipliers[level] @ gradients[level]
        gradients[0] += blend
        gradients[level] -= blend
        values[level] -= peak(values[level])

    # With H⁻¹ = J'J, the step is J'(u - J g), and u is a point of least length. It has one more
    # entry for each level, and one for the stretch. Column 0 keeps that from being negative.
    whiten = _inverse_root(model.hessian, ridge)
    normals = np.zeros((size + len(levels) + 1, count + 2 * size))
    normals[:size, :count] = whiten @ -gradients.T
    normals[:size, count : count + size], normals[:size, count + size :] = whiten, -whiten
    pull = -normals[:size, 0]
    floors = np.concatenate((values, model.lower - model.weights, model.weights - model.upper))
    floors += pull @ normals[:size]
    for place, level in enumerate(levels, size):
        normals[place, level] = _LEVEL_REACH
        floors[level] += _LEVEL_REACH**2
    hard = slice(levels[-1].stop if levels else 1, count)
    normals[-1, hard] = 1 / _STIFFNESS
    floors[hard] += 1 / _STIFFNESS
    normals[:, 0], normals[-1, 0], floors[0] = 0.0, 1.0, 1.0

    point, multipliers = least_distance(normals, floors, float(pull @ pull) ** 0.5)
    weights = model.weights + (point[:size] - pull) @ whiten
    resting = multipliers[count:] > 0
    weights = np.where(resting[:size] | (weights < model.lower + _SNAP), model.lower, weights)
    weights = np.where(resting[size:] | (weights > model.upper - _SNAP), model.upper, weights)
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
