"""Writing a table as CSV, so that a spreadsheet never takes a user's text for a formula."""

from __future__ import annotations

import csv
import io
from functools import lru_cache
from typing import IO, Any

from minimax_cli.output.content import ReportTable, Row, Run
from minimax_cli.tables.guards import guard


def write_csv(table: ReportTable, stream: IO[bytes]) -> None:
    """Write the table to a binary stream as UTF-8 CSV, with its numbers unrounded."""
    text = io.TextIOWrapper(stream, "utf-8", errors="backslashreplace", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(guard, table.columns))
    if table.runs is None:
        writer.writerows(map(_cell, row) for row in table.rows())
    else:
        text.writelines(map(_run_text, table.runs()))
    text.detach()


def _run_text(run: Run) -> str:
    start, numbers = _line([*run.start, ""]), (repr(number + 0.0) for number in run.numbers)
    lines = map(str.__add__, _name_cells(run.names), numbers)
    return start + f"\n{start}".join(lines) + "\n"


@lru_cache(maxsize=1)
def _name_cells(names: tuple[str, ...]) -> list[str]:
    return [_line([name, ""]) for name in names]


def _line(cells: Row) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerow(map(_cell, cells))
    return text.getvalue()[:-1]


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value + 0.0  # no negative zero
    if isinstance(value, str):
        return guard(value)
    return str(value).lower() if isinstance(value, bool) else value
