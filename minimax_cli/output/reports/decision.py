"""The tables that a committee decides on: what to hold, and what it earns and risks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from minimax_cli.analysis.robustness import Premium
from minimax_cli.errors import counted, listed
from minimax_cli.model.arrays import Floats
from minimax_cli.model.breaches import breaches
from minimax_cli.model.market import Market
from minimax_cli.output import rounding, wording
from minimax_cli.output.content import ReportTable, Style, from_columns
from minimax_cli.output.reports import holdings
from minimax_cli.solver.result import Solution

_ASSETS, _FORECASTS, _SCENARIOS = 15, 4, 10
_SHOWN = 5e-5  # the least share that does not round to 0.00%
_Column = tuple[str, Style, Sequence[Any]]


def holdings_table(solution: Solution) -> ReportTable:
    """Make a table of the main assets' weights and trades, beside the forecasts behind them."""
    problem, portfolios = solution.problem, _portfolios(solution)
    shown, others = _main_assets(solution), []
    names = [problem.assets[asset] for asset in shown]
    if rest := len(problem.assets) - len(shown):
        others.append(counted(rest, "other"))
    cash = holdings.cash(solution)
    has_cash = bool(cash) or any(abs(each.sum() - 1) > _SHOWN for each in portfolios.values())
    others += [holdings.cash_words(cash)] * has_cash
    cells = {}
    for heading, weights in portfolios.items():
        shares = np.array(rounding.apportioned(weights))
        column = shares[shown].tolist() + [shares.sum() - shares[shown].sum()] * bool(rest)
        column += [1 - shares.sum()] * has_cash
        cells[heading] = [*column, sum(column)]
    if "today" in cells:
        cells["trade"] = np.subtract(cells["proposed"], cells["today"]).tolist()
    order = [each for each in ("today", "proposed", "trade", "benchmark") if each in cells]
    columns: list[_Column] = [("asset", "text", [*names, *others, "total"])]
    columns += [(heading, "percent", cells[heading]) for heading in order]
    forecasts = _forecasts(solution)
    for name in forecasts[:_FORECASTS]:
        returns = [problem.market.returns[name].item(asset) for asset in shown]
        columns.append((f"forecast: {name}", "percent", returns + [None] * (len(others) + 1)))
    caption = (
        f"The benchmark is {problem.first_benchmark}." * ("benchmark" in cells),
        "A forecast is the asset's expected return in a year." * bool(forecasts),
        wording.left_out(_FORECASTS, len(forecasts), "forecast", "those nearest to the worst case"),
        wording.left_out(len(shown), len(problem.assets), "asset", "the largest"),
    )
    return from_columns("", columns, " ".join(filter(None, caption)))


def _portfolios(solution: Solution) -> dict[str, Floats]:
    problem = solution.problem
    benchmark = problem.market.benchmarks.get(problem.first_benchmark or "")
    given = {"today": problem.constraints.holdings, "proposed": solution.vector}
    given["benchmark"] = benchmark
    return {heading: weights for heading, weights in given.items() if weights is not None}


def _main_assets(solution: Solution) -> list[int]:
    """Choose every asset if there are few, and else the largest that are held or traded."""
    problem, weights = solution.problem, solution.vector
    today = problem.constraints.holdings
    sizes = np.maximum(np.abs(weights), 0 if today is None else np.abs(weights - today))
    ranked = np.argsort(-sizes, kind="stable")
    ranked = ranked[~np.isin(ranked, list(problem.market.absent)) | (sizes[ranked] > 0)]
    if len(ranked) > _ASSETS:
        ranked = ranked[: min(_ASSETS - 1, np.count_nonzero(sizes))]
    return sorted(ranked.tolist(), key=lambda asset: -weights[asset])


def _forecasts(solution: Solution) -> list[str]:
    """List the model's forecasts: in its own order if all fit, and else the worst first."""
    problem = solution.problem
    if not problem.market.has_returns:
        return []
    names = list(dict.fromkeys(each.returns for each in problem.scenarios))
    worst_first = (problem.scenarios[k].returns for k in solution.nearest_to_binding)
    return list(dict.fromkeys(worst_first)) if len(names) > _FORECASTS else names


