"""A portfolio to start from (step 0), within the bounds and the polyhedral constraints."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from minimax_cli.errors import InfeasibleError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.problem import Problem
from minimax_cli.solver.phase_one import caps_after_remedy

_EXACT = 1e-13


def feasible_point(problem: Problem, near: Floats | None = None, explain: bool = True) -> Floats:
    """An obvious portfolio if one will do, and otherwise the answer of a linear programme.

    Only that programme may raise `InfeasibleError`. With `explain`, the error names a conflict.
    """
    for weights in feasible_guesses(problem, near):
        return weights
    from minimax_cli.solver import conflict, linear  # scipy.optimize loads slowly

    constraints, assets = problem.constraints, problem.assets
    if (found := linear.linear_point(constraints)) is not None:
        return found
    if not explain:
        raise InfeasibleError("The constraints cannot all hold.")
    why = conflict.find_conflict(constraints, assets)
    message = conflict.explain(why, constraints)
    raise InfeasibleError(message + caps_after_remedy(constraints, why.weights))


def feasible_guesses(problem: Problem, near: Floats | None = None) -> Iterator[Floats]:
    """Those of the obvious portfolios that can be brought within the polyhedral constraints."""
    constraints = problem.constraints
    for guess in _obvious(problem, near):
        if guess is not None:
            weights = _to_budget(guess, constraints)
            if constraints.violation(weights, polyhedral=True) <= _EXACT:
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
    short = min(max(total, constraints.least_budget), constraints.budget) - total
    slack = (constraints.upper if short > 0 else constraints.lower) - weights
    if abs(short) <= _EXACT or not slack.any():
        return weights
    moved: Floats = weights + slack * min(short / slack.sum(), 1.0)
    return moved
