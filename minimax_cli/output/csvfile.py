"""Writing a table as CSV, so that a spreadsheet never takes a user's text for a formula."""

from __future__ import annotations

import csv
import io
from typing import IO, Any

from minimax_cli.output.content import ReportTable
from minimax_cli.tables.guards import guard


def write_csv(table: ReportTable, stream: IO[bytes]) -> None:
    """Write the table to a binary stream as UTF-8 CSV, with its numbers unrounded."""
    text = io.TextIOWrapper(stream, "utf-8", errors="backslashreplace", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(guard, table.columns))
    writer.writerows(map(_cell, row) for row in table.rows())
    text.detach()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value + 0.0  # no negative zero
    if isinstance(value, str):
        return guard(value)
    return str(value).lower() if isinstance(value, bool) else value
