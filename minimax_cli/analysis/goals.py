"""Solves for the model's goal (an α, a target or `max_sharpe`), convex or not.

Under cardinality constraints the frontier is not convex, and a search over α would skip portfolios.
So a target becomes a constraint: the least risk for that return, or the most return for that risk.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from minimax_cli.analysis.discrete_sharpe import best_discrete_sharpe
from minimax_cli.analysis.progress import Progress
from minimax_cli.analysis.targets import solve_convex_goal
from minimax_cli.errors import InfeasibleError, InputError, NotConvergedError, listed
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.problem import Problem
from minimax_cli.solver.discrete.branch_and_bound import AnySolver, BranchAndBound, convex_of
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver


def solve_at(solver: AnySolver, alpha: float, progress: Progress | None = None) -> Solution:
    """Solve at one α, reporting progress if the solver is branch and bound."""
    if isinstance(solver, BranchAndBound):
        return solver.solve(alpha, progress=progress)
    return solver.solve(alpha)


def solve_for_goal(solver: AnySolver, progress: Progress | None = None) -> Solution:
    """Solve for the model's own α, target risk, target return or best Sharpe ratio."""
    problem = solver.problem
    if not isinstance(solver, BranchAndBound) or not problem.has_goal:
        return solve_convex_goal(convex_of(solver))
    if problem.alpha is not None:
        return solver.solve(problem.alpha, progress=progress)
    if problem.max_sharpe:
        return best_discrete_sharpe(solver, progress)
    if problem.target_return is not None and problem.ellipsoid:
        names = listed(solver.cardinality.names)
        raise InputError(
            f"Under {names} a target must be a constraint, and a return net of an ellipsoid cannot "
            "be one. Give an alpha or a target_risk, or use a box."
        )
    return solver.accepted(_at_target(solver.with_any_gap(), progress))


def _at_target(search: BranchAndBound, progress: Progress | None) -> Solution:
    """Solve for a target risk or a target return under cardinality constraints."""
    try:
        relaxation = solve_convex_goal(search.convex)
    except InfeasibleError as error:
        names = search.cardinality.in_words
        raise InfeasibleError(f"{error} That is without {names}, which may cost more.") from None
    found = None
    if _meets(search.problem, relaxation):
        with suppress(InfeasibleError, NotConvergedError):
            found = _constrained(search, None, progress)
    if not found:  # the end of the frontier either meets it, or shows by how much nothing does
        end, tangent = _frontier_end(search, progress)
        if not _meets(search.problem, tangent):  # met only after rounding, and it warns of that
            return _with_tangent(end, tangent)
        found = _constrained(search, tangent, progress)
    tangent = solve_convex_goal(search.on_chosen(found))
    if tangent.notes and not relaxation.notes:
        # It does not bind on these assets, but it may be what rules out better ones.
        noun = "risk" if search.problem.target_risk is not None else "return"
        worst = getattr(found, f"worst_{noun}")
        note = f"Under the rules, target_{noun} is met with room: the worst {noun} is {worst:.2%}."
        tangent = replace(tangent, notes=(note,))
    return _with_tangent(found, tangent)


def _meets(problem: Problem, solution: Solution) -> bool:
    if problem.target_risk is not None:
        return solution.worst_risk <= problem.target_risk + FEASIBILITY
    return solution.worst_return >= (problem.target_return or 0.0) - FEASIBILITY


def _constrained(
    search: BranchAndBound, start: Solution | None, progress: Progress | None
) -> Solution:
    """Run branch and bound with the target as a constraint."""
    problem = search.problem.with_target_as_constraint()
    assert problem.alpha is not None
    convex = Solver(problem, search.options, search.convex)
    return BranchAndBound(convex, search.cardinality, search.effort).solve(
        problem.alpha, start, progress
    )


def _with_tangent(found: Solution, tangent: Solution) -> Solution:
    """Return `found` with the λ of `tangent`, the convex solution for the target on its assets.

    At α = 0 or infinity, λ reflects only return or only risk. At the tangent's α it reflects both.
    """
    assert found.search
    shown = replace(tangent, gap=found.gap, status=found.status, search=found.search)
    return replace(
        found,
        lambdas=tangent.lambdas,
        search=replace(found.search, at_target_alpha=shown),
        notes=(*found.notes, *tangent.notes),
        warnings=(*found.warnings, *tangent.warnings),
    )


def _frontier_end(search: BranchAndBound, progress: Progress | None) -> tuple[Solution, Solution]:
    """Return the end of the frontier that best meets the target, and its tangent solution."""
    on_risk = search.problem.target_risk is not None
    end = search.solve(math.inf if on_risk else 0.0, progress=progress)
    try:
        return end, solve_convex_goal(search.on_chosen(end))
    except InfeasibleError as error:
        names = search.cardinality.in_words
        if end.status == "optimal":
            raise InfeasibleError(f"{error} That is under {names}.") from None
        raise _unmet_target_error(search, end, names) from None


def _unmet_target_error(search: BranchAndBound, end: Solution, names: str) -> Exception:
    """Return the error for a target that the frontier's end, which is not proved optimal, misses.

    The end's bound may still prove that the target is infeasible.
    """
    problem, bound = search.problem, end.objective - end.gap
    if problem.target_risk is not None:
        key, target, found = "target_risk", problem.target_risk, end.worst_risk
        limit = float(problem.measure.risk(bound))
    else:
        key, target, found = "target_return", problem.target_return or 0.0, end.worst_return
        limit = -bound
    goal = f"the {key} of {100 * target:.10g}%"
    figures = f"The best found is {found:.2%} ({found!r}), and none can beat {limit:.2%}."
    if not min(found, limit) <= target <= max(found, limit):
        return InfeasibleError(
            f"Under {names}, {goal} cannot be met. {figures} Loosen one of them."
        )
    return NotConvergedError(
        f"No portfolio that keeps {names} was found to meet {goal}, though there may be one. "
        f"{figures} Raise solver.max_nodes, or loosen the target."
    )
