"""A report as one self-contained HTML page."""

from __future__ import annotations

import hashlib
import math
from base64 import b64encode
from collections.abc import Sequence
from importlib.resources import files
from itertools import islice
from typing import Any

from jinja2 import Environment, StrictUndefined

from minimax_cli.output.content import Chart, Report, ReportTable, Slider, printable

_ROWS = 500
_ACROSS, _DOWN = (70, 610), (200, 14)  # where the axes start and end, in the SVG's coordinates
_TICKS = 5


def render(report: Report, record: dict[str, Any], charts: list[Chart]) -> str:
    """Return the report as the text of an HTML page, with its charts embedded."""
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template, script = (
        files(__package__).joinpath(name).read_text("utf-8") for name in ("page.html", "slider.js")
    )
    return environment.from_string(template).render(
        report=report,
        record=record,
        charts=[(chart.title, b64encode(chart.png).decode()) for chart in charts],
        summary=list(map(_view, [*report.summary, *report.details])),
        tables=list(map(_view, report.tables)),
        slider=_slider(report.slider()) if report.slider else None,
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _view(table: ReportTable) -> dict[str, Any]:
    rows = list(islice(table.display_rows(), _ROWS + 1))
    cut = f"These are the first {_ROWS} rows. The csv and xlsx formats hold all."
    return {
        "title": table.title,
        "headings": table.headings,
        "classes": ["text" if style == "text" else "figure" for style in table.styles],
        "rows": [table.formatted(row) for row in rows[:_ROWS]],
        "caption": cut if len(rows) > _ROWS else table.caption,
    }


def _slider(slider: Slider) -> dict[str, Any]:
    across, x_ticks = _axis([point.worst_risk for point in slider.points], *_ACROSS)
    down, y_ticks = _axis([point.worst_return for point in slider.points], *_DOWN)
    points = [
        {"sentence": point.sentence, "tables": list(map(_view, point.tables)), "x": x, "y": y}
        for point, x, y in zip(slider.points, across, down, strict=True)
    ]
    return {**slider._asdict(), "points": points, "x_ticks": x_ticks, "y_ticks": y_ticks}


def _axis(
    values: Sequence[float], start: int, end: int
) -> tuple[list[float], list[tuple[float, str]]]:
    """Lay out an axis of percentages: each value's position, and each tick's position and label."""
    span = max(max(values) - min(values), 1e-4) / _TICKS
    power = 10.0 ** math.floor(math.log10(span))
    step = power * next(each for each in (1, 2, 5, 10) if power * each >= span)
    first, last = math.floor(min(values) / step), math.floor(max(values) / step) + 1

    def place(value: float) -> float:
        return round(start + (end - start) * (value / step - first) / (last - first), 1)

    decimals = max(0, -math.floor(math.log10(100 * step) + 1e-9))
    ticks = [(place(n * step), f"{n * step:z.{decimals}%}") for n in range(first, last + 1)]
    return list(map(place, values)), ticks
