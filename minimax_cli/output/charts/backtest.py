"""The charts of a backtest: growth, drawdown, holdings, λ, and ex-ante against realised risk."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import numpy as np

from minimax_cli.analysis.backtest.result import Backtest, Track
from minimax_cli.analysis.backtest.statistics import drawdowns
from minimax_cli.analysis.frontier import MINIMAX, OWN
from minimax_cli.errors import counted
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
    in_time,
    largest,
    name_rows,
    on_log_scale,
    open_canvas,
    percent_bar,
)
from minimax_cli.output.content import Chart

_ROWS = 25  # the most rows in a heat map, which replaces a stack that runs out of colours
_VISIBLE = 1e-6  # a share below this is the solver's rounding error
_DRAWDOWNS = 3  # alternatives drawn in colour, since more jagged lines cannot be distinguished


def draw(backtest: Backtest, notices: Notices) -> list[Chart]:
    """Draw all the charts of a backtest."""
    trades, assets = backtest.tracks[MINIMAX].trades, backtest.problem.assets
    labels, has_solves = _labels(backtest), any(each.multipliers for each in trades)
    with open_canvas([*assets, *labels, *backtest.tracks], notices) as canvas:
        _growth(canvas, backtest)
        _drawdown(canvas, backtest)
        _SharesChart(
            canvas, backtest, assets, np.array([each.vector for each in trades]), "asset"
        ).draw("backtest_weights", "What min–max held after each trade", "weight", "")
        if has_solves:
            lambdas = [[each.multipliers.get(label, 0.0) for label in labels] for each in trades]
            _SharesChart(canvas, backtest, labels, np.array(lambdas), "scenario").draw(
                "backtest_multipliers",
                "Which scenarios decided each trade",
                "λ",
                "λ is the weight that a scenario had in the decision. One with none was not "
                "among the worst cases.",
            )
        if backtest.promises:
            _realised_risk(canvas, backtest)
    return canvas.charts


def _labels(backtest: Backtest) -> list[str]:
    """List the scenarios in the model's order, which sets their colours, then any it has lost."""
    seen = (label for each in backtest.tracks[MINIMAX].trades for label in each.multipliers)
    own = (name.removeprefix(OWN) for name in backtest.tracks if name.startswith(OWN))
    return list(dict.fromkeys([*backtest.problem.labels, *seen, *own]))


def _colours(backtest: Backtest) -> dict[str, str]:
    """Choose a colour for each strategy other than min-max.

    A single-scenario strategy takes its scenario's colour, or none if there are too many strategies
    for the palette.
    """
    others, labels = backtest.shown[1:], _labels(backtest)
    own = {
        name: colour_of(labels.index(name.removeprefix(OWN)))
        for name in others
        if name.startswith(OWN) and len(others) <= len(COLOURS)
    }
    every = map(colour_of, range(len(COLOURS)))
    spare = (colour for colour in every if colour not in own.values())
    rest = (name for name in others if not name.startswith(OWN))
    return dict(zip(rest, spare, strict=False)) | own


def _times(days: Sequence[date]) -> Any:
    return np.array(days, dtype="datetime64[s]")


def _edges(backtest: Backtest) -> Any:
    """Return the date of each of min-max's trades, and the end of its last holding period."""
    track = backtest.tracks[MINIMAX]
    return _times([*(each.date for each in track.trades), backtest.dates[len(track.returns) - 1]])


def _lines(
    canvas: Canvas, axes: Any, backtest: Backtest, series: Callable[[Track], Floats], coloured: int
) -> None:
    """Plot min-max in black, and at most `coloured` other strategies in colour.

    The rest are grey, and the single-scenario strategies are the first to lose their colour.
    """
    times = _times([backtest.tracks[MINIMAX].trades[0].date, *backtest.dates])
    others = sorted(backtest.shown[1:], key=lambda name: name.startswith(OWN))
    if len(others) > coloured:
        coloured = min(coloured, sum(not name.startswith(OWN) for name in others))
    styles: dict[str, dict[str, Any]] = {MINIMAX: {"color": INK, "lw": 2.0, "zorder": 4}}
    colours = _colours(backtest)
    for name in others[:coloured]:
        styles[name] = {"color": colours[name], "lw": 1.2, "zorder": 3}
    lines = {}
    for name in backtest.shown:
        values = series(backtest.tracks[name])
        style = styles.get(name, {"color": PALE, "lw": 0.9})
        lines[name] = axes.plot(times[: len(values)], values, **style)[0]
    named = sorted(styles, key=lambda name: -backtest.tracks[name].values[-1])
    entries = [(lines[name], "min–max" if name == MINIMAX else name) for name in named]
    if grey := others[coloured:]:
        own = all(name.startswith(OWN) for name in grey)
        rest = f"best for one scenario ({len(grey)})" if own else counted(len(grey), "other")
        entries.append((lines[grey[0]], rest if grey[1:] else grey[0]))
    in_time(axes, times)
    canvas.legend(axes, entries)


def _growth(canvas: Canvas, backtest: Backtest) -> None:
    def values(track: Track) -> Floats:
        return np.concatenate(([1.0], np.where(track.values > 0, track.values, np.nan)))

    costs = "No costs are charged." if backtest.problem.costs is None else "Costs are paid."
    footnote = f"On this scale, equal slopes are equal rates of growth. {costs}"
    with canvas.figure("backtest_growth", "What 1 would have grown to", footnote) as figure:
        axes = figure.subplots()
        _lines(canvas, axes, backtest, values, len(COLOURS))
        on_log_scale(axes, "Value (log scale)")


