"""What more than one command says."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from minimax_cli.analysis.sharpe import sharpe_ratio
from minimax_cli.errors import counted
from minimax_cli.model.problem import Problem
from minimax_cli.output import rounding
from minimax_cli.output.content import ReportTable, Row, Style, digest, show
from minimax_cli.solver.result import Solution

SCENARIO = ("scenario", "return_scenario", "risk_scenario", "benchmark")
MULTIPLIERS = (*SCENARIO, "lambda", "return", "risk", "objective")
RETURN_STYLE: dict[str, Style] = {"return": "at_least"}
_Item = TypeVar("_Item")


def scenario_cells(problem: Problem) -> list[Row]:
    return [(each.label, each.returns, each.risk, each.benchmark) for each in problem.scenarios]


def multiplier_rows(solution: Solution) -> Iterator[Row]:
    figures = (solution.lambdas, solution.outcome.returns, solution.outcome.risks)
    columns = (each.tolist() for each in (*figures, solution.objectives))
    for names, *numbers in zip(scenario_cells(solution.problem), *columns, strict=True):
        yield (*names, *numbers)


def multipliers_table(
    name: str, keys: Sequence[str], rows: Callable[[], Iterable[Row]]
) -> ReportTable:
    """`keys` are the columns that tell one solution's rows from the next."""
    columns = (*keys, *MULTIPLIERS)
    return ReportTable(
        name, "Scenarios", columns, rows, own_styles=RETURN_STYLE, shares=["lambda"], within=keys
    )


def scenario_summary(solution: Solution, most: int) -> ReportTable:
    outcome, labels = solution.outcome, solution.problem.labels
    columns = {"lambda": rounding.apportioned(solution.lambdas), "return": outcome.returns.tolist()}
    columns["risk"] = outcome.risks.tolist()
    if not solution.problem.market.has_returns:
        del columns["return"]
    chosen = solution.nearest_to_binding[:most]
    rows = [(labels[k], *(each[k] for each in columns.values())) for k in chosen]
    caption = left_out(most, len(labels), "scenario", "those nearest to the worst case")
    return digest("Scenarios", f"scenario {' '.join(columns)}", rows, caption, **RETURN_STYLE)


def figures(solution: Solution) -> dict[str, float | str]:
    keys = ["alpha", "objective", "gap", "iterations", "worst_return", "worst_risk"]
    if solution.search:
        keys.append("status")
    return {key: getattr(solution, key) for key in keys}


def basis_points(value: float) -> str:
    """`0.0042bp`, `3.14bp`, `1,250bp`."""
    points = float(f"{1e4 * value:.3g}")
    if abs(points) >= 100:
        return f"{points:,.0f}bp"
    return f"{points:z.10f}".rstrip("0").rstrip(".") + "bp"


def objective_units(solution: Solution) -> str:
    """What a difference in the objective is a difference in, at this α."""
    if math.isinf(solution.alpha):
        return "of variance"
    if solution.problem.objective == "regret":
        return "a year of regret"
    return "a year of risk-adjusted return" if solution.alpha else "a year of return"


def at_least(value: float) -> str:
    """A guaranteed return, rounded towards safety."""
    return show(value, "at_least")


def at_most(value: float) -> str:
    return show(value, "at_most")


def best_sharpe(solution: Solution, who: str) -> str:
    found = "" if solution.status == "optimal" else " that was found"
    ratio, rate = rounding.down(sharpe_ratio(solution), 3), solution.problem.market.risk_free
    return (
        f"{who} has the best worst-case Sharpe ratio{found}: {ratio:.3f}, over a risk-free rate "
        f"of {rate:.2%}."
    )


def optimality(solutions: Sequence[Solution], what: str) -> tuple[list[str], str]:
    """Of several answers: a remark on any that are unproved, and the quiet line."""
    largest = f"{what}, largest gap {max(each.gap for each in solutions):.1e}."
    if not (unproved := [each for each in solutions if each.status != "optimal"]):
        return [], f"Certified optimal: {largest}"
    worst = max(unproved, key=lambda each: each.gap)
    remark = (
        f"Feasible, with {len(unproved):,} of {counted(len(solutions), 'portfolio')} not proved "
        f"the best. The largest gap is {basis_points(worst.gap)} {objective_units(worst)}, at "
        f"α = {worst.alpha:.6g}. Raise solver.max_nodes to narrow it."
    )
    return [remark], f"Feasible: {largest}"


def model_words(problem: Problem) -> str:
    """`M3`, or `M3 (regret, beliefs with a caution of 25%)`."""
    parts = [] if problem.objective == "absolute" else [str(problem.objective)]
    if problem.beliefs is not None:
        parts.append(f"beliefs with a caution of {100 * problem.caution:.4g}%")
    return problem.kind + (f" ({', '.join(parts)})" if parts else "")


def return_words(problem: Problem) -> str:
    relative = problem.objective == "relative" and any(each.benchmark for each in problem.scenarios)
    words = "return over the benchmark" if relative else "return"
    taken = ["costs"] * (problem.costs is not None) + ["uncertainty"] * bool(problem.uncertainty)
    return words + (f" after {' and '.join(taken)}" if taken else "")


def risk_words(problem: Problem) -> str:
    return "tracking error" if any(each.benchmark for each in problem.scenarios) else "risk"


def scenario_words(problem: Problem) -> str:
    count = len(problem.scenarios)
    return "the one scenario" if count == 1 else f"each of the {counted(count, 'scenario')}"


def guarantee(solution: Solution) -> str:
    problem = solution.problem
    claim = f"{risk_words(problem)} is at most {at_most(solution.worst_risk)}"
    if problem.market.has_returns:
        least = at_least(solution.worst_return)
        claim = f"expected {return_words(problem)} is at least {least} a year, and its {claim}"
    return f"In {scenario_words(problem)}, this portfolio's {claim}."


def evenly_spaced(items: Sequence[_Item], most: int) -> list[_Item]:
    """Evenly chosen, with both ends."""
    if len(items) <= most:
        return list(items)
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]


def left_out(shown: int, total: int, noun: str, which: str) -> str:
    return f"Showing {shown} of {counted(total, noun)}: {which}." if shown < total else ""
