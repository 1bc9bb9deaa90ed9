"""Pools two scenarios (2.6) at each weight λ on the first. Min-max is the peak (Lemma 1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minimax_cli import ceilings
from minimax_cli.analysis.evaluation import widen
from minimax_cli.analysis.progress import Counter, Progress
from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.notices import Notices
from minimax_cli.solver.discrete.branch_and_bound import AnySolver, BranchAndBound
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver


class PooledOptimum(NamedTuple):
    """The objectives of the portfolio that is optimal for one weighted average of two scenarios."""

    weight: float
    """The weight λ on the first scenario."""
    objective_a: float
    objective_b: float
    pooled_objective: float
    minimax: bool


class Sweep(NamedTuple):
    """The pooled optima of two scenarios, as the weight on the first goes from 0 to 1."""

    peak: Solution
    """The min-max solution over the two scenarios."""
    blends: list[PooledOptimum]


def default_pair(solution: Solution, notices: Notices) -> list[str]:
    """Return the labels of the model's two scenarios, or of the two that are nearest to binding."""
    labels = solution.problem.labels
    if len(labels) < 2:
        raise InputError("The model has one scenario. Name two with --between A B, or add a rival.")
    pair = [labels[k] for k in sorted(solution.nearest_to_binding[:2])]
    if len(labels) > 2:
        notices.note(f"{pair[0]} and {pair[1]} are nearest to binding. --between chooses others.")
    return pair


def sweep(
    solver: AnySolver,
    alpha: float,
    labels: Sequence[str],
    steps: int,
    progress: Progress | None = None,
) -> Sweep:
    """Solve the pooled problem of two scenarios at `steps` even weights, and their min-max."""
    if isinstance(solver, BranchAndBound):
        names = solver.cardinality.names
        raise InputError(
            "`pool` shows that min–max is the peak of the pooled optima, which need not hold "
            f"under {listed(names)}. Leave the rules out for this run: "
            f"{' '.join(f'--set constraints.{name}=null' for name in names)}"
        )
    known = {each.label: each for each in widen(solver.problem).scenarios}
    for label in labels:
        if label not in known:
            raise InputError(f"--between: {quoted(label)} is no scenario. {suggest(label, known)}")
    if labels[0] == labels[1] or steps < 2:
        raise InputError("Pooling needs two different scenarios, and --steps of 2 or more.")
    ceilings.GRID_POINTS.check(steps, "--steps")
    problem = solver.problem.over([known[label] for label in labels])
    solver = Solver(problem, solver.options, solver)
    peak = solver.solve(alpha)
    blends, counter = [_pooled_optimum(peak, minimax=True)], Counter(steps, progress)
    for weight in np.arange(steps) / (steps - 1):
        counter.tick()
        if abs(weight - blends[0].weight) > 1e-12:
            pooled = replace(problem, beliefs=np.array([weight, 1 - weight]), caution=0.0)
            solver = Solver(pooled, solver.options, solver)
            blends.append(_pooled_optimum(solver.solve(alpha), minimax=False))
    return Sweep(peak, sorted(blends))


def _pooled_optimum(solution: Solution, minimax: bool) -> PooledOptimum:
    first, second = solution.objectives.tolist()
    return PooledOptimum(float(solution.lambdas[0]), first, second, solution.objective, minimax)
