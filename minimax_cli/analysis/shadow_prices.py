"""Each constraint's value at a solution, and its shadow price.

A price is the objective's fall per unit of loosening, with α held fixed. A cap loosens upwards, a
floor downwards, and an equality both ways. The budget's price is per unit of extra budget.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.solver.result import Solution


class Standing(NamedTuple):
    constraint: str
    value: float
    min: float | None
    max: float | None
    binding: bool
    shadow_price: float


def standings(solution: Solution) -> list[Standing]:
    """The measures, then `min_weight` and `max_weight`, then each asset's own bounds."""
    constraints, weights = solution.problem.constraints, solution.state.weights
    prices = _prices(solution)
    # Under regret, loosening also lowers each scenario's own optimum.
    for share, own in zip(solution.lambdas, solution.own_optima, strict=False):
        prices = [ours - share * theirs for ours, theirs in zip(prices, _prices(own), strict=True)]
    on_measures, on_lower, on_upper = prices
    sides = (constraints.measure(weights), constraints.floors, constraints.caps, on_measures)
    rows = [_standing(*row) for row in zip(constraints.names, *sides, strict=True)]

    lower, upper, own_bounds = constraints.lower, constraints.upper, sorted(constraints.own_bounds)
    shared = np.setdiff1d(np.arange(len(weights)), own_bounds)
    if len(shared):
        held, first = weights[shared], shared[0]
        rows.append(
            _standing("min_weight", held.min(), lower[first], np.inf, on_lower[shared].sum())
        )
        rows.append(
            _standing("max_weight", held.max(), -np.inf, upper[first], on_upper[shared].sum())
        )
    for asset in own_bounds:
        name, price = f"bounds:{solution.problem.assets[asset]}", on_lower[asset] + on_upper[asset]
        rows.append(_standing(name, weights[asset], lower[asset], upper[asset], price))
    return rows


def _standing(name: str, value: float, low: float, high: float, price: float) -> Standing:
    binding = bool(min(value - low, high - value) <= FEASIBILITY)
    floor, cap = (float(side) + 0.0 if np.isfinite(side) else None for side in (low, high))
    return Standing(name, float(value) + 0.0, floor, cap, binding, float(price) + 0.0)


def _prices(solution: Solution) -> list[Floats]:
    """By measure, by lower bound and by upper bound."""
    constraints, weights = solution.problem.constraints, solution.state.weights
    on_measures = np.abs(solution.prices)
    on_measures[0] = solution.prices[0]
    # The Lagrangian's slope on either side of each weight.
    left = right = solution.certificate.gradient
    for centre, price in solution.certificate.kinks:
        left = left + price * np.where(weights > centre, 1, -1)
        right = right + price * np.where(weights >= centre, 1, -1)
    on_lower = np.where(weights == constraints.lower, np.maximum(left, 0.0), 0.0)
    on_upper = np.where(weights == constraints.upper, np.maximum(-right, 0.0), 0.0)
    return [on_measures, on_lower, on_upper]
