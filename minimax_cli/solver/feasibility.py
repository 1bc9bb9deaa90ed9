"""A feasible portfolio to start from (step 0), or the reason that there is none."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.problem import Problem

_EXACT = 1e-13


def feasible_point(problem: Problem, near: Floats | None = None) -> Floats:
    """Within all but the risk caps: a plain guess where one will do.

    Only a linear programme may say that nothing will.
    """
    constraints = problem.constraints
    for guess in chain([] if near is None else [near], _guesses(problem)):
        weights = _to_budget(guess, constraints)
        if constraints.violation(weights, constraints.straight_measures(weights)) <= _EXACT:
            return weights
    from minimax_cli.solver.conflict import feasible_or_explain  # scipy.optimize loads slowly

    return feasible_or_explain(constraints, problem.assets)


def _guesses(problem: Problem) -> Iterator[Floats]:
    if problem.constraints.holdings is not None:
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
