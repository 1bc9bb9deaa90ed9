"""Traces the min-max frontier, and those of each single scenario and of other models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from minimax_cli import ceilings
from minimax_cli.analysis.curve import trace
from minimax_cli.analysis.goals import solve_for_goal
from minimax_cli.analysis.progress import Counter, Progress
from minimax_cli.config.options import option
from minimax_cli.errors import InfeasibleError, InputError, listed
from minimax_cli.model.grid import Grid, grid_size
from minimax_cli.model.problem import Problem
from minimax_cli.solver.discrete.branch_and_bound import AnySolver, solver_for
from minimax_cli.solver.result import Solution, Status, status_of

MINIMAX = "minimax"
OWN = "optimal:"
"""The prefix in the name of a strategy that is optimal for a single scenario."""


@dataclass(frozen=True, eq=False)
class Frontier:
    """The risk-return frontiers of min-max and of the strategies that it is compared with."""

    curves: dict[str, list[Solution]] = field(repr=False)
    """Each strategy's solutions along the grid, measured on its own scenarios."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    best_sharpe: Solution | None = field(default=None, repr=False)
    """The portfolio with the best worst-case Sharpe ratio, if the model asks for `max_sharpe`."""

    @property
    def points(self) -> list[Solution]:
        """The solutions along the min-max frontier."""
        return self.curves[MINIMAX]

    @property
    def status(self) -> Status:
        """The overall status, which is `optimal` only if every point of every curve is."""
        return status_of(point for curve in self.curves.values() for point in curve)


def trace_frontier(
    solver: AnySolver,
    grid: Grid,
    compare: Mapping[str, Problem] | None,
    progress: Progress | None = None,
) -> Frontier:
    """Trace the frontiers of min-max, of each scenario alone and of each model in `compare`.

    If `compare` is None, only the min-max frontier is traced.
    """
    problem, solvers = solver.problem, {MINIMAX: solver}
    if compare is not None:
        rows = grid_size(grid) * len(problem.scenarios) * len(problem.assets)
        ceilings.RESULT_ROWS.check(rows, f"The frontier, without {option('only_minimax')}")
        solvers |= {OWN + label: solver.alone(k) for k, label in enumerate(problem.labels)}
        solvers |= {
            name: solver_for(each, solver.options, solver) for name, each in compare.items()
        }
    counter = Counter(grid_size(grid) * len(solvers), progress)
    curves = {name: trace(each, grid, counter) for name, each in solvers.items()}
    notes = []
    short = [name for name, curve in curves.items() if len(curve) < grid_size(grid)]
    if short and problem.measure.is_cvar:
        notes.append(
            f"The frontier of {listed(short)} has fewer corners than the points that were asked "
            "for. It runs straight from each to the next."
        )
    elif short:
        notes.append(
            f"The frontier of {listed(short)} is a single point, so only its ends are given."
        )
    if reason := problem.why_not_separable:
        notes.append(f"The min-max curve need not be efficient, since {reason}.")
    best, warnings = None, curves[MINIMAX][0].warnings
    try:
        best = solve_for_goal(solver) if problem.max_sharpe else None
    except (InfeasibleError, InputError) as error:  # the frontier itself still stands
        warnings += (str(error),)
    return Frontier(curves, (*notes, *curves[MINIMAX][0].notes), warnings, best)
