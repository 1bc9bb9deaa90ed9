"""The charts of one portfolio: its weights, exposures and sources of risk, and the scenarios' λ."""

from __future__ import annotations

import textwrap

import numpy as np

from minimax_cli.errors import counted
from minimax_cli.notices import Notices
from minimax_cli.output import rounding, wording
from minimax_cli.output.breakdown import groupings
from minimax_cli.output.charts import breakdown, tails
from minimax_cli.output.charts.canvas import (
    COLOURS,
    GREY,
    Canvas,
    colour_of,
    in_percent,
    largest,
    name_rows,
    open_canvas,
    weight_bars,
)
from minimax_cli.output.content import Chart
from minimax_cli.output.reports import holdings
from minimax_cli.solver.result import Solution

_HELD, _NOT_HELD = 40, 4


def draw(solution: Solution, notices: Notices) -> list[Chart]:
    """Draw all the charts of one portfolio."""
    problem = solution.problem
    names = [*problem.assets, *problem.labels, *problem.market.benchmarks, *problem.attributes]
    names += problem.market.distributions
    names += [name for grouping in groupings(solution) for name in grouping.names]
    names += [name for risk in problem.terms.covariances for name in getattr(risk, "factors", ())]
    with open_canvas(names, notices) as canvas:
        _weights(canvas, solution)
        breakdown.exposures(canvas, solution)
        breakdown.risk_sources(canvas, solution)
        _multipliers(canvas, solution)
        tails.draw(canvas, solution)
    return canvas.charts


def _weights(canvas: Canvas, solution: Solution) -> None:
    problem, weights = solution.problem, solution.vector
    used = dict.fromkeys(each.benchmark for each in problem.scenarios if each.benchmark)
    marks = {f"benchmark: {name}": problem.market.benchmarks[name] for name in list(used)[:2]}
    if problem.constraints.holdings is not None:
        marks["held today"] = problem.constraints.holdings
    held = largest(np.abs(weights), _HELD)
    held = held[np.argsort(-weights[held], kind="stable")]
    if cash := holdings.cash(solution):
        held = held[weights[held] != 0]  # the cash row keeps the chart from being empty
    elsewhere = np.abs([weights * 0, *marks.values()]).max(axis=0) * (weights == 0)
    avoided = [
        each for each in largest(elsewhere, _NOT_HELD) if elsewhere[each] and each not in held
    ]
    shown, count = [*held, *avoided], int(np.count_nonzero(weights))
    shares = np.array(rounding.apportioned(weights))
    footnote = wording.left_out(len(held), count, "holding", "the largest")
    if footnote:
        rest = shares.sum() - shares[held].sum()
        footnote += f" The other {count - len(held):,} total {rest:z.2%}."
    if avoided:
        footnote += " Under the line are the largest marked positions that it does not hold."
    title = f"The min–max portfolio: {counted(count, 'holding')}, {wording.goal_words(solution)}"
    names = [problem.assets[asset] for asset in shown]
    sizes, rounded = weights[shown].tolist(), shares[shown].tolist()
    others = {label: values[shown].tolist() for label, values in marks.items()}
    if cash:
        names.insert(len(held), holdings.cash_words(cash))
        for column in (sizes, rounded):
            column.insert(len(held), cash)
        for label, column in others.items():
            column.insert(len(held), 1 - float(marks[label].sum()))
    with canvas.figure("weights", title, footnote, 1.9 + 0.24 * len(names)) as figure:
        axes = figure.subplots()
        entries = weight_bars(axes, canvas, names, sizes, rounded, others)
        if avoided:
            axes.axhline(len(names) - len(avoided) - 0.5, color=GREY, linewidth=0.8, linestyle=":")
        in_percent(axes, x="weight")
        canvas.legend(axes, entries)


def _multipliers(canvas: Canvas, solution: Solution) -> None:
    problem, outcome = solution.problem, solution.outcome
    shown = sorted(solution.nearest_to_binding[: len(COLOURS)])
    colours = list(map(colour_of, shown))
    footnote = "λ is the say that a scenario has in the portfolio. "
    footnote += wording.left_out(
        len(shown), len(problem.labels), "scenario", "those nearest to binding"
    )
    if (rest := 1 - solution.lambdas[shown].sum()) > 1e-9:
        footnote += f" The rest have λ of {rest:.1%} in all."
    panels = {
        "λ": (solution.lambdas, [f"{each:.2%}" for each in rounding.apportioned(solution.lambdas)])
    }
    if problem.market.has_returns:
        words = wording.return_words(problem).replace("the ", "")
        panels[words] = (outcome.returns, list(map(wording.at_least, outcome.returns)))
    panels[wording.risk_words(problem)] = (outcome.risks, list(map(wording.at_most, outcome.risks)))
    title = "Which scenarios bind, and how the portfolio fares in each"
    with canvas.figure("multipliers", title, footnote, 1.9 + 0.34 * len(shown)) as figure:
        for axes, (label, (values, texts)) in zip(
            figure.subplots(1, len(panels), sharey=True), panels.items(), strict=True
        ):
            bars = axes.barh(range(len(shown)), values[shown], 0.65, color=colours)
            axes.bar_label(bars, [texts[k] for k in shown], padding=3, size=9)
            name_rows(axes, [canvas.name(problem.labels[k]) for k in shown])
            low, high = min(values[shown].min(), 0), max(values[shown].max(), 0)
            margin = 0.45 * (high - low or 0.01)
            axes.set_xlim(low - margin * (low < 0), high + margin * (high > 0 or not low))
            in_percent(axes, x=textwrap.fill(label, 30))
            axes.locator_params(axis="x", nbins=3)
