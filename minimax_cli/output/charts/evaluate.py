"""The charts of an evaluation: each strategy under each scenario, and what each strategy holds."""

from __future__ import annotations

import math

import numpy as np
from matplotlib import colormaps

from minimax_cli.analysis.evaluation import Appraisal, Evaluation
from minimax_cli.analysis.frontier import MINIMAX
from minimax_cli.notices import Notices
from minimax_cli.output import rounding, wording
from minimax_cli.output.charts.canvas import (
    COLOURS,
    INK,
    PALE,
    Canvas,
    in_percent,
    largest,
    line_of,
    name_rows,
    open_canvas,
    point_of,
)
from minimax_cli.output.charts.frontier import in_view, plot_curve, plot_guarantee
from minimax_cli.output.content import Chart
from minimax_cli.output.highlights import (
    OUTSIDE_MODEL_NOTE,
    main_scenarios,
    main_strategies,
    middle,
)
from minimax_cli.output.metric import ObjectiveMetric
from minimax_cli.solver.result import Solution, by_alpha

_OWN_STRATEGIES, _STRATEGIES, _ASSETS = 6, 12, 20


def draw(evaluation: Evaluation, notices: Notices) -> list[Chart]:
    """Draw all the charts of an evaluation."""
    point = middle(evaluation)
    every = evaluation.at(point.alpha)
    found = main_strategies(every, _OWN_STRATEGIES)[:_STRATEGIES]
    names = [*point.problem.assets, *evaluation.scenarios, *(each.strategy for each in found)]
    with open_canvas(names, notices) as canvas:
        charts = _EvaluationCharts(canvas, evaluation, point, found, len(every))
        charts.objectives()
        if len(evaluation.points) > 1:
            charts.curves()
        charts.holdings()
    return canvas.charts


