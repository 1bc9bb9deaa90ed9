"""One portfolio."""

from __future__ import annotations

import math

import numpy as np

from minimax_cli.analysis.robustness import Premium
from minimax_cli.analysis.shadow_prices import Standing, standings
from minimax_cli.errors import counted, listed
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.content import Chart, Report, Row, Table, digest, show
from minimax_cli.output.reports import rules
from minimax_cli.output.reports.orders import with_orders
from minimax_cli.solver.result import Solution

_SCENARIOS, _POSITIONS, _LIMITS = 6, 8, 3
_POINT = 0.01


def report(solution: Solution, premiums: list[Premium]) -> Report:
    problem, limits, trades = solution.problem, standings(solution), _trades(solution)
    tables = [
        Table("weights", "Weights", ("asset", "weight"), solution.weights.items),
        Table(
            "multipliers",
            "Scenarios",
            wording.MULTIPLIERS,
            lambda: wording.multiplier_rows(solution),
        ),
        Table("constraints", "Constraints", Standing._fields, lambda: limits),
    ]
    record = {
        **wording.figures(solution),
        **rules.record(solution),
        "weights": solution.weights,
        "multipliers": solution.multipliers,
        "binding": solution.binding,
        "shadow_prices": {each.constraint: each.shadow_price for each in limits},
        "price_of_robustness": {
            each.scenario: {"given_up": each.given_up, "worst_case_saved": each.worst_case_saved}
            for each in premiums
        },
    }
    remarks = [
        _proof(solution),
        *rules.remarks(solution),
        f"{'Binding' if problem.beliefs is None else 'Worst case'}: {listed(solution.binding, 6)}.",
        *_dearest(solution, limits),
    ]
    if trades:
        tables.append(
            Table(
                "trades", "Trades", ("asset", "current", "target", "trade", "cost"), lambda: trades
            )
        )
        turnover, cost = sum(abs(row[3]) for row in trades), problem.cost(solution.state.weights)
        record |= {"turnover": turnover, "cost": cost}
        count = counted(sum(row[3] != 0 for row in trades), "trade")
        remarks.append(f"{count}: turnover {turnover:.2%}, cost {cost:.3%}.")

    def draw(notices: Notices) -> list[Chart]:
        from minimax_cli.output.charts import solve

        return solve.draw(solution, notices)

    summary = [_scenarios(solution, premiums), _positions(solution, trades)]
    plain = Report(wording.guarantee(solution), remarks, summary, tables, record, draw)
    return with_orders(plain, problem, solution.orders)


def _proof(solution: Solution) -> str:
    goal = f"at α = {solution.alpha:.6g}"
    if solution.at_trade_off is not solution:
        goal = (
            "at the least risk for its target"
            if solution.alpha
            else "at the most return for its target"
        )
    if math.isinf(solution.alpha):
        merit = f"variance {show(solution.objective, 'objective')}"
    else:
        merit = f"risk-adjusted return {show(-solution.objective, 'objective')}"
    if solution.problem.objective == "regret":
        merit = f"worst regret {show(solution.objective, 'objective')}"
    what = f"{wording.model_words(solution.problem)} {goal}, {merit}"
    nodes = solution.searched.nodes if solution.searched else 0
    work = counted(nodes, "node") if nodes else counted(solution.iterations, "iteration")
    if solution.status == "optimal":
        return f"Certified optimal: {what}, gap {solution.gap:.1e}, {work}."
    return (
        f"Feasible, but not proved the best: {what}. After {work}, no portfolio that keeps the "
        f"rules can be better by more than {wording.basis_points(solution.gap)} "
        f"{wording.merit_words(solution)}{rules.least_risk(solution)}. "
        "Raise solver.max_nodes to narrow that gap."
    )


def _trades(solution: Solution) -> list[Row]:
    problem, weights = solution.problem, solution.state.weights
    if (holdings := problem.constraints.holdings) is None:
        return []
    trades = weights - holdings
    costs = np.abs(trades) * (0.0 if problem.costs is None else problem.costs)
    columns = (each.tolist() for each in (holdings, weights, trades, costs))
    return list(zip(problem.assets, *columns, strict=True))


def _dearest(solution: Solution, limits: list[Standing]) -> list[str]:
    priced = sorted(
        (each for each in limits[1:] if each.shadow_price > 1e-9),
        key=lambda each: -each.shadow_price,
    )
    if not priced:
        return []
    first, *others = (
        (each.constraint, wording.basis_points(_POINT * each.shadow_price))
        for each in priced[:_LIMITS]
    )
    verb = "save" if math.isinf(solution.alpha) else "add"
    rest = "".join(f"; {name}, {price}" for name, price in others)
    return [
        f"Loosening {first[0]} by 1 point (0.01) would {verb} {first[1]} "
        f"{wording.merit_words(solution)}{rest}."
    ]


def _scenarios(solution: Solution, premiums: list[Premium]) -> Table:
    rows = list(wording.multiplier_rows(solution))
    priced = {each.scenario: each[1:] for each in premiums}
    chosen = [rows[k] for k in solution.nearest_to_binding[:_SCENARIOS]]
    keys = (
        ["lambda", "return", "risk"] if solution.problem.market.has_returns else ["lambda", "risk"]
    )
    places = [wording.MULTIPLIERS.index(key) for key in keys]
    merit = "variance" if math.isinf(solution.at_trade_off.alpha) else "risk-adjusted return"
    return digest(
        "Scenarios",
        f"scenario {' '.join(keys)} given_up worst_case_saved",
        [(row[0], *(row[k] for k in places), *priced.get(row[0], (None, None))) for row in chosen],
        f"The price of robustness, in {merit}: against a scenario's own optimum, what is given up "
        "if it comes true, and what is saved in the worst case. "
        + wording.left_out(len(chosen), len(rows), "scenario", "those nearest to binding"),
    )


def _positions(solution: Solution, trades: list[Row]) -> Table:
    rows: list[Row] = [row[:4] for row in trades] or list(solution.weights.items())
    place = 3 if any(row[3] for row in trades) else 2 if trades else 1
    rows = sorted((row for row in rows if row[place]), key=lambda row: -abs(row[place]))
    noun = "trade" if place == 3 else "position"
    return digest(
        f"Main {noun}s",
        "asset current target trade" if trades else "asset weight",
        rows[:_POSITIONS],
        wording.left_out(_POSITIONS, len(rows), noun, "the largest"),
    )
