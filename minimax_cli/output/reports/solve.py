"""The report of `solve`, which describes one portfolio."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from minimax_cli.analysis.robustness import Premium
from minimax_cli.analysis.shadow_prices import ConstraintStatus, constraint_statuses
from minimax_cli.analysis.sharpe import sharpe_ratio
from minimax_cli.errors import counted, listed
from minimax_cli.model.breaches import breaches
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.problem import Problem
from minimax_cli.model.tails import TailLoss, tails_of
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.breakdown import numeric_remark
from minimax_cli.output.content import Chart, Report, ReportTable, Section, digest
from minimax_cli.output.metric import ObjectiveMetric, with_metric_columns
from minimax_cli.output.reports import cardinality, holdings, limits, orders, tails
from minimax_cli.solver.result import Solution

_SCENARIOS, _POSITIONS = 6, 10
_ON_TARGET = 1e-6


class Remarks(NamedTuple):
    """The sentences on a portfolio, by the section of the page that they go in."""

    first: list[str]
    scenarios: list[str]
    holdings: list[str]
    sources: list[str]
    limits: list[str]


def report(solution: Solution, premiums: Sequence[Premium] = ()) -> Report:
    """Build the report of one portfolio. `premiums` holds the price of robustness by scenario."""
    problem, statuses = solution.problem, constraint_statuses(solution)
    trades = holdings.trade_rows(solution)
    weights, *breakdown = holdings.tables(solution)
    multipliers = wording.multipliers_table(
        "multipliers", (), lambda: wording.multiplier_rows(solution)
    )
    tables = [
        weights,
        with_metric_columns(multipliers, ObjectiveMetric.at(problem, solution.alpha)),
        limits.full_table(solution, statuses),
    ]
    record, trading = _record(solution, premiums, statuses), []
    if trades:
        columns = ("asset", "current", "target", "trade", "cost")
        tables.append(ReportTable("trades", "Trades", columns, lambda: trades, shares=columns[1:4]))
        turnover, cost = sum(abs(row[3]) for row in trades), sum(row[4] for row in trades)
        record |= {"turnover": turnover, "cost": cost, "breaches": _breaches(problem)}
        count = counted(sum(row[3] != 0 for row in trades), "trade")
        trading = [f"It takes {count}, with a turnover of {turnover:.2%} and a cost of {cost:.3%}."]
    full_tails, short_tails = tails.tables(solution)
    tables += [*breakdown, *full_tails]
    if full_tails:
        record["tails"] = [
            dict(zip(TailLoss._fields, row, strict=True)) for row in full_tails[0].rows()
        ]
    to_trade = Section("")
    if solution.orders is not None:
        tables.append(orders.full_table(solution.orders))
        assert problem.account
        record["orders"] = orders.record(solution.orders) | {"read_from": problem.account.read_from}
        to_trade = orders.section(problem, solution.orders)
    remarks = Remarks(
        [*_sharpe(solution), *_unproved(solution)],
        [*_worst_case(solution), *_uncertainty(solution)],
        [*_uninvested(solution), *filter(None, [numeric_remark(solution)]), *trading],
        [*holdings.group_remark(solution), *holdings.risk_remark(solution)],
        [*cardinality.remarks(solution), *limits.shadow_price_remarks(solution, statuses)],
    )

    def draw(notices: Notices) -> list[Chart]:
        from minimax_cli.output.charts import solve

        return solve.draw(solution, notices)

    def page() -> list[Section]:
        from minimax_cli.output.reports import decision

        first, in_scenarios, on_holdings, on_sources, on_limits = remarks
        return [
            Section("", first),
            Section("What to hold", on_holdings, [decision.holdings_table(solution)]),
            Section(
                "What it earns and risks in each scenario",
                [
                    *in_scenarios,
                    *decision.benchmark_remark(solution),
                    *decision.today_remark(solution),
                ],
                [decision.scenario_table(solution)],
            ),
            to_trade,
            Section("The limits", on_limits, limits.summary(solution, statuses)),
            Section("What it could lose", (), short_tails, ["tails"]),
            Section(
                "Where the money is, and the risk",
                on_sources,
                holdings.group_tables(solution),
                ["risk_contributions"],
            ),
            Section("The price of caution", (), decision.premium_tables(solution, premiums)),
        ]

    summary = list(to_trade.tables)
    if not summary:
        summary = holdings.main_trades(trades) or [holdings.positions(solution, _POSITIONS)]
        summary += [_scenarios(solution, premiums)] if len(problem.scenarios) > 1 else []
        summary += short_tails
    sentences = [*chain.from_iterable(remarks), *to_trade.remarks]
    headline = wording.guarantee(solution)
    return Report(headline, sentences, summary, tables, record, draw, _aside(solution), page)


def _record(
    solution: Solution, premiums: Sequence[Premium], statuses: Sequence[ConstraintStatus]
) -> dict[str, Any]:
    problem = solution.problem
    record: dict[str, Any] = {
        **wording.figures(solution),
        **cardinality.record(solution),
        "weights": solution.weights,
        "multipliers": solution.multipliers,
        "binding": solution.binding,
        "shadow_prices": {each.constraint: each.shadow_price for each in statuses},
        "price_of_robustness": {
            each.scenario: {"given_up": each.given_up, "worst_case_saved": each.worst_case_saved}
            for each in premiums
        },
    }
    if solution.for_own_goal and (target := _target(solution)):
        record["target"] = target
    if solution.for_own_goal and problem.max_sharpe:
        record["sharpe"] = sharpe_ratio(solution)
    if problem.uncertainty:
        record["uncertainty"] = problem.uncertainty_penalty(solution.vector)
    return record


def _sharpe(solution: Solution) -> list[str]:
    is_sought = solution.for_own_goal and solution.problem.max_sharpe
    return [wording.best_sharpe(solution, "It")] if is_sought else []


def _uncertainty(solution: Solution) -> list[str]:
    if not solution.problem.uncertainty:
        return []
    taken = solution.problem.uncertainty_penalty(solution.vector)
    return [
        f"Uncertainty takes {wording.basis_points(taken)} a year of the guarantee: were the "
        f"forecasts exact, this portfolio's would be "
        f"{wording.at_least(solution.worst_return + taken)}."
    ]


def _target(solution: Solution) -> dict[str, Any] | None:
    """Return any target risk or return, what the portfolio reaches, and whether it binds."""
    problem = solution.at_trade_off.problem
    if problem.target_risk is not None:
        key, target, reached = "target_risk", problem.target_risk, solution.worst_risk
        room = target - reached
    elif problem.target_return is not None:
        key, target, reached = "target_return", problem.target_return, solution.worst_return
        room = reached - target
    else:
        return None
    return {"key": key, "value": float(target), "reached": reached, "binds": room <= _ON_TARGET}


def _breaches(problem: Problem) -> list[str]:
    """List the limits that today's holdings break. An account of cash alone breaks none."""
    held = problem.constraints.holdings
    return (
        []
        if held is None or not held.any()
        else breaches(problem.constraints, held, problem.assets)
    )


