"""How two scenarios fare as the weight moves between them (the paper's Fig. 6)."""

from __future__ import annotations

import numpy as np

from minimax_cli.analysis.evaluation import widen
from minimax_cli.analysis.pooling import Sweep
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.output.charts.canvas import INK, in_percent, line_of, open_canvas
from minimax_cli.output.content import Chart
from minimax_cli.output.metric import ObjectiveMetric


def draw(sweep: Sweep, model: Problem, notices: Notices) -> list[Chart]:
    """Draw the chart of the pooled portfolio's result in each of two scenarios, against λ."""
    peak, labels = sweep.peak, sweep.peak.problem.labels
    weights, *objectives, pooled, _ = zip(*sweep.blends, strict=True)
    places = list(map(widen(model).labels.index, labels))
    title = f"Pooling two scenarios, at α = {peak.alpha:.4g}"
    metric = ObjectiveMetric.at(peak.problem, peak.alpha)
    footnote = (
        "Each λ gives the portfolio that is best for that blend. The coloured lines show how it "
        "fares if one scenario comes true. Min–max is where the worse of the two is best, which is "
        f"the {'highest' if metric.is_loss else 'lowest'} point of the black line."
    )
    with open_canvas(labels, notices) as canvas, canvas.figure("pool", title, footnote) as figure:
        axes = figure.subplots()
        entries = [
            (axes.plot(weights, metric.of(np.array(values)), **line_of(k))[0], label)
            for k, label, values in zip(places, labels, objectives, strict=True)
        ]
        entries.append(
            (axes.plot(weights, metric.of(np.array(pooled)), color=INK, lw=2.2)[0], "the blend")
        )
        ring = axes.plot(
            peak.lambdas[0], metric.of(peak.objective), "o", color=INK, mfc="none", ms=14, mew=2
        )
        entries.append((ring[0], f"min–max, λ = {peak.lambdas[0]:.1%}"))
        in_percent(
            axes, f"λ, the weight on {canvas.name(labels[0])}", f"{metric.name} ({metric.better})"
        )
        canvas.legend(axes, entries)
    return canvas.charts
