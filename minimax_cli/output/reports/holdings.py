"""A portfolio's positions, trades, groups and sources of risk, as tables and sentences."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from minimax_cli.errors import counted, listed
from minimax_cli.model.arrays import Floats
from minimax_cli.model.breakdown import Contribution, Exposure
from minimax_cli.output import rounding, wording
from minimax_cli.output.breakdown import RiskSources, groupings, is_rate
from minimax_cli.output.content import ReportTable, Row, Style, digest
from minimax_cli.solver.result import Solution

_TRADES, _ATTRIBUTES, _GROUPS, _SOURCES = 8, 4, 12, 3
_SIDES = ("weight", "benchmark", "active", "current")


def cash(solution: Solution) -> float:
    """Return the share that a budget range leaves uninvested, which is negative for borrowing.

    It is rounded so that it and the displayed weights total 1.
    """
    if solution.problem.constraints.min_budget is None:
        return 0.0
    return round(1 - sum(rounding.apportioned(solution.vector)), rounding.PLACES)


def cash_words(share: float) -> str:
    """Return the label of the cash row, in brackets since an asset may be called cash."""
    return "(cash)" if share >= 0 else "(borrowed)"


def positions(solution: Solution, most: int) -> ReportTable:
    """Make a table of the largest holdings, the rest as one row, any cash, and their total."""
    weights = solution.vector
    shares, count = rounding.apportioned(weights), int(np.count_nonzero(weights))
    shown = np.argsort(-np.abs(weights), kind="stable")[: count if count <= most else most - 1]
    rows: list[Row] = [
        (solution.problem.assets[asset], shares[asset])
        for asset in sorted(shown.tolist(), key=lambda asset: -weights[asset])
    ]
    if count > most:
        rows.append(
            (counted(count - len(rows), "other"), sum(shares) - sum(row[1] for row in rows))
        )
    if rest := cash(solution):
        rows.append((cash_words(rest), rest))
    rows.append(("total", sum(shares) + rest))
    return digest(counted(count, "holding"), "asset weight", rows)


def trade_rows(solution: Solution) -> list[Row]:
    """Return each asset's name, current weight, target weight, trade and cost.

    There are no rows if the problem has no current holdings.
    """
    problem, weights = solution.problem, solution.vector
    if (holdings := problem.constraints.holdings) is None:
        return []
    costs = problem.trading_costs(weights)
    columns = (each.tolist() for each in (holdings, weights, weights - holdings, costs))
    return list(zip(problem.assets, *columns, strict=True))


def main_trades(trades: Sequence[Row]) -> list[ReportTable]:
    """Make a table of the largest of `trade_rows`, in a list that is empty if nothing trades."""
    current, target = (rounding.apportioned([row[place] for row in trades]) for place in (1, 2))
    made = sorted((k for k, row in enumerate(trades) if row[3]), key=lambda k: -abs(trades[k][3]))
    rows = [(trades[k][0], current[k], target[k], target[k] - current[k]) for k in made]
    caption = wording.left_out(_TRADES, len(rows), "trade", "the largest")
    table = digest("Main trades", "asset current target trade", rows[:_TRADES], caption)
    return [table] if rows else []


def tables(solution: Solution) -> list[ReportTable]:
    """Make the full tables of weights, risk contributions and, given attributes, exposures."""

    def by_size() -> list[Row]:
        return sorted(solution.weights.items(), key=lambda row: -abs(row[1]))

    weights = ReportTable(
        "weights",
        "Weights",
        ("asset", "weight"),
        solution.weights.items,
        rows_to_display=by_size,
        shares=["weight"],
    )
    risks = ReportTable(
        "risk_contributions",
        "Sources of risk",
        Contribution._fields,
        lambda: solution.risk_contributions,
        own_styles={"contribution": "objective", "share": "percent"},
        shares=["share"],
        within=["risk_scenario", "benchmark", "kind"],
    )
    return [weights, risks, *([_exposures(solution)] if solution.problem.attributes else [])]


def _exposures(solution: Solution) -> ReportTable:
    rows = solution.exposures
    styles: dict[str, Style] = {"value": "text", **dict.fromkeys(_SIDES, "percent")}
    plain: dict[str, Style] = dict.fromkeys(_SIDES, "number")  # a duration is not a percentage
    rates: dict[str, Style] = dict.fromkeys(_SIDES, "percent")
    return ReportTable(
        "exposures",
        "Exposures",
        Exposure._fields,
        lambda: rows,
        own_styles=styles,
        shares=("weight", "benchmark", "current"),
        within=["attribute"],
        row_styles=lambda row: {} if row[1] else rates if is_rate(row[0], solution) else plain,
    )


def group_tables(solution: Solution) -> list[ReportTable]:
    """Make a short table of the weight in each group, for each of the first few attributes."""
    found = []
    for grouping in groupings(solution)[:_ATTRIBUTES]:
        attribute, names, *sides = grouping.largest(_GROUPS)
        headed = zip(("proposed", "benchmark", "today"), sides, strict=True)
        columns = {
            name: rounding.apportioned(each) for name, each in headed if isinstance(each, list)
        }
        rows = list(zip(names, *columns.values(), strict=True))
        styles: list[Style] = ["text"]
        styles += ["percent"] * len(columns)
        caption = "These are before any hedge." * _is_currency(attribute)
        headings = (attribute, *columns)
        found.append(ReportTable("", "", headings, rows.copy, caption, given_styles=styles))
    return found


def _is_currency(attribute: str) -> bool:
    return attribute.casefold() == "currency"


def group_remark(solution: Solution) -> list[str]:
    """Name the largest groups of the first attribute that forms groups, if there is one."""
    return [
        f"By {attribute}{', before any hedge' * _is_currency(attribute)}, "
        f"the money is most in {most}."
        for attribute, names, weights, *_ in groupings(solution)[:1]
        if (most := largest_shares(names, weights))
    ]


def largest_shares(names: Sequence[str], shares: Sequence[float] | Floats) -> str:
    """List the few largest shares by name, as in `A (50%) and B (30%)`."""
    rounded = rounding.apportioned(shares, 2)
    main = [place for place in np.argsort(shares)[::-1][:_SOURCES] if rounded[place] > 0]
    return listed(f"{names[place]} ({rounded[place]:.0%})" for place in main) if main else ""


def risk_remark(solution: Solution) -> list[str]:
    """Name the largest sources of risk: factors under a factor model, and otherwise assets."""
    sources = RiskSources(solution)
    if not sources.risk:
        return []
    _, names, sizes = sources.by_factor or sources.by_asset
    most = largest_shares(names, np.array(sizes) / sources.risk)
    return [f"The {wording.risk_words(solution.problem)} comes most from {most}."] * bool(most)
