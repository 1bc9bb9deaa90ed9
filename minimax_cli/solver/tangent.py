"""How far the Lagrangian can fall below its value at some weights, anywhere within the bounds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints, Kink
from minimax_cli.model.risk import Risk

_MOST_FREE = 1500  # assets, above which the curved bound costs more than a solve
_FLAT = 1e-15  # an eigenvalue below this share of the largest, for each asset, is rounding

Curvature = Sequence[tuple[float, Risk]]
"""Σ weight * risk, the Hessian of some exactly quadratic terms of the Lagrangian."""


def descent(
    constraints: Constraints, weights: Floats, gradient: Floats, kinks: Sequence[Kink]
) -> float:
    """By its tangent, which with the kinks is piecewise linear in each weight apart."""
    lower, upper = constraints.lower, constraints.upper
    changes = []
    for corner in (lower, upper, *(centre.clip(lower, upper) for centre, _ in kinks)):
        change = gradient * (corner - weights)
        for centre, price in kinks:
            change += price * (np.abs(corner - centre) - np.abs(weights - centre))
        changes.append(change)
    return -float(np.minimum.reduce(changes).sum())


def curved_descent(
    constraints: Constraints,
    weights: Floats,
    gradient: Floats,
    kinks: Sequence[Kink],
    curvature: Curvature,
) -> float:
    """By a tangent taken a hair away, at w + d, which lies ½ d'Hd lower at w. Any d is valid.

    Over wide bounds, mere rounding in the gradient makes the plain tangent fall far. Newton's step
    cancels that rounding, though it is too small to add to the weights.
    """
    plain = descent(constraints, weights, gradient, kinks)
    left, right = slopes_beside(weights, gradient, kinks)
    inside = (constraints.lower < weights) & (weights < constraints.upper)
    free = np.flatnonzero(inside & (left == right))
    if not 0 < len(free) <= _MOST_FREE or not curvature:
        return plain
    values, vectors = np.linalg.eigh(sum(weight * risk.block(free) for weight, risk in curvature))
    curved = values > _FLAT * len(free) * values[-1]
    shift = np.zeros(len(weights))
    shift[free] = -vectors[:, curved] @ (left[free] @ vectors[:, curved] / values[curved])
    turn = sum((weight * risk.times(shift) for weight, risk in curvature), np.zeros(len(weights)))
    lowered = abs(float(turn @ shift)) / 2
    return min(plain, lowered + descent(constraints, weights, gradient + turn, kinks))


def slopes_beside(
    weights: Floats, gradient: Floats, kinks: Sequence[Kink]
) -> tuple[Floats, Floats]:
    """The slope just below each weight, and just above it."""
    left = right = gradient
    for centre, price in kinks:
        left = left + price * np.where(weights > centre, 1, -1)
        right = right + price * np.where(weights >= centre, 1, -1)
    return left, right
