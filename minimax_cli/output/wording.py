"""The phrases and tables that the reports of several commands share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from minimax_cli.analysis.sharpe import sharpe_ratio
from minimax_cli.errors import counted
from minimax_cli.model.formatting import stated
from minimax_cli.model.problem import Problem
from minimax_cli.model.terms.base import Term
from minimax_cli.model.terms.cvar import CVaR
from minimax_cli.output import rounding
from minimax_cli.output.content import ReportTable, Row, Style, digest, show
from minimax_cli.solver.result import Solution

SCENARIO = ("scenario", "return_scenario", "risk_scenario", "benchmark")
MULTIPLIERS = (*SCENARIO, "lambda", "return", "risk", "objective")
RETURN_STYLE: dict[str, Style] = {"return": "at_least"}
PREMIUM_TITLES = {"given_up": "cost if true", "worst_case_saved": "gain at worst"}
_Item = TypeVar("_Item")


def scenario_cells(problem: Problem) -> list[Row]:
    """Return the cells that identify each scenario, in the order of the `SCENARIO` columns."""
    return [(each.label, each.returns, each.risk, each.benchmark) for each in problem.scenarios]


def multiplier_rows(solution: Solution) -> Iterator[Row]:
    """Yield a row for each scenario, with its names, λ, return, risk and objective."""
    figures = (solution.lambdas, solution.outcome.returns, solution.outcome.risks)
    columns = (each.tolist() for each in (*figures, solution.objectives))
    for names, *numbers in zip(scenario_cells(solution.problem), *columns, strict=True):
        yield (*names, *numbers)


def multipliers_table(
    name: str, keys: Sequence[str], rows: Callable[[], Iterable[Row]]
) -> ReportTable:
    """Make the full table of scenarios and their λ.

    `keys` are the leading columns, which distinguish one solution's rows from the next.
    """
    columns = (*keys, *MULTIPLIERS)
    return ReportTable(
        name, "Scenarios", columns, rows, own_styles=RETURN_STYLE, shares=["lambda"], within=keys
    )


def scenario_summary(solution: Solution, most: int) -> ReportTable:
    """Make a short table of the `most` scenarios that are nearest to the worst case."""
    outcome, labels = solution.outcome, solution.problem.labels
    columns = {"lambda": rounding.apportioned(solution.lambdas), "return": outcome.returns.tolist()}
    columns["risk"] = outcome.risks.tolist()
    if not solution.problem.market.has_returns:
        del columns["return"]
    chosen = solution.nearest_to_binding[:most]
    rows = [(labels[k], *(each[k] for each in columns.values())) for k in chosen]
    caption = left_out(most, len(labels), "scenario", "those nearest to the worst case")
    return digest("Scenarios", f"scenario {' '.join(columns)}", rows, caption, **RETURN_STYLE)


def premium_words(solution: Solution) -> str:
    """Explain the two columns of the price of robustness."""
    at_least_risk = math.isinf(solution.at_trade_off.alpha)
    metric = risk_term_words(solution.problem) if at_least_risk else "risk-adjusted return"
    return (
        "Cost if true is how far this portfolio trails one built for that scenario alone, if it "
        "comes true. Gain at worst is how much better this portfolio's worst case is than that "
        f"one's. Both are in {metric}."
    )


def figures(solution: Solution) -> dict[str, float | str]:
    """Return a solution's headline figures, for the run record."""
    keys = ["alpha", "objective", "gap", "iterations", "worst_return", "worst_risk"]
    if solution.search:
        keys.append("status")
    return {key: getattr(solution, key) for key in keys}


def basis_points(value: float) -> str:
    """Format a decimal in basis points to three figures: `0.0042bp`, `3.14bp` or `1,250bp`."""
    points = float(f"{1e4 * value:.3g}")
    if abs(points) >= 100:
        return f"{points:,.0f}bp"
    return f"{points:z.10f}".rstrip("0").rstrip(".") + "bp"


def objective_units(solution: Solution) -> str:
    """Return the words that follow a difference in the objective, such as "a year of return"."""
    if math.isinf(solution.alpha):
        return f"of {risk_term_words(solution.problem)}"
    if solution.problem.objective == "regret":
        return "a year of regret"
    return "a year of risk-adjusted return" if solution.alpha else "a year of return"


def at_least(value: float) -> str:
    """Format a lower bound as a percentage, rounded down so that it stays true."""
    return show(value, "at_least")


def at_most(value: float) -> str:
    """Format an upper bound as a percentage, rounded up so that it stays true."""
    return show(value, "at_most")


