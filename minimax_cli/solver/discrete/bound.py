"""The proof at a node: a lower bound on every portfolio that keeps the rules within it.

It extends `solver.certificate`. For any weights and multipliers, the Lagrangian lies above its
tangent plus each asset's own variance. That is a sum of one term for each asset, so its least value
over each of an asset's choices has a closed form. A count enters with a multiplier of its own:
a toll on each choice that counts. Nothing here depends on how well the node was solved.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.solver.discrete.choices import Choices, Count
from minimax_cli.solver.discrete.rows import Lagrangian

_FLAT = 1e-100  # stands for a curvature of 0, and so sends a minimum to the end of its range


class Bound(NamedTuple):
    value: float
    rises: Floats
    """By how much more it holds for the portfolios that make each choice."""


def prove_bound(lagrangian: Lagrangian, choices: Choices, allowed: Mask) -> Bound:
    """`allowed` has been narrowed, so that no count is exceeded already."""
    best = np.minimum(np.maximum(_minimiser(lagrangian), choices.starts), choices.ends)
    costs = np.where(allowed, lagrangian.change(best), np.inf)
    value = lagrangian.value
    for count in choices.counts:
        if toll := _toll(costs, count):
            costs += toll * count.counted
            value -= toll * count.most
    least = costs.min(axis=0)
    return Bound(value + float(least.sum()), costs - least)


def _minimiser(lagrangian: Lagrangian) -> Floats:
    """Where each asset's term is least, with no bounds. Its slope jumps up at each kink."""
    reach = 0.5 / (lagrangian.own + _FLAT)
    slope = lagrangian.gradient
    for price in lagrangian.prices:
        slope = slope - price
    best = lagrangian.weights - slope * reach
    for centre, price in zip(lagrangian.centres, lagrangian.prices, strict=True):
        slope = slope + 2 * price
        best = np.maximum(np.minimum(best, centre), lagrangian.weights - slope * reach)
    return best


def _toll(costs: Floats, count: Count) -> float:
    """The multiplier that gives the highest bound: what the best asset left out would gain."""
    gains = np.where(count.counted, np.inf, costs).min(axis=0) - costs.min(axis=0)
    place = len(gains) - count.most - 1
    gains.partition(place)
    return float(gains[place])
