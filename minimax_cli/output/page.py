"""A report as one self-contained HTML page."""

from __future__ import annotations

from base64 import b64encode
from importlib.resources import files
from itertools import islice
from typing import Any

from jinja2 import Environment, StrictUndefined

from minimax_cli.output.content import Chart, Report, Table, printable

_ROWS = 500


def render(report: Report, record: dict[str, Any], charts: list[Chart]) -> str:
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    return environment.from_string(template).render(
        report=report,
        record=record,
        charts=[(chart.title, b64encode(chart.png).decode()) for chart in charts],
        summary=list(map(_view, report.summary)),
        tables=list(map(_view, report.tables)),
    )


def _view(table: Table) -> dict[str, Any]:
    rows = list(islice(table.rows(), _ROWS + 1))
    cut = f"These are the first {_ROWS} rows. The csv and xlsx formats hold all."
    return {
        "title": table.title,
        "headings": table.headings,
        "classes": ["text" if style == "text" else "figure" for style in table.styles],
        "rows": [table.shown(row) for row in rows[:_ROWS]],
        "caption": cut if len(rows) > _ROWS else table.caption,
    }
