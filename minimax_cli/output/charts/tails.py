"""The chart of a portfolio's distribution of losses under each rival, with VaR and CVaR marked."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from minimax_cli.model.arrays import Floats
from minimax_cli.model.tails import MeasuredTail, tails_of
from minimax_cli.output import wording
from minimax_cli.output.charts.canvas import BAR, COLOURS, GREY, INK, Canvas, in_percent
from minimax_cli.output.reports.tails import tail_name
from minimax_cli.solver.result import Solution

_PANELS, _BINS = 6, 70
_OFF_CHART = 0.001  # the share of the outcomes at each end that may lie outside the axis


def draw(canvas: Canvas, solution: Solution) -> None:
    """Draw a panel for each tail, if the model or a limit measures any."""
    weights = solution.vector
    if not (every := tails_of(solution.problem)):
        return
    worst = sorted(every, key=lambda each: -each.term.value(weights))[:_PANELS]
    tails = [each for each in every if any(each is other for other in worst)]
    footnote = (
        "The orange outcomes are the tail. VaR is where it starts, and CVaR, the tail loss, is its "
        "mean. A loss below 0 is a gain. The last bar on each side holds all that lies beyond it. "
    )
    footnote += wording.left_out(len(tails), len(every), "tail", "the largest")
    title = "What the portfolio could lose under each rival"
    with canvas.figure("tails", title, footnote, 1.3 + 1.75 * len(tails)) as figure:
        panels = figure.subplots(len(tails), 1, squeeze=False)[:, 0]
        for axes, tail in zip(panels, tails, strict=True):
            horizon = tail.term.distribution.horizon
            alike = [x for x in tails if x.term.distribution.horizon.matches(horizon)]
            _panel(axes, canvas, tail, weights, _edges(alike, weights))


def _edges(tails: list[MeasuredTail], weights: Floats) -> Floats:
    """Return the edges of the bars, which tails of one horizon share so that they compare."""
    ends = [np.quantile(x.term.losses(weights), [_OFF_CHART, 1 - _OFF_CHART]) for x in tails]
    low = min(each[0] for each in ends)
    high = max(*(each[1] for each in ends), *(each.term.value(weights) for each in tails))
    margin = max(high - low, 1e-4) / 20
    return np.linspace(low - margin, high + margin, _BINS + 1)


def _panel(axes: Axes, canvas: Canvas, tail: MeasuredTail, weights: Floats, edges: Floats) -> None:
    term, loss = tail.term, tail.loss(weights)
    losses, chances = (
        term.losses(weights).clip(edges[0], edges[-1]),
        term.distribution.probabilities,
    )
    outcomes, dual = term.tail(weights)
    every = np.histogram(losses, edges, weights=chances)[0]
    in_tail = np.histogram(losses[outcomes], edges, weights=dual * (1 - term.level))[0]
    axes.stairs(every, edges, fill=True, color=BAR)
    axes.stairs(in_tail, edges, fill=True, color=COLOURS[1])
    axes.set_ylim(0, 1.3 * every.max())
    marks = (("VaR", loss.var, GREY, "right", "--"), ("CVaR", loss.cvar, INK, "left", "-"))
    for name, value, colour, side, dashes in marks:
        axes.axvline(value, color=colour, linewidth=1.2, linestyle=dashes)
        label = f" {name} {wording.at_most(value)} "
        axes.text(
            value,
            0.97,
            label,
            ha=side,
            va="top",
            color=colour,
            size=9,
            transform=axes.get_xaxis_transform(),
        )
    axes.set_title(
        f"{canvas.name(tail_name(tail))}: the worst {100 * (1 - term.level):.4g}% of "
        f"{len(losses):,} outcomes. The very worst loses {wording.at_most(loss.worst)}",
        loc="left",
    )
    axes.set_xlim(edges[0], edges[-1] + (edges[-1] - edges[0]) / 12)
    in_percent(axes, f"loss over {term.distribution.horizon.words}", "chance")
    axes.locator_params(axis="y", nbins=3)
