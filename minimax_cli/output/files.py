"""Writing a report as files in each of the requested formats."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import partial
from typing import Any

from minimax_cli.notices import Notices
from minimax_cli.output.content import Report
from minimax_cli.output.csvfile import write_csv
from minimax_cli.output.publish import Folder
from minimax_cli.output.record import as_json, encoded

_UNSAFE = re.compile(
    r"""^[.\s] | [.\s]$ | [\0-\x1f\x7f/\\:*?"<>|]
    | ^(?=(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³])\ *(\.|$)).  # Windows's devices
    """,
    re.IGNORECASE | re.VERBOSE,
)


def stage(
    folder: Folder,
    report: Report,
    record: dict[str, Any],
    formats: Collection[str],
    notices: Notices,
) -> None:
    """Write every file, then the run record with their hashes, ready for `Folder.commit`."""
    command = record["command"]
    charts = report.draw(notices) if {"png", "html"} & set(formats) else []
    for table in report.tables if "csv" in formats else ():
        folder.stage(f"{table.name}.csv", partial(write_csv, table))
    folder.retire_leftover_orders()
    for chart in charts if "png" in formats else ():
        folder.stage(f"{chart.name}.png", chart.png)
    if "html" in formats:
        from minimax_cli.output.page import render

        folder.stage(f"{command}.html", encoded(render(report, record, charts)))
    if "xlsx" in formats:
        from minimax_cli.output.workbook import write_workbook

        folder.stage(f"{command}.xlsx", partial(write_workbook, report, record))
    record["outputs"] = dict(folder.staged)
    folder.stage(folder.record_name, encoded(as_json(record)))


def folder_name(name: str) -> str:
    """Escape a name so that it is the name of a single folder on any system.

    For example, `../x` becomes `%2E.%2Fx`, and `CON` becomes `%43ON`.
    """
    return _UNSAFE.sub(lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), name)
