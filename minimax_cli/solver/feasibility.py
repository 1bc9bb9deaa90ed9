"""A portfolio to start from (step 0), within all but the caps on risk."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from minimax_cli.errors import InfeasibleError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.problem import Problem
from minimax_cli.solver.least_risk import caps_after_remedy

_EXACT = 1e-13


def feasible_point(problem: Problem, near: Floats | None = None, explain: bool = True) -> Floats:
    """A plain guess where one will do. Only a linear programme may say that nothing will."""
    for weights in guesses(problem, near):
        return weights
    from minimax_cli.solver import conflict, linear  # scipy.optimize loads slowly

    constraints, assets = problem.constraints, problem.assets
    if (found := linear.linear_point(constraints)) is not None:
        return found
    if not explain:
        raise InfeasibleError("The constraints cannot all hold.")
    why = conflict.find_conflict(constraints, assets)
    message = conflict.explain(why, constraints)
    raise InfeasibleError(message + caps_after_remedy(constraints, assets, why.weights))


def guesses(problem: Problem, near: Floats | None = None) -> Iterator[Floats]:
    """Those of the obvious portfolios that can be brought within the linear constraints."""
    constraints = problem.constraints
    for guess in _obvious(problem, near):
        if guess is not None:
            weights = _to_budget(guess, constraints)
            if constraints.violation(weights, constraints.straight_measures(weights)) <= _EXACT:
                yield weights


def _obvious(problem: Problem, near: Floats | None) -> Iterator[Floats | None]:
    yield near
    yield problem.constraints.holdings
    yield problem.terms.benchmarks[0]
    yield from problem.market.benchmarks.values()
    yield np.zeros(len(problem.assets))


def _to_budget(guess: Floats, constraints: Constraints) -> Floats:
    """The guess within its bounds, then moved towards them in proportion to meet the budget."""
    weights = guess.clip(constraints.lower, constraints.upper)
    total = float(weights.sum())
    short = min(max(total, constraints.floors[0]), constraints.budget) - total
    room = (constraints.upper if short > 0 else constraints.lower) - weights
    if abs(short) <= _EXACT or not room.any():
        return weights
    moved: Floats = weights + room * min(short / room.sum(), 1.0)
    return moved
