"""The report of `solve`, which describes one portfolio."""

from __future__ import annotations

import math
from typing import Any

from minimax_cli.analysis.robustness import Premium
from minimax_cli.analysis.shadow_prices import ConstraintStatus, constraint_statuses
from minimax_cli.analysis.sharpe import sharpe_ratio
from minimax_cli.errors import counted, listed
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.content import Chart, Report, ReportTable, digest
from minimax_cli.output.metric import ObjectiveMetric, with_metric_columns
from minimax_cli.output.reports import cardinality, holdings
from minimax_cli.output.reports.limits import shadow_price_remarks
from minimax_cli.output.reports.orders import with_orders
from minimax_cli.solver.result import Solution

_SCENARIOS, _POSITIONS = 6, 10


def report(solution: Solution, premiums: list[Premium], for_sharpe: bool = False) -> Report:
    """Build the report of one portfolio.

    `premiums` holds the price of robustness by scenario. `for_sharpe` says that the portfolio was
    chosen to maximise the worst-case Sharpe ratio.
    """
    problem, limits = solution.problem, constraint_statuses(solution)
    trades = holdings.trade_rows(solution)
    weights, *breakdown = holdings.tables(solution)
    multipliers = wording.multipliers_table(
        "multipliers", (), lambda: wording.multiplier_rows(solution)
    )
    tables = [
        weights,
        with_metric_columns(multipliers, ObjectiveMetric.at(problem, solution.alpha)),
        ReportTable("constraints", "Constraints", ConstraintStatus._fields, lambda: limits),
    ]
    record: dict[str, Any] = {
        **wording.figures(solution),
        **cardinality.record(solution),
        "weights": solution.weights,
        "multipliers": solution.multipliers,
        "binding": solution.binding,
        "shadow_prices": {each.constraint: each.shadow_price for each in limits},
        "price_of_robustness": {
            each.scenario: {"given_up": each.given_up, "worst_case_saved": each.worst_case_saved}
            for each in premiums
        },
    }
    remarks = [*_unproved(solution), *_worst_case(solution), *_uninvested(solution)]
    if for_sharpe:
        record["sharpe"] = sharpe_ratio(solution)
        remarks.insert(0, wording.best_sharpe(solution, "It"))
    if problem.uncertainty:
        record["uncertainty"] = taken = problem.uncertainty_penalty(solution.vector)
        remarks.append(
            f"Uncertainty takes {wording.basis_points(taken)} a year of the guarantee: were the "
            f"forecasts exact, this portfolio's would be "
            f"{wording.at_least(solution.worst_return + taken)}."
        )
    remarks += [
        *holdings.group_remark(solution),
        *holdings.risk_remark(solution),
        *cardinality.remarks(solution),
    ]
    if trades:
        columns = ("asset", "current", "target", "trade", "cost")
        tables.append(ReportTable("trades", "Trades", columns, lambda: trades, shares=columns[1:4]))
        turnover, cost = sum(abs(row[3]) for row in trades), sum(row[4] for row in trades)
        record |= {"turnover": turnover, "cost": cost}
        count = counted(sum(row[3] != 0 for row in trades), "trade")
        remarks.append(f"It takes {count}: turnover {turnover:.2%}, cost {cost:.3%}.")

    def draw(notices: Notices) -> list[Chart]:
        from minimax_cli.output.charts import solve

        return solve.draw(solution, notices)

    first, *details = *holdings.main_trades(trades), holdings.positions(solution, _POSITIONS)
    summary = [first, *([_scenarios(solution, premiums)] if len(problem.scenarios) > 1 else ())]
    details += holdings.group_tables(solution)
    remarks += shadow_price_remarks(solution, limits)
    tables += breakdown
    plain = Report(
        wording.guarantee(solution),
        remarks,
        summary,
        tables,
        record,
        draw,
        _aside(solution),
        details,
    )
    return with_orders(plain, problem, solution.orders)


def _worst_case(solution: Solution) -> list[str]:
    problem, point = solution.problem, solution.at_trade_off
    metric, sentences = ObjectiveMetric.at(problem, point.alpha), []
    if len(problem.scenarios) > 1:
        cases = "case is" if len(solution.binding) == 1 else "cases, which tie, are"
        sentences.append(f"The worst {cases} {listed(solution.binding, 6)}.")
    if not metric.is_risk and (metric.is_loss or (point.alpha and point.worst_risk > FEASIBILITY)):
        worst = metric.guaranteed(float(point.objectives.max()))
        at = "" if point is solution else f", at α = {point.alpha:.6g}"  # not shown elsewhere
        sentences.append(f"Its {metric.name} ({metric.meaning}{at}) is {metric.bound} {worst}.")
        if problem.beliefs is not None:
            sentences.append(f"Weighed by the beliefs, it is {metric.guaranteed(point.objective)}.")
    return [" ".join(sentences).replace(". Its", ". The portfolio's")] * bool(sentences)


def _uninvested(solution: Solution) -> list[str]:
    if not (rest := holdings.cash(solution)):
        return []
    rate = f"the risk-free rate of {solution.problem.market.risk_free:.2%}"
    return [
        f"It leaves {rest:.2%} in cash, at {rate}."
        if rest > 0
        else f"It borrows {-rest:.2%}, at {rate}."
    ]


def _effort(solution: Solution) -> str:
    nodes = solution.search.nodes if solution.search else 0
    if nodes:
        return f"{counted(nodes, 'step')} of search"
    return counted(solution.iterations, "iteration")


def _aside(solution: Solution) -> str:
    goal = f"α = {solution.alpha:.6g}"
    if solution.at_trade_off is not solution:
        goal = "its target"
    status = "Certified optimal" if solution.status == "optimal" else "Feasible"
    model = wording.model_words(solution.problem)
    return f"{status}: {model} at {goal}, gap {solution.gap:.1e}, {_effort(solution)}."


def _unproved(solution: Solution) -> list[str]:
    if solution.status == "optimal":
        return []
    ran_out = solution.search and solution.search.ran_out
    advice = " Raise solver.max_nodes to narrow that gap." if ran_out else ""
    return [
        f"Feasible, but not proved the best. After {_effort(solution)}, no portfolio that keeps "
        f"the rules can be better by more than {wording.basis_points(solution.gap)} "
        f"{wording.objective_units(solution)}{cardinality.risk_bound_words(solution)}.{advice}"
    ]


def _scenarios(solution: Solution, premiums: list[Premium]) -> ReportTable:
    priced = {each.scenario: each[1:] for each in premiums}
    table = wording.scenario_summary(solution, _SCENARIOS)
    rows = [(*row, *priced.get(row[0], (None, None))) for row in table.rows()]
    metric = "variance" if math.isinf(solution.at_trade_off.alpha) else "risk-adjusted return"
    caption = (
        "λ is a scenario's say in the portfolio. Against the best portfolio for that scenario "
        f"alone, the last two columns are the {metric} that this one gives up if it comes true, "
        f"and saves in the worst case. {table.caption}"
    )
    columns = " ".join((*table.columns, *Premium._fields[1:]))
    return digest(table.title, columns, rows, caption, **table.own_styles)
