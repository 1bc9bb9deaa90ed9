"""What all charts share: the style, the scenarios' colours, and users' names as plain text."""

from __future__ import annotations

import io
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex, to_rgb
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, PercentFormatter
from numpy.typing import NDArray

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.notices import Notices
from minimax_cli.output.content import Chart, printable

# Okabe and Ito's palette less its yellow, and two of Paul Tol's: all are colour-blind safe.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#332288", "#999933")
_SHADES = ((0.0, 0.0), (0.0, 0.45), (1.0, 0.5))  # towards black or white, and by how much
_MARKERS = "osD^vPX*"
_DASHES = ("-", (0, (5, 2)), (0, (1.5, 1.5)))
INK, GREY, PALE = "#1B1F24", "#6E7781", "#C9CED4"
BAR = "#8FB0C9"
WIDTH = 9.5  # inches
_FONT = "DejaVu Sans"
_LONGEST_NAME = 34
_PNG: dict[str, Any] = {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 2}}
_STYLE = {
    "text.parse_math": False,
    "font.size": 10,
    "figure.constrained_layout.h_pad": 0.09,
    "figure.constrained_layout.w_pad": 0.09,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # else each title lays its axes out once more, to find its place
    "grid.color": "#E9ECEF",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 5,
}


class NotebookFigure(Figure):
    """A figure that a notebook shows whether or not pyplot has been imported."""

    def png(self) -> bytes:
        """Draw the figure as it now stands."""
        stream = io.BytesIO()
        FigureCanvasAgg(self).print_png(stream, **_PNG)  # type: ignore[no-untyped-call]
        return stream.getvalue()

    _repr_png_ = png


class Canvas:
    """A maker of figures in the shared style, which collects the finished ones in `charts`."""

    def __init__(self, undrawable: set[str]) -> None:
        self._undrawable = undrawable
        self.charts: list[Chart] = []

    def name(self, text: str) -> str:
        """Shorten a name to fit a chart, with code points for characters that no font has."""
        text = "".join(f"<U+{ord(c):X}>" if c in self._undrawable else c for c in printable(text))
        half = _LONGEST_NAME // 2
        return text if len(text) <= _LONGEST_NAME else f"{text[: half - 1]}…{text[-half:]}"

    @contextmanager
    def figure(self, name: str, title: str, footnote: str, height: float = 5.4) -> Iterator[Figure]:
        """Yield a figure with a title and a footnote, and add it to `charts` as a PNG on exit."""
        figure = NotebookFigure((WIDTH, height), dpi=130, layout="constrained")
        figure.suptitle(textwrap.fill(title, 85), x=0.01, ha="left", size=12.5, weight="bold")
        footer = textwrap.fill(re.sub(" +", " ", footnote.strip()), 145)
        figure.supxlabel(footer, x=0.01, ha="left", size=8.5, color=GREY)
        yield figure
        self.charts.append(Chart(name, title, figure, figure.png()))

    def legend(self, owner: Axes | Figure, entries: Iterable[tuple[Any, str]]) -> None:
        """Add a legend of (artist, label) pairs beside the data, never over it."""
        handles, labels = zip(*entries, strict=True)
        names = list(map(self.name, labels))
        if isinstance(owner, Figure):
            owner.legend(handles, names, loc="outside right center")
        else:
            owner.legend(handles, names, loc="upper left", bbox_to_anchor=(1.01, 1))


@contextmanager
def open_canvas(names: Iterable[str], notices: Notices) -> Iterator[Canvas]:
    """Yield a `Canvas`, with the shared style in force and with fonts that cover `names`.

    `names` must hold all the user's text that may be drawn.
    """
    families, undrawable = _fonts(frozenset(printable("".join(names))))
    if undrawable:
        notices.note(
            f"No installed font has {''.join(sorted(undrawable)[:8])}, so the charts give code "
            "points for such characters. Install one that does, such as Noto."
        )
    with matplotlib.style.context(["default", {**_STYLE, "font.family": families}]):
        yield Canvas(undrawable)


@cache
def _fonts(characters: frozenset[str]) -> tuple[list[str], set[str]]:
    """Return the font families that cover these characters, and the characters that none has."""
    missing, families = {each for each in characters if not each.isascii()}, [_FONT]
    fonts = font_manager.fontManager.ttflist if missing else []
    for font in sorted(fonts, key=lambda f: (f.name != _FONT, "Sans" not in f.name, f.name)):
        if (
            missing
            and font.style == "normal"
            and font.weight == 400
            and "Last Resort" not in font.name
        ):
            try:
                face = FT2Font(font.fname)
            except (OSError, RuntimeError):  # listed in the cache, but since removed
                continue
            if covered := {each for each in missing if face.get_char_index(ord(each))}:
                families.append(font.name)
                missing -= covered
    return list(dict.fromkeys(families)), missing


