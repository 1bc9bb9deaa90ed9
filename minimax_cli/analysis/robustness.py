"""The price of robustness: min-max against each scenario's own optimum."""

from __future__ import annotations

from typing import NamedTuple

from minimax_cli.errors import NotConvergedError, quoted
from minimax_cli.model.problem import Emphasis
from minimax_cli.notices import Notices
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver

MOST_SCENARIOS = 20


class Premium(NamedTuple):
    """Both figures are in the objective's units."""

    scenario: str
    given_up: float
    """Should this scenario come true, how much better its own optimum does than min-max."""
    worst_case_saved: float
    """How much worse that optimum's worst case is than min-max's."""


def price_of_robustness(solver: Solver, solution: Solution, notices: Notices) -> list[Premium]:
    """Each scenario takes a solve, so with many only those nearest to binding are priced."""
    problem, emphasis = solution.problem, Emphasis.of(solution.alpha)
    if len(problem.scenarios) == 1:
        return [Premium(problem.labels[0], 0.0, 0.0)]
    objectives = solution.certificate.objectives
    plain = solution.certificate.outcome.objectives(emphasis)
    chosen = solution.nearest_to_binding
    if len(chosen) > MOST_SCENARIOS and not solution.own_optima:
        notices.note(
            f"The price of robustness covers the {MOST_SCENARIOS} of {len(chosen):,} scenarios "
            "that are nearest to binding. `minimax evaluate` covers all."
        )
        chosen = chosen[:MOST_SCENARIOS]
    premiums = []
    for k in sorted(chosen):
        try:
            own = (
                solution.own_optima[k]
                if solution.own_optima
                else solver.alone(k).solve(solution.alpha)
            )
        except NotConvergedError as error:  # the answer itself is certified, so it stands
            notices.warn(f"The price of robustness leaves out {quoted(problem.labels[k])}. {error}")
            continue
        theirs = problem.outcome(own.state.weights).objectives(emphasis) + (objectives - plain)
        given_up = max(float(plain[k] - own.objective), 0.0)
        premiums.append(
            Premium(problem.labels[k], given_up, float(theirs.max() - objectives.max()))
        )
    return premiums
