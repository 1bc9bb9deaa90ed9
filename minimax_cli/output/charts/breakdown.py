"""The charts of a portfolio's weights by group and of its sources of risk."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from minimax_cli.output import rounding, wording
from minimax_cli.output.breakdown import (
    Grouping,
    RiskBreakdown,
    RiskSources,
    groupings,
    numeric_remark,
)
from minimax_cli.output.charts.canvas import BAR, GREY, Canvas, in_percent, name_rows, weight_bars
from minimax_cli.solver.result import Solution

_ATTRIBUTES, _GROUPS, _SOURCES = 4, 12, 14
_DWARFS = 4.0  # a remainder more than this many times the largest other bar is not drawn


def exposures(canvas: Canvas, solution: Solution) -> None:
    """Draw the weight in each group, with a panel per attribute, if the assets form groups."""
    if not (every := groupings(solution)):
        return
    titles, shown = zip(*(_panel(each, canvas) for each in every[:_ATTRIBUTES]), strict=True)
    heights = [len(each.names) + 1.2 for each in shown]
    footnote = numeric_remark(solution, canvas.name) + " "
    footnote += wording.left_out(len(shown), len(every), "attribute", "the first")
    with canvas.figure(
        "exposures", "Where the money is", footnote, 1.3 + 0.28 * sum(heights)
    ) as figure:
        panels = figure.subplots(len(shown), 1, squeeze=False, height_ratios=heights)
        for axes, title, grouping in zip(panels[:, 0], titles, shown, strict=True):
            entries = weight_bars(
                axes,
                canvas,
                grouping.names,
                grouping.weights,
                rounding.apportioned(grouping.weights),
                _marks(grouping, solution),
            )
            axes.set_title(title, loc="left", weight="bold")
            in_percent(axes, x="")
        in_percent(panels[-1, 0], x="weight")
        canvas.legend(figure, entries)


def _panel(whole: Grouping, canvas: Canvas) -> tuple[str, Grouping]:
    """Return a panel's title and bars. A remainder that would dwarf the bars goes in the title."""
    title, shown = f"By {canvas.name(whole.attribute)}", whole.largest(_GROUPS)
    sizes = np.abs([each for each in shown[2:] if each is not None]).max(axis=0)
    if shown.names[-1] in whole.names or sizes[-1] <= _DWARFS * sizes[:-1].max():
        return title, shown
    weights, *marks = (each and each[:-1] for each in shown[2:])
    title += f" (not shown: {shown.names[-1]}, with {shown.weights[-1]:.1%})"
    return title, Grouping(whole.attribute, shown.names[:-1], weights or [], *marks)


def _marks(grouping: Grouping, solution: Solution) -> dict[str, list[float]]:
    labels = (f"benchmark: {solution.problem.first_benchmark}", "held today")
    pairs = zip(labels, (grouping.benchmark, grouping.current), strict=True)
    return {label: values for label, values in pairs if values is not None}


def risk_sources(canvas: Canvas, solution: Solution) -> None:
    """Draw the contributions to risk by asset, and by factor or group, if there is any risk."""
    sources, problem = RiskSources(solution), solution.problem
    if not sources.risk:
        return
    panels = {"By asset": sources.by_asset.largest(_SOURCES)}
    if other := sources.by_factor or sources.by_group:
        panels[f"By {canvas.name(other.kind)}"] = other.largest(_SOURCES)
    words = wording.risk_words(problem)
    title = (
        f"Where the {words} of {wording.at_most(sources.risk)} comes from, in "
        f"{canvas.name(sources.scenario.label)}"
    )
    footnote = (
        "That is the scenario with most say in the portfolio. The bars of a panel total "
        "100%, and one to the left is a hedge."
    )
    if sources.scenario.benchmark:
        footnote += " To hold less of an asset than the benchmark does is a risk too."
    rows = max(len(each.names) for each in panels.values())
    with canvas.figure("risk_contributions", title, footnote, 1.9 + 0.27 * rows) as figure:
        every = figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, (heading, parts) in zip(every, panels.items(), strict=True):
            _shares(axes, canvas, parts, sources.risk)
            axes.set_title(heading, loc="left", weight="bold")
            in_percent(axes, x=f"share of {words}")
            axes.locator_params(axis="x", nbins=4)
        for axes in every:
            axes.set_ylim(rows - 0.4, -0.6)


def _shares(axes: Axes, canvas: Canvas, parts: RiskBreakdown, whole: float) -> None:
    sizes = np.array(parts.sizes) / whole
    bars = axes.barh(range(len(sizes)), sizes, 0.7, color=BAR)
    shares = rounding.apportioned(sizes, 2)
    axes.bar_label(bars, [f"{share:z.0%}" for share in shares], padding=3, size=9)
    name_rows(axes, list(map(canvas.name, parts.names)))
    low, high = min(sizes.min(), 0.0), max(sizes.max(), 0.0)
    axes.set_xlim(low - 0.2 * (high - low) * (low < 0), high + 0.18 * (high - low))
    axes.axvline(0, color=GREY, linewidth=0.8)
