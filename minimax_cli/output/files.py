"""A report, as files in each format."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection
from functools import partial
from typing import IO, Any
from urllib.parse import quote

from minimax_cli.notices import Notices
from minimax_cli.output.content import Report, Table
from minimax_cli.output.publish import Folder
from minimax_cli.output.record import as_json

_FORMULA = re.compile(r"'*[=+\-@\t\r]|'0\d+$")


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


def write_csv(table: Table, stream: IO[bytes]) -> None:
    text = io.TextIOWrapper(stream, "utf-8", errors="backslashreplace", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(map(_cell, row) for row in table.rows())
    text.detach()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value + 0.0  # no negative zero
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return str(value).lower() if isinstance(value, bool) else value


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # a path may hold bytes that are no text


def folder_name(name: str) -> str:
    """A name as one plain folder: `../x` is `%2E.%2Fx`."""
    unsafe = r'^[.\s]|[.\s]$|[\0-\x1f\x7f/\\:*?"<>|]'
    return re.sub(unsafe, lambda match: quote(match[0], safe="").replace(".", "%2E"), name)
