"""A report as one self-contained HTML page."""

from __future__ import annotations

import hashlib
import math
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import islice
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template

from minimax_cli.output.content import Chart, Report, ReportTable, Section, Slider, printable
from minimax_cli.tables.dates import span

_ROWS = 500
_ACROSS, _DOWN = (70, 610), (200, 14)  # where the axes start and end, in the SVG's coordinates
_TICKS = 5


def render(report: Report, record: dict[str, Any], charts: list[Chart]) -> str:
    """Return the report as the text of an HTML page, with its charts embedded.

    A chart that no section asks for is shown last, and is not printed.
    """
    sections = report.sections()
    images = {each.name: (each.title, b64encode(each.png).decode()) for each in charts}
    views = [_section(each, images) for each in sections]
    scripts = ["slider.js"] * bool(report.slider)
    scripts += ["sorting.js"] * any(x.is_sortable for each in sections for x in each.tables)
    script = "".join(map(_text_of, scripts))
    as_of = record.get("arguments", {}).get("as_of")
    return _template("page.html").render(
        report=report,
        record=record,
        as_of=as_of and span(as_of)[1],
        sections=views,
        has_charts=bool(charts),
        more_charts=list(images.values()),
        tables=list(map(_view, report.tables if report.in_full is None else report.in_full)),
        slider=_slider(report.slider()) if report.slider else None,
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def render_fragment(report: Report, warnings: Sequence[str]) -> str:
    """Return the report's sentences and tables as HTML for a notebook's cell."""
    sections = [_section(each, {}) for each in report.sections()]
    return _template("fragment.html").render(report=report, warnings=warnings, sections=sections)


@cache
def _template(name: str) -> Template:
    environment = Environment(
        loader=FunctionLoader(_text_of),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return environment.get_template(name)


def _section(section: Section, images: dict[str, tuple[str, str]]) -> dict[str, Any]:
    """Prepare a section for a template. It takes its own charts out of `images`."""
    names = list(images) if section.charts is None else section.charts
    charts = [images.pop(name) for name in names if name in images]
    return section._asdict() | {"tables": list(map(_view, section.tables)), "charts": charts}


def _text_of(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _view(table: ReportTable) -> dict[str, Any]:
    rows = list(islice(table.display_rows(), None if table.is_sortable else _ROWS + 1))
    caption = table.caption
    if len(rows) > _ROWS and not table.is_sortable:
        caption += f" These are the first {_ROWS} rows. The csv and xlsx formats hold all."
        del rows[_ROWS:]
    return {
        "title": table.title,
        "headings": table.headings,
        "classes": ["text" if style == "text" else "figure" for style in table.styles],
        "rows": [(table.links.get(row[0]), table.formatted(row)) for row in rows],
        "caption": caption,
        "is_sortable": table.is_sortable,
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
    least = max(max(values) - min(values), 1e-4) / _TICKS
    power = 10.0 ** math.floor(math.log10(least))
    step = power * next(each for each in (1, 2, 5, 10) if power * each >= least)
    first, last = math.floor(min(values) / step), math.floor(max(values) / step) + 1

    def place(value: float) -> float:
        return round(start + (end - start) * (value / step - first) / (last - first), 1)

    decimals = max(0, -math.floor(math.log10(100 * step) + 1e-9))
    ticks = [(place(n * step), f"{n * step:z.{decimals}%}") for n in range(first, last + 1)]
    return list(map(place, values)), ticks