def best_sharpe(solution: Solution, who: str) -> str:
    """Say that a portfolio has the best worst-case Sharpe ratio. `who` is the subject."""
    found = "" if solution.status == "optimal" else " that was found"
    ratio, rate = rounding.down(sharpe_ratio(solution), 3), solution.problem.market.risk_free
    return (
        f"{who} has the best worst-case Sharpe ratio{found}: {ratio:.3f}, over a risk-free rate "
        f"of {rate:.2%}."
    )


def optimality(solutions: Sequence[Solution], what: str) -> tuple[list[str], str]:
    """Return a remark on any solutions not proved optimal, and the line for `Report.aside`.

    `what` names the solutions in that line.
    """
    largest = f"{what}, largest gap {max(each.gap for each in solutions):.1e}."
    if not (unproved := [each for each in solutions if each.status != "optimal"]):
        return [], f"Certified optimal: {largest}"
    worst = max(unproved, key=lambda each: each.gap)
    remark = (
        f"Feasible, with {len(unproved):,} of {counted(len(solutions), 'portfolio')} not proved "
        f"the best. The largest gap is {basis_points(worst.gap)} {objective_units(worst)}, at "
        f"α = {worst.alpha:.6g}."
    )
    if worst.search and worst.search.ran_out:
        remark += " Raise solver.max_nodes to narrow it."
    return [remark], f"Feasible: {largest}"


def model_words(problem: Problem) -> str:
    """Name the model, as in `M3` or `M3 (regret, beliefs with a caution of 25%)`."""
    parts = [] if problem.objective == "absolute" else [str(problem.objective)]
    if problem.beliefs is not None:
        parts.append(f"beliefs with a caution of {100 * problem.caution:.4g}%")
    return problem.kind + (f" ({', '.join(parts)})" if parts else "")


def goal_words(solution: Solution) -> str:
    """Say what a portfolio was chosen for, as in "at α = 5" or "for a risk of at most 8%"."""
    problem = solution.at_trade_off.problem
    if solution.for_own_goal and problem.target_risk is not None:
        return f"for {a_risk(problem)} of at most {stated(problem.target_risk)}"
    if solution.for_own_goal and problem.target_return is not None:
        return f"for a return of at least {stated(problem.target_return)}"
    if solution.for_own_goal and problem.max_sharpe:
        return "for the best Sharpe ratio"
    return f"at α = {solution.alpha:.6g}"


def return_words(problem: Problem) -> str:
    """Name the return that the problem measures, as in "return over the benchmark after costs"."""
    relative = problem.objective == "relative" and any(each.benchmark for each in problem.scenarios)
    words = "return over the benchmark" if relative else "return"
    taken = ["costs"] * (problem.costs is not None) + ["uncertainty"] * bool(problem.uncertainty)
    return words + (f" after {' and '.join(taken)}" if taken else "")


def risk_words(problem: Problem) -> str:
    """Name the problem's risk: a tail loss, a tracking error if it has a benchmark, or "risk"."""
    is_active = any(each.benchmark for each in problem.scenarios)
    if problem.measure.is_cvar:
        return "active " * is_active + tail_words(problem.terms.risks.terms[0])
    return "tracking error" if is_active else "risk"


def tail_words(term: Term) -> str:
    """Name a CVaR with its period, as in "tail loss over one day (95% CVaR)". Others give ""."""
    if not isinstance(term, CVaR):
        return ""
    return f"tail loss over {term.distribution.horizon.words} ({100 * term.level:g}% CVaR)"


def risk_term_words(problem: Problem) -> str:
    """Name what α multiplies."""
    return "tail loss" if problem.measure.is_cvar else "variance"


def a_risk(problem: Problem) -> str:
    """Name the problem's risk with its article, as in "a tracking error"."""
    words = risk_words(problem)
    return f"{'an' if words.startswith('a') else 'a'} {words}"


def scenario_words(problem: Problem) -> str:
    """Refer to all the scenarios, as in "each of the 6 scenarios" or "the one scenario"."""
    count = len(problem.scenarios)
    return "the one scenario" if count == 1 else f"each of the {counted(count, 'scenario')}"


def guarantee(solution: Solution) -> str:
    """State a portfolio's worst-case return and risk in a sentence."""
    problem = solution.problem
    claim = f"{risk_words(problem)} is at most {at_most(solution.worst_risk)}"
    if problem.market.has_returns:
        least = at_least(solution.worst_return)
        claim = f"expected {return_words(problem)} is at least {least} a year, and its {claim}"
    return f"In {scenario_words(problem)}, this portfolio's {claim}."


def evenly_spaced(items: Sequence[_Item], most: int) -> list[_Item]:
    """Choose at most `most` evenly spaced items, including the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]


def left_out(shown: int, total: int, noun: str, which: str) -> str:
    """Say how many items are shown and which, or return an empty string if all are."""
    return f"Showing {shown} of {counted(total, noun)}: {which}." if shown < total else ""
