"""A report as one xlsx workbook, with a sheet per table."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain, islice
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from minimax_cli.output.content import Report, ReportTable, Row, Style, printable

_FORMATS = {
    **dict.fromkeys(("percent", "at_least", "at_most"), "0.00%"),
    "objective": "0.0000%",
    "number": "0.0#######",
    "small": "0.0E+00",
    "ratio": "0.00",
    "count": "#,##0",
    "money": "#,##0.00",
    "price": "#,##0.00######",
}
_FIRST_YEAR = 1900  # of Excel's calendar
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def write_workbook(report: Report, record: dict[str, Any], stream: IO[bytes]) -> None:
    """Write the report's tables and an `about` sheet to a stream, as an xlsx workbook.

    A table that is too long for one sheet continues on further sheets.
    """
    workbook = Workbook(write_only=True)
    for table in report.tables:
        rows, part = iter(table.rows()), 1
        while first := list(islice(rows, 200)):
            title = table.name if part == 1 else f"{table.name} {part}"
            _add_sheet(workbook, title, table, first, islice(rows, _SHEET_ROWS - len(first)))
            part += 1
    about = list(_about(report, record))
    _add_sheet(workbook, "about", ReportTable("", "", ("item", "detail"), list), about, ())
    workbook.save(stream)


def _about(report: Report, record: dict[str, Any]) -> Iterator[Row]:
    yield from ((key, record[key]) for key in ("name", "command", "created", "version"))
    yield from (
        ("result", text) for text in (report.headline, *report.remarks, report.aside) if text
    )
    yield from ((kind, text) for kind in ("warning", "note") for text in record[f"{kind}s"])
    yield from (
        ("input", f"{path} (SHA-256 {digest})") for path, digest in record["inputs"].items()
    )


def _add_sheet(
    workbook: Any, title: str, table: ReportTable, first: list[Row], rest: Iterable[Row]
) -> None:
    """Add a sheet with the rows `first` and then `rest`. Only `first` sets the column widths."""
    sheet, styles = workbook.create_sheet(title), table.styles
    sheet.freeze_panes = "A2"
    for place, cells in enumerate(zip(table.columns, *map(table.formatted, first), strict=True)):
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(
            max(9, *map(len, cells)) + 3, 120
        )
    header = [_cell(sheet, name, "text") for name in table.columns]
    for cell, style in zip(header, styles, strict=True):
        cell.font = Font(bold=True)
        cell.alignment = Alignment(horizontal="left" if style == "text" else "right")
    sheet.append(header)
    for row in chain(first, rest):
        own = table.row_style(row)
        sheet.append(
            [_cell(sheet, value, own or style) for value, style in zip(row, styles, strict=True)]
        )


def _cell(sheet: Any, value: Any, style: Style) -> Any:
    if isinstance(value, float) and math.isinf(value):
        value = str(value)
    if isinstance(value, date) and value.year < _FIRST_YEAR:
        value = value.isoformat()
    cell = WriteOnlyCell(sheet, printable(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type = "s"  # never a formula or an error code
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # nor once it is edited
    elif isinstance(value, float):
        cell.number_format = _FORMATS.get(style, "General")
    return cell
