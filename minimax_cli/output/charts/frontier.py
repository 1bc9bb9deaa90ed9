"""The charts of a frontier: its guarantee, λ and holdings, and the frontiers compared with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from minimax_cli.analysis.frontier import MINIMAX, OWN, Frontier
from minimax_cli.analysis.sharpe import sharpe_ratio
from minimax_cli.errors import listed
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.charts.canvas import (
    COLOURS,
    GREY,
    INK,
    PALE,
    Canvas,
    colour_of,
    in_percent,
    largest,
    line_of,
    open_canvas,
)
from minimax_cli.output.content import Chart
from minimax_cli.solver.result import Solution, by_alpha

# Mostly Paul Tol's light scheme, so that no asset or model has a scenario's colour.
_FILLS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33", "#8C7AB8")
_MODELS = (("#882255", "--"), ("#117733", "-."), (GREY, ":"), ("#AA4499", "-"), ("#44AA99", "--"))


def draw(frontier: Frontier, notices: Notices) -> list[Chart]:
    """Draw all the charts of a frontier."""
    points = by_alpha(frontier.points)
    problem = points[0].problem
    with open_canvas([*problem.assets, *problem.labels, *frontier.curves], notices) as canvas:
        charts = _FrontierCharts(canvas, points)
        charts.guarantee(frontier.best_sharpe)
        charts.multipliers()
        charts.holdings()
        if len(frontier.curves) > 1:
            charts.own_frontiers(frontier)
        if models := [
            name for name in frontier.curves if name != MINIMAX and not name.startswith(OWN)
        ]:
            charts.models(frontier, models)
    return canvas.charts


def plot_curve(axes: Axes, x: Any, y: Any, **style: Any) -> Any:
    """Plot a curve and return its line. One that has shrunk to a point is given a marker."""
    if np.ptp(x) < 1e-7 and np.ptp(y) < 1e-7:
        style = {"marker": "o", **style, "markevery": None}
    return axes.plot(x, y, **style)[0]


def plot_guarantee(axes: Axes, points: Sequence[Solution], **style: Any) -> Any:
    """Plot the solutions' worst-case return against their worst-case risk, and return the line."""
    risks, returns = zip(*((each.worst_risk, each.worst_return) for each in points), strict=True)
    return plot_curve(axes, risks, returns, **style)


def _most_binding(points: Sequence[Solution]) -> list[int]:
    """Choose the scenarios with the most λ along the frontier, then those nearest to binding."""
    weight = np.sum([each.lambdas for each in points], axis=0).round(9)
    objectives = np.array([each.objectives / each.certificate.scale for each in points])
    nearness = (objectives - objectives.max(axis=1, keepdims=True)).sum(axis=0)
    return sorted(np.lexsort((-nearness, -weight))[: len(COLOURS)].tolist())


def in_view(
    canvas: Canvas, returns: Floats, shown: list[int], labels: Sequence[str]
) -> tuple[list[int], str]:
    """Drop from `shown` the scenarios so far above the guarantee that they would flatten it.

    Return those that remain, and a sentence that names the others. `returns` holds the min-max
    portfolio's returns, with shape (points, scenarios).
    """
    floor = returns.min(axis=1)
    top = floor.max() + 3 * np.ptp(floor) if np.ptp(floor) > 1e-6 else np.inf
    above = [k for k in shown if returns[:, k].min() > top]
    if above in ([], shown):
        return shown, ""
    names = listed((canvas.name(labels[k]) for k in above), 3)
    remark = f" Off the top, where min–max returns {returns[:, above].min():.1%} or more: {names}."
    return [k for k in shown if k not in above], remark


def _tangent(axes: Axes, best: Solution, most_risk: float) -> list[tuple[Any, str]]:
    """Mark the portfolio with the best Sharpe ratio, and draw its line from the risk-free rate."""
    rate, ratio = best.problem.market.risk_free, sharpe_ratio(best)
    end = max(min(most_risk, 1.3 * best.worst_risk), best.worst_risk)
    (line,) = axes.plot([0, end], [rate, rate + ratio * end], color=INK, lw=1, ls="--")
    (ring,) = axes.plot(
        best.worst_risk, best.worst_return, "o", color=INK, mfc="none", ms=13, mew=2
    )
    return [(ring, f"best Sharpe ratio, {ratio:.2f}"), (line, f"from risk-free, {rate:.2%}")]


