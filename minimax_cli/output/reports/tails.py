"""The parts of a report that give a portfolio's tail losses, and say what period they are of."""

from __future__ import annotations

import numpy as np

from minimax_cli.errors import listed
from minimax_cli.model.constraints import TARGETS
from minimax_cli.model.problem import Problem
from minimax_cli.model.tails import MeasuredTail, TailLoss, TailShare, tails_of
from minimax_cli.output import wording
from minimax_cli.output.content import ReportTable, Row, Style
from minimax_cli.output.reports.holdings import largest_shares
from minimax_cli.solver.result import Solution

_SHOWN = 8
_STYLES: dict[str, Style] = {
    **dict.fromkeys(("var", "cvar", "worst"), "at_most"),
    "level": "percent",
    "years": "number",
    "contribution": "objective",
    "share": "percent",
}
_TITLES = {"var": "VaR", "cvar": "CVaR", "worst": "worst loss"}


def tables(solution: Solution) -> tuple[list[ReportTable], list[ReportTable]]:
    """Make the full tables of tail losses, and a short one. Both lists are empty without CVaR."""
    problem, weights = solution.problem, solution.vector
    if not (tails := tails_of(problem)):
        return [], []
    losses = [each.loss(weights) for each in tails]
    full = ReportTable(
        "tails", "Tail losses", TailLoss._fields, lambda: losses, own_styles=_STYLES, titles=_TITLES
    )
    shares = ReportTable(
        "tail_contributions",
        "Each asset's share of the tail losses",
        TailShare._fields,
        lambda: (row for each in tails for row in each.shares(weights, problem.assets)),
        own_styles=_STYLES,
        shares=["share"],
        within=TailShare._fields[:3],
    )
    return [full, shares], [_summary(tails, losses, solution)]


def _summary(tails: list[MeasuredTail], losses: list[TailLoss], solution: Solution) -> ReportTable:
    rows: list[Row] = []
    for at in sorted(range(len(tails)), key=lambda at: -losses[at].cvar)[:_SHOWN]:
        tail, loss = tails[at], losses[at]
        shares = tail.term.contributions(solution.vector)[1] * np.sign(loss.cvar)
        most = largest_shares(solution.problem.assets, shares) if loss.cvar > 0 else ""
        over = tail.term.distribution.horizon.words
        rows.append((tail_name(tail), over, f"{100 * loss.level:g}%", *loss[4:], most))
    level = losses[0].level
    caption = (
        f"At a level of {100 * level:g}%, VaR is the loss that only the worst "
        f"{100 * (1 - level):g}% of outcomes pass. CVaR, or tail loss, is the mean loss in those. "
        f"Neither is annualised, and one below 0 is a gain. "
    )
    if max(each.worst for each in losses) > 1:
        caption += "A loss can pass 100% with borrowing, or in a simulation, which has no floor. "
    caption += wording.left_out(len(rows), len(tails), "tail", "the largest")
    columns = ("risk", "over", "level", "var", "cvar", "worst", "most_from")
    styles: dict[str, Style] = {**_STYLES, "risk": "text", "level": "text"}
    return ReportTable("", "Tail losses", columns, lambda: rows, caption, (), styles, _TITLES)


def tail_name(tail: MeasuredTail) -> str:
    """Name a tail by its risk, and by its benchmark if it has one."""
    return tail.risk + (f" against {tail.benchmark}" if tail.benchmark else "")


def limit_remarks(problem: Problem) -> list[str]:
    """Say what period each limit on tail loss is of."""
    by_words: dict[str, list[str]] = {}
    for limit in problem.constraints.nonlinear:
        if (words := wording.tail_words(limit.term)) and not limit.name.startswith(TARGETS):
            cap = f"{words} at {wording.at_most(limit.upper)}"
            by_words.setdefault(cap, []).append(limit.name)
    return [
        f"The {'limits' if names[1:] else 'limit'} {listed(names, 4)} "
        f"{'cap' if names[1:] else 'caps'} the {words}."
        for words, names in by_words.items()
    ]
