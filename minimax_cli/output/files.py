"""A report, as files in each format."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import partial
from typing import Any
from urllib.parse import quote

from minimax_cli.notices import Notices
from minimax_cli.output.content import Report
from minimax_cli.output.csvfile import write_csv
from minimax_cli.output.publish import Folder
from minimax_cli.output.record import as_json


def stage(
    folder: Folder,
    report: Report,
    record: dict[str, Any],
    formats: Collection[str],
    notices: Notices,
) -> None:
    """Write every file, and the record with their hashes, ready to be put in place."""
    command = record["command"]
    charts = report.draw(notices) if {"png", "html"} & set(formats) else []
    for table in report.tables if "csv" in formats else ():
        folder.stage(f"{table.name}.csv", partial(write_csv, table))
    for chart in charts if "png" in formats else ():
        folder.stage(f"{chart.name}.png", chart.png)
    if "html" in formats:
        from minimax_cli.output.page import render

        folder.stage(f"{command}.html", _encoded(render(report, record, charts)))
    if "xlsx" in formats:
        from minimax_cli.output.workbook import write_workbook

        folder.stage(f"{command}.xlsx", partial(write_workbook, report, record))
    record["outputs"] = dict(folder.staged)
    folder.stage(folder.record_name, _encoded(as_json(record)))


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # a path may hold bytes that are no text


def folder_name(name: str) -> str:
    """A name as one plain folder: `../x` is `%2E.%2Fx`."""
    unsafe = r'^[.\s]|[.\s]$|[\0-\x1f\x7f/\\:*?"<>|]'
    return re.sub(unsafe, lambda match: quote(match[0], safe="").replace(".", "%2E"), name)