class _FrontierCharts:
    """The charts of one frontier, which all choose from the same scenarios."""

    def __init__(self, canvas: Canvas, points: list[Solution]) -> None:
        self._canvas, self._points, self._problem = canvas, points, points[0].problem
        self._shown = _most_binding(points)
        self._left_out = wording.left_out(
            len(self._shown), len(self._problem.labels), "scenario", "those that bind most"
        )
        self._risk = wording.risk_words(self._problem)
        self._return = wording.return_words(self._problem)
        self._risks = np.array([each.worst_risk for each in points])
        self._returns = np.array([each.outcome.returns for each in points])
        self._curves, above = in_view(canvas, self._returns, self._shown, self._problem.labels)
        self._omitted_note = self._left_out + above

    def guarantee(self, best: Solution | None) -> None:
        """Draw the worst-case frontier, and the min-max portfolios' curve in each scenario."""
        title = "The guarantee, and the min–max portfolio under each scenario"
        footnote = "At each α, no scenario has less return or more risk than the grey band. "
        paired = self._problem.kind == "M2"
        if paired:
            title = "The min–max portfolio under each pair"
            footnote = "M2 has a curve for each pair, and none need be efficient. "
        elif self._problem.why_not_separable:
            footnote += "For this model, the band need not be efficient. "
        risks = np.array([each.outcome.risks for each in self._points])
        with self._canvas.figure("frontier", title, footnote + self._omitted_note) as figure:
            axes, entries = figure.subplots(), []
            if not paired:
                band = plot_guarantee(axes, self._points, color=PALE, lw=8, ms=14)
                entries.append((band, "guaranteed"))
            for k in self._curves:
                line = plot_curve(axes, risks[:, k], self._returns[:, k], **line_of(k))
                entries.append((line, self._problem.labels[k]))
            if best:
                entries += _tangent(axes, best, self._risks.max())
            in_percent(axes, self._risk, f"expected {self._return}")
            self._canvas.legend(axes, entries)

    def multipliers(self) -> None:
        """Draw each scenario's λ along the frontier, as stacked areas."""
        lambdas = np.array([each.lambdas for each in self._points]).T
        shown = [k for k in self._shown if lambdas[k].max() > 1e-9]
        bands = [(lambdas[k], colour_of(k), self._problem.labels[k]) for k in shown]
        footnote = "λ is the say that a scenario has in the portfolio. "
        footnote += "One that never binds has no band. "
        if (rest := 1 - lambdas[shown].sum(axis=0)).max() > 1e-9:
            bands.append((rest, PALE, "all others"))
            footnote += self._left_out
        with self._canvas.figure(
            "frontier_multipliers", "Which scenarios bind along the frontier", footnote
        ) as figure:
            self._stack(figure.subplots(), bands, "λ")

    def holdings(self) -> None:
        """Draw the largest weights along the frontier, as stacked areas."""
        weights = np.array([each.vector for each in self._points]).T
        assets = self._problem.assets
        sizes = np.abs(weights).mean(axis=1)
        shown = largest(sizes, len(_FILLS))
        bands = [(weights[a], fill, assets[a]) for a, fill in zip(shown, _FILLS, strict=False)]
        if len(shown) < np.count_nonzero(sizes):
            bands.append(
                (weights.sum(axis=0) - weights[shown].sum(axis=0), "#E2E5E9", "all others, net")
            )
        footnote = wording.left_out(len(shown), len(assets), "asset", "the largest on average")
        with self._canvas.figure(
            "frontier_weights", "Holdings along the frontier", footnote
        ) as figure:
            self._stack(figure.subplots(), bands, "weight")

    def _stack(self, axes: Axes, bands: list[tuple[Any, str, str]], label: str) -> None:
        """Stack the bands against risk, with longs above the axis and shorts below.

        If risk is the same at every point, the two end points are drawn a little apart.
        """
        order, entries = np.argsort(self._risks, kind="stable"), []
        x = self._risks[order]
        if flat := np.ptp(x) < 1e-7:
            order, x = order[[0, -1]], x[0] + np.array([-5e-5, 5e-5])
        bases = np.zeros((2, len(x)))
        for values, colour, name in bands:
            for base, part in zip(
                bases, (np.maximum(values[order], 0), np.minimum(values[order], 0)), strict=True
            ):
                patch = axes.fill_between(
                    x, base, base + part, facecolor=colour, edgecolor="white", lw=0.5
                )
                base += part
            entries.append((patch, name))
        axes.margins(0)
        in_percent(axes, f"worst {self._risk}", label)
        if flat:
            axes.set_xticks([x.mean()], [f"{x.mean():.2%}"])
        self._canvas.legend(axes, reversed(entries))

    def own_frontiers(self, frontier: Frontier) -> None:
        """Draw each scenario's own efficient frontier beside the min-max frontier."""
        title = "What each scenario promises alone, and what min–max guarantees"
        footnote = "A scenario's own frontier holds only if that scenario comes true. "
        with self._canvas.figure(
            "frontier_scenarios", title, footnote + self._omitted_note
        ) as figure:
            axes = figure.subplots()
            entries = [
                (plot_guarantee(axes, self._points, color=INK, lw=2.6), "min–max, worst case")
            ]
            for k in self._curves:
                label = self._problem.labels[k]
                curve = by_alpha(frontier.curves[OWN + label])
                entries.append((plot_guarantee(axes, curve, **line_of(k)), label))
            in_percent(axes, self._risk, f"expected {self._return}")
            self._canvas.legend(axes, entries)

    def models(self, frontier: Frontier, names: list[str]) -> None:
        """Draw the worst-case frontiers of the named `compare` models beside the main model's."""
        footnote = "Each model is measured on its own scenarios, "
        footnote += "so one that guards against less can promise more. "
        footnote += wording.left_out(len(_MODELS), len(names), "other model", "the first")
        with self._canvas.figure("frontier_models", "Each model's guarantee", footnote) as figure:
            axes = figure.subplots()
            line = plot_guarantee(axes, self._points, color=INK, lw=2.6)
            entries = [(line, f"{MINIMAX} ({self._problem.kind})")]
            risks = {self._risk}
            for name, (colour, dashes) in zip(names, _MODELS, strict=False):
                curve = by_alpha(frontier.curves[name])
                problem = curve[0].problem
                kind = problem.kind + (", relative" if problem.objective == "relative" else "")
                if problem.measure != self._problem.measure:  # its own figures suit no axis here
                    kind += ", on min–max's measure"
                    curve = [replace(x, outcome=self._problem.outcome(x.vector)) for x in curve]
                else:
                    risks.add(wording.risk_words(problem))
                line = plot_guarantee(axes, curve, color=colour, ls=dashes, lw=2)
                entries.append((line, f"{name} ({kind})"))
            risk = self._risk if len(risks) == 1 else "risk, from each model's own benchmark if any"
            in_percent(axes, f"worst {risk}", f"worst {self._return}")
            self._canvas.legend(axes, entries)
