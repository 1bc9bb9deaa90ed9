"""A report as one xlsx workbook, with a sheet per table."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, islice
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import DEFAULT_FONT, Alignment, Font
from openpyxl.utils import get_column_letter

from minimax_cli.output.content import Report, ReportTable, Row, Style, as_displayed, printable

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
_BOLD = Font(bold=True)
_LINE = 130  # characters
_FIRST_YEAR = 1900  # of Excel's calendar
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def write_workbook(report: Report, record: dict[str, Any], stream: IO[bytes]) -> None:
    """Write the report's tables, an `about` sheet and a `summary` to a stream, as a workbook.

    A table that is too long for one sheet continues on further sheets.
    """
    workbook = Workbook(write_only=True)
    for table in report.tables:
        rows, part = iter(table.rows()), 1
        while (first := list(islice(rows, 200))) or part == 1:
            title = table.name if part == 1 else f"{table.name} {part}"
            _add_sheet(workbook, title, table, first, islice(rows, _SHEET_ROWS - len(first)))
            part += 1
    about = list(_about(report, record))
    _add_sheet(workbook, "about", ReportTable("", "", ("item", "detail"), list), about, ())
    _add_summary(workbook.create_sheet("summary"), report, record["warnings"])
    workbook.save(stream)


def _about(report: Report, record: dict[str, Any]) -> Iterator[Row]:
    yield from ((key, record[key]) for key in ("name", "command", "created", "version"))
    yield "data_until", record["data_until"] or "The data have no dates."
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
    sheet = workbook.create_sheet(title)
    sheet.freeze_panes = "A2"
    if table.is_sortable:
        sheet.auto_filter.ref = f"A:{get_column_letter(len(table.columns))}"
    for place, cells in enumerate(zip(table.columns, *map(table.formatted, first), strict=True)):
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(
            max(9, *map(len, cells)) + 3, 120
        )
    sheet.append(_header(sheet, table.columns, table.styles))
    for row in chain(first, rest):
        sheet.append(_cells(sheet, table, row))


def _add_summary(sheet: Any, report: Report, warnings: Iterable[str]) -> None:
    """Fill a sheet with what the page shows, in the same order and with the same headings."""
    for place in range(1, 14):
        sheet.column_dimensions[get_column_letter(place)].width = 14 if place > 1 else 34
    sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True

    def say(text: str, font: Font = DEFAULT_FONT) -> None:
        for line in textwrap.wrap(text, _LINE):
            (cell := _cell(sheet, line, "text")).font = font
            sheet.append([cell])

    say(report.headline, _BOLD)
    for text in warnings:
        say(f"Warning: {text}", _BOLD)
    for section in report.sections():
        sheet.append([])
        say(section.title, Font(bold=True, size=13))
        for text in section.remarks:
            say(text)
        for table in section.tables:
            sheet.append([])
            say(table.title, _BOLD)
            sheet.append(_header(sheet, table.headings, table.styles))
            for row in table.display_rows():
                sheet.append(_cells(sheet, table, list(map(as_displayed, row, table.styles))))
            say(table.caption, Font(italic=True))


def _header(sheet: Any, names: Sequence[str], styles: Sequence[Style]) -> list[Any]:
    cells = [_cell(sheet, name, "text") for name in names]
    for cell, style in zip(cells, styles, strict=True):
        side = "left" if style == "text" else "right"
        cell.font, cell.alignment = _BOLD, Alignment(horizontal=side, wrap_text=True)
    return cells


def _cells(sheet: Any, table: ReportTable, row: Row) -> list[Any]:
    return [_cell(sheet, *each) for each in zip(row, table.styles_of(row), strict=True)]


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
    if style == "quantity" and isinstance(value, int | float) and value == int(value):
        cell.number_format = _FORMATS["count"]
    return cell
