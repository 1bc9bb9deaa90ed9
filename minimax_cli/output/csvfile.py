"""A table as CSV, in which users' text stays text."""

from __future__ import annotations

import csv
import io
import re
from typing import IO, Any

from minimax_cli.output.content import Table

_FORMULA = re.compile(r"'*[=+\-@\t\r]|'0\d+$")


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