def _worst_case(solution: Solution) -> list[str]:
    problem, point = solution.problem, solution.at_trade_off
    metric, sentences = ObjectiveMetric.at(problem, point.alpha), []
    if len(problem.scenarios) > 1:
        cases = "case is" if len(solution.binding) == 1 else "cases, which tie, are"
        sentences.append(f"The worst {cases} {listed(solution.binding, 6)}.")
    says_more = metric.is_loss or (point.alpha and point.worst_risk > FEASIBILITY)
    if says_more and not metric.is_risk:  # than the guarantee of return and risk does
        worst = metric.guaranteed(float(point.objectives.max()))
        was_sought = solution.for_own_goal and problem.alpha is None
        at = f", at α = {point.alpha:.6g}" if was_sought or point is not solution else ""
        whose = "The portfolio's" if sentences else "Its"
        sentences.append(f"{whose} {metric.name} ({metric.meaning}{at}) is {metric.bound} {worst}.")
        if problem.beliefs is not None:
            sentences.append(f"Weighed by the beliefs, it is {metric.guaranteed(point.objective)}.")
    return [" ".join(sentences)] if sentences else []


def _uninvested(solution: Solution) -> list[str]:
    if not (rest := holdings.cash(solution)):
        return []
    rate = f"the risk-free rate of {solution.problem.market.risk_free:.2%}"
    if rest > 0:
        return [f"It leaves {rest:.2%} in cash, at {rate}."]
    is_left_out = solution.problem.market.risk_free and tails_of(solution.problem)
    caveat = " Its tail loss leaves out that interest." if is_left_out else ""
    return [f"It borrows {-rest:.2%}, at {rate}.{caveat}"]


def _effort(solution: Solution) -> str:
    nodes = solution.search.nodes if solution.search else 0
    if nodes:
        return f"{counted(nodes, 'step')} of search"
    return counted(solution.iterations, "iteration")


def _aside(solution: Solution) -> str:
    goal = wording.goal_words(solution)
    status = "Certified optimal" if solution.status == "optimal" else "Feasible"
    model = wording.model_words(solution.problem)
    return f"{status}: {model} {goal}, gap {solution.gap:.1e}, {_effort(solution)}."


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


def _scenarios(solution: Solution, premiums: Sequence[Premium]) -> ReportTable:
    priced = {each.scenario: each[1:] for each in premiums}
    table = wording.scenario_summary(solution, _SCENARIOS)
    rows = [(*row, *priced.get(row[0], (None, None))) for row in table.rows()]
    caption = f"λ is a scenario's say in the portfolio. {wording.premium_words(solution)} "
    columns = " ".join((*table.columns, *Premium._fields[1:]))
    short = digest(table.title, columns, rows, caption + table.caption, **table.own_styles)
    return replace(short, titles=wording.PREMIUM_TITLES)
