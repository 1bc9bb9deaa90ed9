"""The price of robustness: min-max against each scenario's own optimum."""

from __future__ import annotations

from typing import NamedTuple

from minimax_cli.errors import NotConvergedError, UnboundedError, listed, quoted
from minimax_cli.model.problem import ObjectiveWeights
from minimax_cli.notices import Notices
from minimax_cli.solver.discrete.branch_and_bound import AnySolver, BranchAndBound
from minimax_cli.solver.result import Solution

MOST_SCENARIOS = 20
_ROUNDING = 1e-9
_FIGURES = "The figures on the cost and the gain of guarding against every scenario"


class Premium(NamedTuple):
    """What min-max costs and saves against one scenario's optimum, in the objective's units."""

    scenario: str
    given_up: float
    """Should this scenario come true, how much better its own optimum does than min-max."""
    worst_case_saved: float
    """How much worse that optimum's worst case is than min-max's."""


def price_of_robustness(solver: AnySolver, solution: Solution, notices: Notices) -> list[Premium]:
    """Compare the min-max solution with each scenario's own optimum.

    Each scenario takes a solve, so with many, only those nearest to binding are compared.
    """
    targeted, solution = solution.at_trade_off is not solution, solution.at_trade_off
    problem, weighting = solution.problem, ObjectiveWeights.of(solution.alpha)
    if len(problem.scenarios) == 1:
        return [Premium(problem.labels[0], 0.0, 0.0)]
    objectives = solution.objectives
    plain = solution.outcome.objectives(weighting)
    chosen = solution.nearest_to_binding
    if len(chosen) > MOST_SCENARIOS and (solution.search or not solution.own_optima):
        notices.note(
            f"{_FIGURES} cover the {MOST_SCENARIOS} of {len(chosen):,} scenarios "
            "that are nearest to binding. `minimax evaluate` covers all."
        )
        chosen = chosen[:MOST_SCENARIOS]
    premiums, unproved = [], []
    for k in sorted(chosen):
        try:
            own = _own_optimum(solver, solution, k, len(chosen))
        except (NotConvergedError, UnboundedError) as error:  # the answer itself still stands
            notices.warn(f"{_FIGURES} leave out {quoted(problem.labels[k])}. {error}")
            continue
        unproved += [problem.labels[k]] * (own.status != "optimal")
        theirs = problem.outcome(own.vector).objectives(weighting) + (objectives - plain)
        given_up = max(float(plain[k] - own.objective), 0.0)
        premiums.append(
            Premium(problem.labels[k], given_up, float(theirs.max() - objectives.max()))
        )
    if targeted and any(each.worst_case_saved < -solution.gap - _ROUNDING for each in premiums):
        notices.note(
            f"{_FIGURES} are taken at α = {solution.alpha:.6g}, with no target. A "
            "negative gain is against a portfolio that is better at that α, not at the target."
        )
    if unproved:
        notices.note(
            f"{_FIGURES} use the best portfolio found for {listed(unproved, 3)}, "
            "and not one that is proved optimal."
        )
    return premiums


def _own_optimum(solver: AnySolver, solution: Solution, scenario: int, shares: int) -> Solution:
    if isinstance(solver, BranchAndBound):  # regret's own optima ignore the counts, so cannot serve
        # Together, these searches may take about half as long as the min-max search may.
        search = solver.for_scenario(scenario).with_any_gap(2 * shares)
        return search.solve(solution.alpha, solution)
    if solution.own_optima:
        return solution.own_optima[scenario]
    return solver.alone(scenario).solve(solution.alpha)