def colour_of(k: int) -> str:
    """Return the colour of scenario `k`, which is the same in every command.

    It depends only on the scenario's position in the model. Past eight, the colours repeat darker
    and then lighter, and `point_of` gives them other markers.
    """
    turn, slot = divmod(k, len(COLOURS))
    towards, share = _SHADES[turn % len(_SHADES)]
    red, green, blue = (1 - share) * np.array(to_rgb(COLOURS[slot])) + share * towards
    return to_hex((red, green, blue))


def point_of(k: int) -> dict[str, Any]:
    """Return the colour and marker of scenario `k`, as keyword arguments for `plot`."""
    return {"color": colour_of(k), "marker": _MARKERS[(k + k // len(COLOURS)) % len(_MARKERS)]}


def line_of(k: int) -> dict[str, Any]:
    """Return the line style of scenario `k`, as keyword arguments for `plot`.

    Dashes and markers distinguish lines that coincide, as those of binding scenarios do.
    """
    slot = k % len(COLOURS)
    return {**point_of(k), "linestyle": _DASHES[slot % 3], "markevery": (0.02 * slot, 0.16)}


def in_percent(axes: Axes, x: str | None = None, y: str | None = None) -> None:
    """Label each axis for which a label is given, and show its ticks as percentages."""
    for axis, label in ((axes.xaxis, x), (axes.yaxis, y)):
        if label is not None:
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
            axis.set_major_formatter(_Percent(1.0))
            axis.set_label_text(label[:1].upper() + label[1:] if label[:1].isascii() else label)


def percent_bar(axes: Axes, shades: ScalarMappable, label: str) -> None:
    """Add a colour bar whose ticks are percentages."""
    in_percent(axes.figure.colorbar(shades, ax=axes, aspect=30, pad=0.02).ax, y=label)


def in_time(axes: Axes, times: NDArray[Any]) -> None:
    """Make the x axis a date axis that runs from the first of `times` to the last."""
    axes.set_xlim(times[0], times[-1])
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3))  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def on_log_scale(axes: Axes, label: str) -> None:
    """Make the y axis logarithmic, with ticks at round numbers however little or much it spans."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    decades = np.log10(high / low)
    axes.yaxis.set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5, 10])
        if decades < 1
        else LogLocator(subs=(1, 2, 5) if decades < 4 else (1,))
    )
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set_ylabel(label)


class _Percent(PercentFormatter):
    """A percentage formatter with the fewest decimals that show every tick exactly."""

    def format_ticks(self, values: list[float]) -> list[str]:
        def exact(places: int) -> bool:
            return all(abs(round(100 * v, places) - 100 * v) < 1e-9 for v in values)

        self.decimals = next(filter(exact, range(8)), 8)
        return super().format_ticks(values)


def largest(sizes: Floats, most: int) -> Indices:
    """Return the indices of the `most` largest sizes, without zeros unless all are zero.

    In that case one index is returned, so that a chart is never empty.
    """
    return np.argsort(-sizes, kind="stable")[: min(most, int(np.count_nonzero(sizes)) or 1)]


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """Label the y axis with one row per name, the first at the top, and hide its grid lines."""
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    axes.yaxis.set_label_coords(0, 0.5)  # it has no label, so need not measure the names for one


def weight_bars(
    axes: Axes,
    canvas: Canvas,
    names: Sequence[str],
    weights: Sequence[float],
    rounded: Sequence[float],
    marks: Mapping[str, Sequence[float]],
) -> list[tuple[Any, str]]:
    """Draw a bar for each weight, with other portfolios as marks. Return the legend's entries."""
    rows, shapes = range(len(names)), iter("|x")
    entries: list[tuple[Any, str]] = [(axes.barh(rows, weights, 0.7, color=BAR), "min–max")]
    for label, values in marks.items():
        shape = next(shapes) if label.startswith("benchmark") else "o"
        size = 9 if shape == "|" else 5
        entries.append((axes.plot(values, rows, shape, color=INK, mfc="none", ms=size)[0], label))
    labels = zip(map(canvas.name, names), rounded, strict=True)
    name_rows(
        axes, [f"{name} " + f" {share:z7.2%}".replace(" ", "\u2007") for name, share in labels]
    )
    axes.axvline(0, color=GREY, linewidth=0.8)
    return entries