def scenario_table(solution: Solution) -> ReportTable:
    """Make a table of the portfolio's own return and risk in each scenario, and its benchmark's."""
    problem, shown = solution.problem, solution.nearest_to_binding[:_SCENARIOS]
    columns: list[_Column] = [("scenario", "text", problem.labels)]
    columns += _return_columns(solution) if problem.market.has_returns else []
    columns += _risk_columns(solution)
    caption = wording.left_out(len(shown), len(problem.labels), "scenario", "the worst")
    if len(problem.scenarios) > 1:
        binding = set(solution.binding)
        columns.append(("worst case", "flag", [label in binding for label in problem.labels]))
        columns.append(("say (λ)", "percent", rounding.apportioned(solution.lambdas)))
        caption = f"A scenario's say is the weight that it had in choosing the portfolio. {caption}"
    chosen = [(heading, style, [cells[k] for k in shown]) for heading, style, cells in columns]
    return from_columns("", chosen, caption)


def _return_columns(solution: Solution) -> list[_Column]:
    problem, market, returns = solution.problem, solution.problem.market, solution.outcome.returns
    measured: _Column = (f"expected {wording.return_words(problem)}", "at_least", returns.tolist())
    if not problem.first_benchmark:
        return [measured]

    theirs = [
        _earned(market, each.returns, market.benchmarks[each.benchmark]) if each.benchmark else None
        for each in problem.scenarios
    ]
    benchmark: _Column = ("benchmark's return", "percent", theirs)
    if problem.objective != "relative":
        return [measured, benchmark]
    costs = float(problem.trading_costs(solution.vector).sum())
    own = [_earned(market, each.returns, solution.vector) - costs for each in problem.scenarios]
    heading = "own expected return" + " after costs" * (problem.costs is not None)
    return [(heading, "percent", own), benchmark, measured]


def _risk_columns(solution: Solution) -> list[_Column]:
    problem, measure = solution.problem, solution.problem.measure
    words = wording.risk_words(problem)
    heading = "risk (volatility)" if words == "risk" else words
    measured: _Column = (heading, "at_most", solution.outcome.risks.tolist())
    if not problem.first_benchmark:
        return [measured]
    weights, own = solution.vector, {}
    for name in {each.risk for each in problem.scenarios}:
        term = measure.term(problem.market, name, 0 * weights)
        own[name] = float(measure.risk(term.value(weights)))
    heading = "own tail loss" if measure.is_cvar else "own volatility"
    return [(heading, "at_most", [own[each.risk] for each in problem.scenarios]), measured]


def today_remark(solution: Solution) -> list[str]:
    """Say what today's holdings guarantee, if there are any and all of them are in the universe."""
    problem = solution.problem
    today = problem.constraints.holdings
    if today is None or not today.any() or today[list(problem.market.absent)].any():
        return []
    outcome = problem.outcome(today)
    figures = f"{wording.a_risk(problem)} of at most {wording.at_most(outcome.risks.max())}"
    if problem.market.has_returns:
        figures = f"at least {wording.at_least(outcome.returns.min())} a year, at {figures}"
    broken = breaches(problem.constraints, today, problem.assets)
    but = f" But they break the limits: {listed(broken, 3)}." if broken else ""
    return [f"Measured in the same way, today's holdings give {figures}.{but}"]


def benchmark_remark(solution: Solution) -> list[str]:
    """Say how the portfolio does at worst against its benchmark, if the guarantee does not."""
    problem, market = solution.problem, solution.problem.market
    if problem.objective == "relative" or not market.has_returns:
        return []
    returns = solution.outcome.returns.tolist()
    leads = {
        each.returns: own - _earned(market, each.returns, market.benchmarks[each.benchmark])
        for each, own in zip(problem.scenarios, returns, strict=True)
        if each.benchmark == problem.first_benchmark and each.benchmark
    }
    if not leads:
        return []
    worst = min(leads, key=leads.__getitem__)
    side = "behind" if leads[worst] < 0 else "ahead of"
    return [
        f"Against the benchmark it does worst under {worst}, where its expected return is "
        f"{100 * abs(leads[worst]):.2f} points {side} {problem.first_benchmark}."
    ]


def _earned(market: Market, forecast: str, weights: Floats) -> float:
    return float((market.returns[forecast] - market.risk_free) @ weights) + market.risk_free


def premium_tables(solution: Solution, premiums: Sequence[Premium]) -> list[ReportTable]:
    """Make a table of the price of robustness, in a list that is empty with one scenario."""
    labels = [solution.problem.labels[k] for k in solution.nearest_to_binding[:_SCENARIOS]]
    rows = sorted((x for x in premiums if x.scenario in labels), key=lambda x: labels.index(x[0]))
    caption, titles = wording.premium_words(solution), wording.PREMIUM_TITLES
    table = ReportTable("", "", Premium._fields, lambda: rows, caption, titles=titles)
    return [table] if len(rows) > 1 else []
