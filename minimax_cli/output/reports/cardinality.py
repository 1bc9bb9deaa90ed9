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

_VISIBLE = 5e-5  # in a return or a risk, which are shown to a basis point
_RULES = {
    "max_holdings": "at most {} held",
    "max_trades": "at most {} traded",
    "min_position": "no position under {} of the account",
    "min_trade": "no trade under {} of the account",
}


def _cost(solution: Solution) -> float:
    """Return how much worse the objective is than in the relaxation without these constraints."""
    assert solution.search
    cost = solution.objective - solution.search.relaxation.objective
    return cost if cost > 2 * NOTHING * solution.certificate.size else 0.0


def _is_risk_alone(solution: Solution) -> bool:
    """Return whether the objective is the worst variance or CVaR alone."""
    problem = solution.problem
    return math.isinf(solution.alpha) and problem.objective != "regret" and problem.beliefs is None


def _cost_words(solution: Solution) -> str:
    assert solution.search
    most, cost = "" if solution.status == "optimal" else "at most ", _cost(solution)
    if not cost:
        return "costs nothing"
    if _is_risk_alone(solution) and solution.at_trade_off is not solution:  # under a target
        added = wording.basis_points(solution.worst_risk - solution.search.relaxation.worst_risk)
        return f"adds {most}{added} of {wording.risk_words(solution.problem)}"
    return f"costs {most}{wording.basis_points(cost)} {wording.objective_units(solution)}"


def _tie_words(solution: Solution) -> str:
    """Say what is lost at an end of the frontier, in the term that the objective leaves out."""
    assert solution.search
    relaxation, risk = solution.search.relaxation, wording.risk_words(solution.problem)
    if math.isinf(solution.alpha) and solution.worst_return < relaxation.worst_return - _VISIBLE:
        return f"adds no {risk}, but costs return"
    if solution.alpha == 0 and solution.worst_risk > relaxation.worst_risk + _VISIBLE:
        return f"costs no return, but adds {risk}"
    return ""


def _counts(solution: Solution) -> dict[str, int]:
    weights, holdings = solution.vector, solution.problem.constraints.holdings
    amounts = {"holding": weights} | ({} if holdings is None else {"trade": weights - holdings})
    return {noun: int(np.count_nonzero(np.abs(each) > NOTHING)) for noun, each in amounts.items()}


def _count_words(solution: Solution) -> str:
    return listed(counted(count, noun) for noun, count in _counts(solution).items())


def _constraint_words(solution: Solution) -> str:
    cardinality = solution.problem.constraints.cardinality
    assert cardinality
    return listed(
        words.format(cardinality.figure(name))
        for name, words in _RULES.items()
        if name in cardinality.names
    )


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
    kept = f"It has {_count_words(solution)}, where the rules allow {_constraint_words(solution)}."
    relaxation = solution.search.relaxation
    if not (cost := _cost_words(solution) if _cost(solution) else _tie_words(solution)):
        return [f"{kept} That costs nothing against having no such rules."]
    reached = f"{wording.a_risk(solution.problem)} of {wording.at_most(relaxation.worst_risk)}"
    if solution.problem.market.has_returns:
        reached = f"{wording.at_least(relaxation.worst_return)} at {reached}"
    return [
        f"{kept} That {cost}: "
        f"with no such rules, {_count_words(relaxation)} would guarantee {reached}."
    ]


def risk_bound_words(solution: Solution) -> str:
    """Restate a gap in the risk term as a clause on the least risk that may be possible.

    The clause is empty unless the objective is that term alone.
    """
    problem = solution.problem
    if not _is_risk_alone(solution):
        return ""
    least = problem.measure.risk(solution.objective - solution.gap)
    return f", so none has {wording.a_risk(problem)} below {math.floor(1e4 * least) / 1e4:.2%}"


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
