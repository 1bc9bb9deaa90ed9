"""What more than one command says."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

from minimax_cli.errors import counted
from minimax_cli.model.problem import Problem
from minimax_cli.output.content import Row
from minimax_cli.solver.result import Solution

SCENARIO = ("scenario", "return_scenario", "risk_scenario", "benchmark")
MULTIPLIERS = (*SCENARIO, "lambda", "return", "risk", "objective")
_Item = TypeVar("_Item")


def scenario_cells(problem: Problem) -> list[Row]:
    return [(each.label, each.returns, each.risk, each.benchmark) for each in problem.scenarios]


def multiplier_rows(solution: Solution) -> Iterator[Row]:
    certificate = solution.certificate
    figures = (solution.lambdas, certificate.outcome.returns, certificate.outcome.risks)
    columns = (each.tolist() for each in (*figures, certificate.objectives))
    for names, *numbers in zip(scenario_cells(solution.problem), *columns, strict=True):
        yield (*names, *numbers)


def figures(solution: Solution) -> dict[str, float | str]:
    keys = ["alpha", "objective", "gap", "iterations", "worst_return", "worst_risk"]
    if solution.searched:
        keys.append("status")
    return {key: getattr(solution, key) for key in keys}


def basis_points(value: float) -> str:
    """`0.0042bp`, `3.14bp`, `1,250bp`."""
    points = float(f"{1e4 * value:.3g}")
    return (
        f"{points:,.0f}bp"
        if abs(points) >= 100
        else f"{points:z.10f}".rstrip("0").rstrip(".") + "bp"
    )


def merit_words(solution: Solution) -> str:
    """What a difference in the objective is a difference in, at this α."""
    if math.isinf(solution.alpha):
        return "of variance"
    return "a year of risk-adjusted return" if solution.alpha else "a year of return"


def proof(solutions: Sequence[Solution], what: str) -> str:
    """Of several answers. `what` says which they are."""
    unproved = [each for each in solutions if each.status != "optimal"]
    if not unproved:
        return f"Certified optimal: {what}, largest gap {max(each.gap for each in solutions):.1e}."
    worst = max(unproved, key=lambda each: each.gap)
    return (
        f"Feasible, with {len(unproved):,} of {counted(len(solutions), 'portfolio')} not proved "
        f"the best: {what}. The largest gap is {basis_points(worst.gap)} {merit_words(worst)}, at "
        f"α = {worst.alpha:.6g}. Raise solver.max_nodes to narrow it."
    )


def model_words(problem: Problem) -> str:
    """`M3`, or `M3 (regret, beliefs with a caution of 25%)`."""
    parts = [] if problem.objective == "absolute" else [str(problem.objective)]
    if problem.beliefs is not None:
        parts.append(f"beliefs with a caution of {100 * problem.caution:.4g}%")
    return problem.kind + (f" ({', '.join(parts)})" if parts else "")


def return_words(problem: Problem) -> str:
    relative = problem.objective == "relative" and any(each.benchmark for each in problem.scenarios)
    words = "return over the benchmark" if relative else "return"
    return words + ("" if problem.costs is None else " after costs")


def risk_words(problem: Problem) -> str:
    return "tracking error" if any(each.benchmark for each in problem.scenarios) else "risk"


def objective_words(problem: Problem, alpha: float) -> str:
    words = "variance" if math.isinf(alpha) else "α × variance − return"
    return f"regret in {words}" if problem.objective == "regret" else words


def scenario_words(problem: Problem) -> str:
    count = len(problem.scenarios)
    return "the one scenario" if count == 1 else f"each of the {counted(count, 'scenario')}"


def guarantee(solution: Solution) -> str:
    problem = solution.problem
    if not problem.market.has_returns:
        return (
            f"In {scenario_words(problem)}, this portfolio's {risk_words(problem)} is at most "
            f"{solution.worst_risk:.2%}."
        )
    return (
        f"In {scenario_words(problem)}, this portfolio's expected {return_words(problem)} is at "
        f"least {solution.worst_return:z.2%} a year, and its {risk_words(problem)} is at most "
        f"{solution.worst_risk:.2%}."
    )


def spaced(items: Sequence[_Item], most: int) -> list[_Item]:
    """Evenly chosen, with both ends."""
    if len(items) <= most:
        return list(items)
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]


def left_out(shown: int, total: int, noun: str, which: str) -> str:
    return f"Showing {shown} of {counted(total, noun)}: {which}." if shown < total else ""
