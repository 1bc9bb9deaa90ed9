"""The weights, and λ."""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.charts.canvas import (
    COLOURS,
    GREY,
    INK,
    Canvas,
    Palette,
    canvas,
    in_percent,
    largest,
    name_rows,
)
from minimax_cli.output.content import Chart
from minimax_cli.solver.result import Solution

_ASSETS = 25


def draw(solution: Solution, notices: Notices) -> list[Chart]:
    problem = solution.problem
    with canvas([*problem.assets, *problem.labels, *problem.market.benchmarks], notices) as sheet:
        _weights(sheet, solution)
        _multipliers(sheet, solution)
    return sheet.charts


def _weights(sheet: Canvas, solution: Solution) -> None:
    problem, weights = solution.problem, solution.state.weights
    used = dict.fromkeys(each.benchmark for each in problem.scenarios if each.benchmark)
    marks = {f"benchmark: {name}": problem.market.benchmarks[name] for name in list(used)[:2]}
    if problem.constraints.holdings is not None:
        marks["current holding"] = problem.constraints.holdings
    sizes = np.abs([weights, *marks.values()]).max(axis=0)
    shown = sorted(largest(sizes, _ASSETS), key=lambda asset: -weights[asset])
    footnote = wording.left_out(len(shown), len(weights), "asset", "the largest")
    if footnote:
        footnote += f" The rest total {weights.sum() - weights[shown].sum():z.1%}."
    title = f"Min–max weights at α = {solution.alpha:.4g}"
    with sheet.figure("weights", title, footnote, 1.9 + 0.24 * len(shown)) as figure:
        axes, rows = figure.subplots(), range(len(shown))
        entries: list[tuple[Any, str]] = [
            (axes.barh(rows, weights[shown], 0.7, color="#8FB0C9"), "min–max")
        ]
        for (label, values), marker in zip(marks.items(), "|xo", strict=False):
            shape = "o" if label == "current holding" else marker
            line = axes.plot(
                values[shown], rows, shape, color=INK, mfc="none", ms=9 if shape == "|" else 5
            )
            entries.append((line[0], label))
        name_rows(
            axes,
            [
                f"{sheet.name(problem.assets[a])}  {weights[a]:z6.1%}".replace(" ", "\u2007")
                for a in shown
            ],
        )
        axes.grid(axis="y", visible=False)
        axes.axvline(0, color=GREY, linewidth=0.8)
        in_percent(axes, x="weight")
        sheet.legend(axes, entries)


def _multipliers(sheet: Canvas, solution: Solution) -> None:
    problem, outcome = solution.problem, solution.certificate.outcome
    shown = sorted(solution.nearest_to_binding[: len(COLOURS)])
    colours = list(map(Palette(shown).colour, shown))
    footnote = "λ is the weight that a scenario has in the decision. "
    footnote += wording.left_out(
        len(shown), len(problem.labels), "scenario", "those nearest to binding"
    )
    if (rest := 1 - solution.lambdas[shown].sum()) > 1e-9:
        footnote += f" The rest have λ of {rest:.1%} in all."
    panels = {
        "λ": solution.lambdas,
        wording.return_words(problem).replace("the ", ""): outcome.returns,
        wording.risk_words(problem): outcome.risks,
    }
    title = "Which scenarios bind, and how the portfolio fares in each"
    with sheet.figure("multipliers", title, footnote, 1.9 + 0.34 * len(shown)) as figure:
        for axes, (label, values) in zip(
            figure.subplots(1, 3, sharey=True), panels.items(), strict=True
        ):
            bars = axes.barh(range(len(shown)), values[shown], 0.65, color=colours)
            axes.bar_label(bars, [f"{value:z.2%}" for value in values[shown]], padding=3, size=9)
            name_rows(axes, [sheet.name(problem.labels[k]) for k in shown])
            low, high = min(values[shown].min(), 0), max(values[shown].max(), 0)
            margin = 0.45 * (high - low or 0.01)
            axes.set_xlim(low - margin * (low < 0), high + margin * (high > 0 or not low))
            axes.grid(axis="y", visible=False)
            in_percent(axes, x=label)
            axes.locator_params(axis="x", nbins=3)
