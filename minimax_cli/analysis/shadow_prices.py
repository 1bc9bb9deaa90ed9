"""Each constraint's value at a solution, and its shadow price.

A shadow price is the objective's fall per unit of loosening, with α held fixed. A cap loosens
upwards, a floor downwards, and an equality both ways. A fixed budget's is per unit of extra budget.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraint, Constraints
from minimax_cli.model.problem import Problem
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver

_PERTURBATION = 1e-6  # how far a pinned risk cap is raised, so that it has a multiplier


class ConstraintStatus(NamedTuple):
    """A row of `constraints.csv`: one constraint's value, its bounds, and its shadow price."""

    constraint: str
    value: float
    min: float | None
    max: float | None
    binding: bool
    shadow_price: float


def constraint_statuses(solution: Solution) -> list[ConstraintStatus]:
    """Return a row for the budget, each limit, each band, the common bounds and assets' own."""
    perturbed = _with_slack(solution)
    prices = _multipliers(perturbed)
    # Under regret, loosening also lowers each scenario's own optimum.
    for share, own in zip(perturbed.lambdas, perturbed.own_optima, strict=False):
        prices = [
            ours - share * theirs for ours, theirs in zip(prices, _multipliers(own), strict=True)
        ]
    return _statuses(solution.problem, solution.vector, prices)


def constraint_values(problem: Problem, weights: Floats) -> list[float]:
    """Return each row's value for any other weights, such as today's holdings."""
    no_prices = [np.zeros(len(problem.constraints.every)), 0 * weights, 0 * weights]
    return [each.value for each in _statuses(problem, weights, no_prices)]


def _statuses(problem: Problem, weights: Floats, prices: list[Floats]) -> list[ConstraintStatus]:
    constraints = problem.constraints
    rows = [_of_limit(*each, weights) for each in zip(constraints.every, prices[0], strict=True)]
    return [*rows, *_of_bounds(constraints, problem.assets, weights, *prices[1:])]


def _of_limit(limit: Constraint, price: float, weights: Floats) -> ConstraintStatus:
    value, lower, upper = limit.term.value(weights), limit.lower, limit.upper
    if limit.quantity == "loss":  # it stands for a floor on the return
        value, lower, upper = -value, -upper, -lower
    return _status(limit.name, value, lower, upper, price, limit.size)


def _of_bounds(
    constraints: Constraints,
    assets: tuple[str, ...],
    weights: Floats,
    on_lower: Floats,
    on_upper: Floats,
) -> Iterator[ConstraintStatus]:
    """Yield the rows of the bands and bounds.

    A band takes the shadow price of each bound that it alone sets.
    """
    lower, upper = constraints.unbanded or (constraints.lower, constraints.upper)
    for band in constraints.bands:
        floors = (constraints.lower > lower) & (constraints.lower == band.bounds[0])
        caps = (constraints.upper < upper) & (constraints.upper == band.bounds[1])
        price = on_lower[floors].sum() + on_upper[caps].sum()
        on_lower, on_upper = np.where(floors, 0.0, on_lower), np.where(caps, 0.0, on_upper)
        moves = np.concatenate((band.centre - weights, weights - band.centre))
        widths = np.concatenate((band.below, band.above))
        tightest = int((moves - widths).argmax())
        yield _status(band.name, max(moves[tightest], 0.0), -np.inf, widths[tightest], price)
    shared = np.ones(len(weights), dtype=bool)
    shared[list(constraints.own_bounds | constraints.absent)] = False
    if shared.any():
        held, first = weights[shared], shared.argmax()
        yield _status("min_weight", held.min(), lower[first], np.inf, on_lower[shared].sum())
        yield _status("max_weight", held.max(), -np.inf, upper[first], on_upper[shared].sum())
    for asset in sorted(constraints.own_bounds - constraints.absent):
        name, price = f"bounds:{assets[asset]}", on_lower[asset] + on_upper[asset]
        yield _status(name, weights[asset], lower[asset], upper[asset], price)


def _status(
    name: str, value: float, low: float, high: float, price: float, size: float = 1.0
) -> ConstraintStatus:
    binding = bool(min(value - low, high - value) <= FEASIBILITY * size)
    floor, cap = (float(side) + 0.0 if abs(side) < np.inf else None for side in (low, high))
    return ConstraintStatus(name, float(value) + 0.0, floor, cap, binding, float(price) + 0.0)


def _with_slack(solution: Solution) -> Solution:
    """Solve again with each pinned cap slightly higher, since a pinned cap has no multiplier."""
    if not solution.pinned:
        return solution
    constraints = solution.problem.constraints
    limits = tuple(
        replace(each, upper=each.upper + _PERTURBATION) if each.name in solution.pinned else each
        for each in constraints.limits
    )
    constraints = replace(constraints, limits=limits)
    if chosen := solution.search:
        constraints = replace(constraints, lower=chosen.lower, upper=chosen.upper)
    problem = replace(solution.problem, constraints=constraints)
    return Solver(problem, solution.options).solve(solution.alpha)


def _multipliers(solution: Solution) -> list[Floats]:
    """Return the shadow prices of the constraints, of the lower bounds and of the upper bounds."""
    constraints, on_limits = solution.problem.constraints, np.abs(solution.duals)
    if constraints.min_budget is None:
        on_limits[0] = solution.duals[0]
    lagrangian = solution.certificate.lagrangian
    return [on_limits, *lagrangian.bound_multipliers(constraints.lower, constraints.upper)]
