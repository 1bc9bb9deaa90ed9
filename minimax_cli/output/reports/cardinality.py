"""The parts of a report that say what the cardinality and minimum-size constraints cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from minimax_cli.errors import counted, listed
from minimax_cli.model.cardinality import NOTHING
from minimax_cli.output import wording
from minimax_cli.solver.result import Solution


def _cost(solution: Solution) -> float:
    """Return how much worse the objective is than in the relaxation without these constraints."""
    assert solution.search
    cost = solution.objective - solution.search.relaxation.objective
    return cost if cost > 2 * NOTHING * solution.certificate.size else 0.0


def _is_variance(solution: Solution) -> bool:
    """Return whether the objective is the square of the worst risk."""
    problem = solution.problem
    return math.isinf(solution.alpha) and problem.objective != "regret" and problem.beliefs is None


def _cost_words(solution: Solution) -> str:
    assert solution.search
    most, cost = "" if solution.status == "optimal" else "at most ", _cost(solution)
    if not cost:
        return "costs nothing"
    if _is_variance(solution) and solution.at_trade_off is not solution:  # under a target
        added = wording.basis_points(solution.worst_risk - solution.search.relaxation.worst_risk)
        return f"adds {most}{added} of {wording.risk_words(solution.problem)}"
    return f"costs {most}{wording.basis_points(cost)} {wording.objective_units(solution)}"


def _counts(solution: Solution) -> dict[str, int]:
    weights, holdings = solution.vector, solution.problem.constraints.holdings
    amounts = {"holding": weights} | ({} if holdings is None else {"trade": weights - holdings})
    return {noun: int(np.count_nonzero(np.abs(each) > NOTHING)) for noun, each in amounts.items()}


def _count_words(solution: Solution) -> str:
    return listed(counted(count, noun) for noun, count in _counts(solution).items())


def _constraint_words(solution: Solution) -> str:
    cardinality = solution.problem.constraints.cardinality
    assert cardinality
    return cardinality.in_words


def record(solution: Solution) -> dict[str, Any]:
    """Return the run record's entry on the cardinality constraints, which is empty without any."""
    if not (search := solution.search):
        return {}
    relaxation = search.relaxation
    without = {key: getattr(relaxation, key) for key in ("objective", "worst_return", "worst_risk")}

    def counts(each: Solution) -> dict[str, int]:
        return {f"{noun}s": count for noun, count in _counts(each).items()}

    found = {"nodes": search.nodes, **counts(solution), "cost": _cost(solution)}
    return {"rules": found | {"without": without | counts(relaxation)}}


def remarks(solution: Solution) -> list[str]:
    """Say how many holdings and trades the portfolio has, and what limiting them costs."""
    if not solution.search:
        return []
    kept = f"It has {_count_words(solution)}, under {_constraint_words(solution)}."
    relaxation = solution.search.relaxation
    if not _cost(solution):
        return [f"{kept} That costs nothing against having no such rules."]
    reached = (
        f"a {wording.risk_words(solution.problem)} of {wording.at_most(relaxation.worst_risk)}"
    )
    if solution.problem.market.has_returns:
        reached = f"{wording.at_least(relaxation.worst_return)} at {reached}"
    return [
        f"{kept} That {_cost_words(solution)}: "
        f"with no such rules, {_count_words(relaxation)} would guarantee {reached}."
    ]


def risk_bound_words(solution: Solution) -> str:
    """Restate an optimality gap in variance as a clause on the least risk that may be possible.

    The clause is empty unless the objective is a variance.
    """
    problem = solution.problem
    if not _is_variance(solution):
        return ""
    least = math.sqrt(max(solution.objective - solution.gap, 0.0))
    return (
        f", so none has a {wording.risk_words(problem)} below {math.floor(1e4 * least) / 1e4:.2%}"
    )


def frontier_remarks(points: Sequence[Solution]) -> list[str]:
    """Say what the cardinality constraints cost at one point of a frontier.

    It is the point nearest to the model's α, or else the middle one. The largest cost would
    mislead: it lies at the largest α, which magnifies any added variance.
    """
    if not points[0].search:
        return []
    point, alpha = points[len(points) // 2], points[0].problem.alpha
    if alpha == math.inf:
        point = max(points, key=lambda each: each.alpha)
    elif alpha is not None:
        point = min(points, key=lambda each: abs(each.alpha - alpha))
    return [
        f"Against having no such rules, keeping to {_constraint_words(point)} "
        f"{_cost_words(point)} at α = {point.alpha:.6g}."
    ]
