"""The proof at a node: a lower bound on every portfolio that makes one of its allowed choices.

It extends `solver.certificate`. For any weights and multipliers, the Lagrangian lies above its
tangent plus each asset's specific variance. That is a sum of one function for each asset, so its
least value over each of an asset's choices has a closed form. A count is relaxed with a multiplier
of its own, which is added to each choice that counts. Nothing here depends on how well the node
was solved.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.minorant import Minorant
from minimax_cli.solver.discrete.choices import Choices, Count

_FLAT = 1e-100  # stands for a curvature of 0, and so sends a minimum to the end of its range


class Bound(NamedTuple):
    """A proved lower bound on the objective within a node."""

    value: float
    reduced_costs: Floats
    """How much higher the bound is for the portfolios that make each choice."""


def prove_bound(lagrangian: Minorant, choices: Choices, allowed: Mask, guess: float = 0.0) -> Bound:
    """The bound of a node whose `allowed` choices are narrowed, so that no count is exceeded.

    Of two counts, the first is priced with a `guess` at the second's multiplier, and then the
    second is priced. Any guess gives a valid bound, and a good one gives a far higher one.
    """
    best = np.minimum(np.maximum(_minimiser(lagrangian), choices.starts), choices.ends)
    costs = np.where(allowed, lagrangian.change(best), np.inf)
    value = lagrangian.value
    for count in choices.counts:
        second = choices.counts[-1]
        seen = costs + guess * second.counted if guess and count is not second else costs
        if multiplier := _best_multiplier(seen, count):
            costs += multiplier * count.counted
            value -= multiplier * count.most
    least = costs.min(axis=0)
    return Bound(value + float(least.sum()), costs - least)


def _minimiser(lagrangian: Minorant) -> Floats:
    """Where each asset's function is least, with no bounds. Its slope jumps at each breakpoint."""
    weights, _, slope, breakpoints, quadratic = lagrangian
    assert quadratic is not None
    per_slope = 0.5 / (quadratic + _FLAT)
    centres: Floats | list[Floats] = [each.centre for each in breakpoints]
    sizes: Floats | list[Floats] = [each.size for each in breakpoints]
    if len(breakpoints) > 1:  # each asset must meet its own in rising order
        order = np.argsort(centres, axis=0)
        centres, sizes = (np.take_along_axis(np.array(x), order, 0) for x in (centres, sizes))
    for size in sizes:
        slope = slope - size
    best = weights - slope * per_slope
    for centre, size in zip(centres, sizes, strict=True):
        slope = slope + 2 * size
        best = np.maximum(np.minimum(best, centre), weights - slope * per_slope)
    return best


def _best_multiplier(costs: Floats, count: Count) -> float:
    """The count's multiplier that gives the highest bound.

    Each asset gains something by being allowed to count, and this is the (most + 1)th largest gain.
    """
    gains = np.where(count.counted, np.inf, costs).min(axis=0) - costs.min(axis=0)
    position = len(gains) - count.most - 1
    gains.partition(position)
    return float(gains[position])