def _drawdown(canvas: Canvas, backtest: Backtest) -> None:
    def falls(track: Track) -> Floats:
        return np.concatenate(([0.0], -drawdowns(track.values)))

    title = "Drawdown: how far each strategy stood below its peak"
    footnote = f"Min–max's largest fall was {backtest.summary[MINIMAX].max_drawdown:.1%}."
    with canvas.figure("backtest_drawdown", title, footnote) as figure:
        axes = figure.subplots()
        _lines(canvas, axes, backtest, falls, _DRAWDOWNS)
        in_percent(axes, y="change from the highest value so far")


class _SharesChart:
    """A chart of weights or λ at each trade: stacked areas for a few series, else a heat map."""

    def __init__(
        self, canvas: Canvas, backtest: Backtest, names: Sequence[str], shares: Floats, noun: str
    ) -> None:
        self._canvas, self._edges = canvas, _edges(backtest)
        sizes = np.where(np.abs(shares) > _VISIBLE, np.abs(shares), 0.0).mean(axis=0)
        shown = largest(sizes, _ROWS)
        shown = np.sort(shown) if len(shown) <= len(COLOURS) else shown
        stacked = shown[: len(COLOURS)].tolist()
        if noun == "asset" and len(names) > len(COLOURS):
            stacked = list(range(len(stacked)))  # no other chart gives an asset a colour
        self._colours = list(map(colour_of, stacked))
        self._names, self._shares = [names[each] for each in shown], shares[:, shown].T
        used = int(np.count_nonzero(sizes))
        self._omitted_note = wording.left_out(len(shown), used, noun, "the largest on average")
        if self._omitted_note:
            rest = sizes.sum() - sizes[shown].sum()
            self._omitted_note += f" The rest come to {rest:.0%} on average."

    def draw(self, name: str, title: str, unit: str, footnote: str) -> None:
        """Add the chart to the canvas. `unit` labels its axis or its colour bar."""
        stacked = len(self._names) <= len(COLOURS)
        height = 5.4 if stacked else 2.0 + 0.22 * len(self._names)
        with self._canvas.figure(name, title, f"{footnote} {self._omitted_note}", height) as figure:
            axes = figure.subplots()
            (self._stack if stacked else self._shade)(axes, unit)
            in_time(axes, self._edges)

    def _stack(self, axes: Any, unit: str) -> None:
        """Stack the long positions upwards from 0, and the short ones downwards."""
        shares = np.column_stack((self._shares, self._shares[:, -1]))
        bands = []
        for side in (shares.clip(max=0), shares.clip(min=0)):
            bands = [
                axes.fill_between(self._edges, top - own, top, step="post", lw=0, fc=colour)
                for own, top, colour in zip(side, side.cumsum(axis=0), self._colours, strict=True)
            ]
        axes.margins(y=0)
        in_percent(axes, y=unit)
        self._canvas.legend(axes, reversed(list(zip(bands, self._names, strict=True))))

    def _shade(self, axes: Any, unit: str) -> None:
        most, short = np.abs(self._shares).max(), self._shares.min() < -_VISIBLE
        mesh = axes.pcolormesh(
            self._edges,
            np.arange(len(self._names) + 1) - 0.5,
            np.ma.masked_inside(self._shares, -_VISIBLE, _VISIBLE),
            cmap="RdBu" if short else "Blues",
            vmin=-most if short else 0,
            vmax=most,
        )
        name_rows(axes, list(map(self._canvas.name, self._names)))
        axes.grid(False)
        percent_bar(axes, mesh, unit)


def _realised_risk(canvas: Canvas, backtest: Backtest) -> None:
    """Plot the risk realised after each trade against the worst case predicted at that trade."""
    trades, edges, found = backtest.tracks[MINIMAX].trades, _edges(backtest), backtest.promises
    assert found is not None
    promised, realised = np.array([(t.worst_risk, t.realised_risk) for t in trades], dtype=float).T
    over = np.array([each.exceeded for each in trades])
    middles, words = edges[:-1] + np.diff(edges) // 2, wording.risk_words(backtest.problem)
    title = (
        f"Realised {words} exceeded the promise after {found.exceeded:,} of "
        f"{counted(found.made, 'trade')}"
    )
    footnote = (
        f"The promise is the worst {words} among the scenarios. Each dot is measured from one "
        "trade to the next, and a few returns measure it roughly: were every promise exactly "
        f"right, about {found.share_by_chance:.0%} of the dots would lie above the line."
    )
    with canvas.figure("backtest_risk", title, footnote) as figure:
        axes = figure.subplots()
        steps = np.append(promised, promised[-1])
        entries = [(axes.step(edges, steps, where="post", color=INK, zorder=3)[0], "promised")]
        for chosen, style, label in (
            (over, {"color": COLOURS[1], "marker": "^"}, "realised, above it"),
            (~over, {"color": GREY, "marker": "o", "alpha": 0.6}, "realised, within it"),
        ):
            dots = axes.plot(middles[chosen], realised[chosen], ls="", ms=4, mew=0, **style)
            entries.append((dots[0], label))
        axes.set_ylim(bottom=0)
        in_percent(axes, y=f"{words}, per year")
        in_time(axes, edges)
        canvas.legend(axes, entries)