class _EvaluationCharts:
    """The charts of one evaluation, which all show the same strategies and scenarios."""

    def __init__(
        self,
        canvas: Canvas,
        evaluation: Evaluation,
        point: Solution,
        found: list[Appraisal],
        total: int,
    ) -> None:
        self._canvas, self._evaluation, self._point, self._found = canvas, evaluation, point, found
        self._shown = main_scenarios(evaluation, found, len(COLOURS))
        own = len(point.problem.scenarios)
        self._labels = {k: evaluation.scenarios[k] + " †" * (k >= own) for k in self._shown}
        self._rows_left_out = wording.left_out(len(found), total, "portfolio", "the least damaging")
        remarks = (
            OUTSIDE_MODEL_NOTE * (self._shown[-1] >= own),
            self._rows_left_out,
            wording.left_out(len(self._shown), len(evaluation.scenarios), "scenario", "the worst"),
        )
        self._remarks = " ".join(filter(None, remarks))

    def objectives(self) -> None:
        """Draw each strategy's result in each scenario, on a bar from its best to its worst."""
        found, point, rows = self._found, self._point, np.arange(len(self._found))
        title = f"Each strategy under each scenario, at α = {point.alpha:.4g}"
        metric = ObjectiveMetric.at(point.problem, point.alpha)
        side = "right" if metric.is_loss else "left"
        footnote = (
            f"A bar that reaches {side} of the dashed line has a worse worst case than min–max. "
        )
        height = max(4.0, 2.0 + 0.45 * len(found))
        with self._canvas.figure("evaluation", title, footnote + self._remarks, height) as figure:
            axes = figure.subplots()
            own = slice(len(point.problem.scenarios))
            best = [metric.of(each.objectives[own].min()) for each in found]
            worst = [metric.of(each.worst_objective) for each in found]
            entries = [
                (axes.hlines(rows, best, worst, color="#E2E5E9", lw=17), "best to worst case"),
                (axes.axvline(worst[0], color=INK, ls="--", lw=1), "min–max's worst case"),
            ]
            for place, k in enumerate(self._shown):
                nudge = 0.3 * ((place + 0.5) / len(self._shown) - 0.5)  # ties stay visible
                values = [metric.of(each.objectives[k]) for each in found]
                (dots,) = axes.plot(values, rows + nudge, ls="", ms=6, **point_of(k))
                entries.append((dots, self._labels[k]))
            name_rows(
                axes,
                [
                    self._canvas.name(each.strategy) + "\n(least damaging)" * each.least_damaging
                    for each in found
                ],
            )
            in_percent(axes, x=f"{metric.name}: {metric.meaning} ({metric.better})")
            self._canvas.legend(axes, entries)

    def curves(self) -> None:
        """Draw a panel for each strategy, with its return against its risk in each scenario."""
        points, problem = by_alpha(self._evaluation.points), self._point.problem
        columns = 2 if len(self._found) == 4 else min(3, len(self._found))
        rows = math.ceil(len(self._found) / columns)
        title = "Each strategy's frontier, should each scenario come true"
        curves: dict[str, list[Appraisal]] = {each.strategy: [] for each in self._found}
        for each in sorted(self._evaluation.appraisals, key=lambda each: -each.alpha):
            curves.get(each.strategy, []).append(each)
        ours = np.array([each.returns for each in curves[MINIMAX]])
        shown, above = in_view(self._canvas, ours, self._shown, self._evaluation.scenarios)
        footnote = "A curve below the grey band is worse than min–max's guarantee at that risk. "
        footnote += self._remarks + above
        with self._canvas.figure(
            "evaluation_frontiers", title, footnote, 1.6 + 2.3 * rows
        ) as figure:
            panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
            for place, (strategy, curve) in enumerate(curves.items()):
                axes, risks = panels[place], np.array([each.risks for each in curve])
                returns = np.array([each.returns for each in curve])
                entries = [
                    (plot_guarantee(axes, points, color=PALE, lw=6, ms=12), "min–max guarantee")
                ]
                for k in shown:
                    style = line_of(k) | {"lw": 1.2, "ms": 3.5}
                    line = plot_curve(axes, risks[:, k], returns[:, k], **style)
                    entries.append((line, self._labels[k]))
                axes.set_title(self._canvas.name(strategy), size=9)
                lowest = place + columns >= len(self._found)
                in_percent(
                    axes, wording.risk_words(problem) * lowest, "return" * (place % columns == 0)
                )
                axes.tick_params(labelbottom=lowest)
            for axes in panels[len(self._found) :]:
                axes.remove()
            self._canvas.legend(figure, entries)

    def holdings(self) -> None:
        """Draw the strategies' weights side by side, as a heat map."""
        weights = np.array([each.vector for each in self._found]).T
        assets = self._point.problem.assets
        shown = largest(np.abs(weights).max(axis=1), _ASSETS)
        shown = shown[np.argsort(-weights[shown, 0], kind="stable")]
        cells, names = weights[shown], [self._canvas.name(assets[asset]) for asset in shown]
        scale = np.abs(cells).max() or 1.0
        if len(shown) < len(assets):
            cells = np.vstack([cells, weights.sum(axis=0) - cells.sum(axis=0)])
            names.append("all others, net")
        footnote = wording.left_out(len(shown), len(assets), "asset", "the largest in any strategy")
        title = f"Each strategy's holdings, at α = {self._point.alpha:.4g}"
        with self._canvas.figure(
            "evaluation_weights",
            title,
            f"{footnote} {self._rows_left_out}",
            2.3 + 0.26 * len(names),
        ) as figure:
            axes, shades = figure.subplots(), cells / scale
            shades[len(shown) :] = 0
            axes.imshow(shades, cmap=colormaps["RdBu"], vmin=-2, vmax=2, aspect="auto")
            rounded = np.array([rounding.apportioned(column, 3) for column in cells.T]).T
            for (row, column), value in np.ndenumerate(cells):
                axes.text(
                    column,
                    row,
                    f"{rounded[row, column]:.1%}" if abs(value) > 1e-9 else "·",
                    ha="center",
                    va="center",
                    size=8.5,
                )
            name_rows(axes, names)
            headings = [self._canvas.name(each.strategy) for each in self._found]
            axes.set_xticks(
                range(len(headings)),
                headings,
                rotation=25,
                ha="right",
                rotation_mode="anchor",
                size=9,
            )
            axes.grid(visible=False)
            axes.spines[:].set_visible(False)
