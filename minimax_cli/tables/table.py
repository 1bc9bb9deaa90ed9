"""The one table reader, behind every input file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from minimax_cli import ceilings
from minimax_cli.errors import InputError, quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.tables.cells import Row, split_text
from minimax_cli.tables.fast import read_plain
from minimax_cli.tables.files import decode, read_bytes
from minimax_cli.tables.layout import Layout, find_layout
from minimax_cli.tables.numbers import Marked, cell_number, decimal_mark, is_gap, is_number
from minimax_cli.tables.vocabulary import DESCRIPTIONS, word

_FAST_ABOVE = 4096  # bytes


@dataclass(frozen=True)
class Source:
    """A file, and the keys that settle what cannot be told from it."""

    path: Path
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    usual_sheet: str | None = None
    """Of several sheets, the one to read where `sheet` names none."""


class Table:
    """A header and rows of text, which are read as numbers on request."""

    is_plain = False
    """Whether all but the first column is known to hold numbers alone."""

    def __init__(self, name: str, layout: Layout, separator: str, decimal: str | None) -> None:
        self.name = name
        self.headed = layout.header is not None
        self.header_line = layout.header.line if layout.header else layout.body[0].line
        self.header = [_name(cell) for cell in (layout.header or Row(0, [""] * layout.width)).cells]
        self.fields, self.unread = layout.fields, layout.unread
        self.lines: Sequence[int] = [row.line for row in layout.body]
        self._rows = [row.cells for row in layout.body]
        self._separator, self._decimal = separator, decimal

    def at(self, row: int | None = None) -> str:
        """The place of a row, or of the header."""
        return f"{self.name}:{self.header_line if row is None else self.lines[row]}"

    def cut_off(self, row: Row, column: int) -> InputError:
        return InputError(
            f"{self.name}:{row.line}: {quoted(row.cells[column])} stands below a break, and the "
            f"table ends at line {self.lines[-1]}. Remove the blank lines and headings between "
            "them, or move what is below to another file."
        )

    def cell(self, row: int, column: int) -> str:
        return self._rows[row][column]

    def names(self, column: int) -> list[str]:
        """A column as text, with any spaces that trail it."""
        return [_name(self.cell(row, column)) for row in range(len(self.lines))]

    def text(self, column: int) -> list[str]:
        return [name.strip() for name in self.names(column)]

    def is_heading(self, row: int) -> bool:
        """Whether a row has words in one cell, and nothing else."""
        if self.is_plain:
            return False
        filled = [cell for cell in self._rows[row] if cell.strip()]
        return len(filled) == 1 and not is_number(filled[0])

    def is_numeric(self, column: int) -> bool:
        return any(is_number(self.cell(row, column)) for row in range(len(self.lines)))

    def is_for_numbers(self, column: int) -> bool:
        """Numeric, or with only gaps, errors and formulas where the numbers should be."""
        if self.is_numeric(column):
            return True
        return word(self.header[column]) not in DESCRIPTIONS and all(
            is_gap(cell) or cell.startswith(("#", "=")) for cell in self.text(column)
        )

    def column(self, wanted: str) -> int:
        return find_label(wanted, self.header, self.at(), "column")

    def numbers(self, rows: Sequence[int], columns: Sequence[int], unit: float = 1.0) -> Floats:
        """Those cells, with NaN for a gap. Each bare number is divided by `unit`."""
        decimal = self._decimal or self._find_decimal(rows, columns)
        values = np.empty((len(rows), len(columns)))
        for place, row in enumerate(rows):
            values[place] = [self._number(row, column, decimal, unit) for column in columns]
        return values

    def _number(self, row: int, column: int, decimal: str, unit: float) -> float:
        text = self.cell(row, column)
        try:
            value = cell_number(text, decimal)
        except ValueError as error:
            if is_gap(text):
                return np.nan
            if (bare := _name(text)) != text and is_number(bare):
                self._rows[row][column] = bare
                return self._number(row, column, decimal, unit)
            remedy = "Correct it."
            if text.startswith("="):
                remedy = "Open the workbook and save it, so that its formulas have values."
            elif is_number(text) and "decimal" in str(error):
                remedy = "Correct it, or set `decimal`."
            raise InputError(f"{self.describe(row, column)} {error}. {remedy}") from None
        return value if isinstance(value, Marked) else value / unit

    def describe(self, row: int, column: int) -> str:
        """`file:line: "text" under "column"`, to start a message."""
        heading = self.header[column].strip()
        under = f"under {quoted(heading)}" if heading else f"in column {column + 1}"
        return f"{self.at(row)}: {quoted(self.cell(row, column))} {under}"

    def _find_decimal(self, rows: Sequence[int], columns: Sequence[int]) -> str:
        mark, doubtful = decimal_mark(self.cell(row, column) for row in rows for column in columns)
        if doubtful:
            mark, _ = decimal_mark(cell for cells in self._rows for cell in cells[1:])
        if mark or not doubtful or ("," not in doubtful and self._separator != ";"):
            return mark or "."
        row = next(row for row in rows if doubtful in self._rows[row])
        raise InputError(
            f"{self.describe(row, self._rows[row].index(doubtful))} could hold a decimal mark or "
            'a thousands separator, and no other number settles it. Set `decimal` to "." or ",".'
        )


class _PlainTable(Table):
    """A table that the fast path has read. Its cells are split only where they are asked for."""

    is_plain = True

    def __init__(self, head: Table, data: bytes, labels: list[str], values: Floats) -> None:
        vars(self).update(vars(head))
        self.lines = range(2, 2 + len(labels))
        self._data, self._labels, self._values = data, labels, values

    @cached_property
    def _text_lines(self) -> list[bytes]:
        return self._data.split(b"\n")

    def cell(self, row: int, column: int) -> str:
        if not column:
            return self._labels[row]
        cells = self._text_lines[row + 1].split(self._separator.encode(), column + 1)
        return cells[column].decode().strip()

    def is_numeric(self, column: int) -> bool:
        return not np.isnan(self._values[:, column - 1]).all() if column else super().is_numeric(0)

    def numbers(self, rows: Sequence[int], columns: Sequence[int], unit: float = 1.0) -> Floats:
        chosen = self._values if rows == range(len(self.lines)) else self._values.take(rows, 0)
        values: Floats = chosen.take(np.array(columns, dtype=int) - 1, 1)
        if 0 in columns:
            values[:, columns.index(0)] = [self._number(row, 0, ".", 1.0) for row in rows]
        return values if unit == 1 else values / unit


def read_table(source: Source, notices: Notices) -> Table:
    data, name = read_bytes(source.path, ceilings.FILE_BYTES, notices), str(source.path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: this is an old or locked workbook. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        from minimax_cli.tables.workbook import read_sheet  # openpyxl loads slowly

        rows, title = read_sheet(data, name, source.sheet, source.usual_sheet, notices)
        name = f"{name}[{title}]"
        return Table(name, find_layout(rows, name, notices), "", source.decimal)
    if source.sheet is not None:
        raise InputError(f"{name}: this is not a workbook, so it has no sheets. Remove `sheet`.")
    plain = _read_fast(data, source) if len(data) > _FAST_ABOVE else None
    return plain or _read_text(data, source, notices)


def _read_text(data: bytes, source: Source, notices: Notices) -> Table:
    name = str(source.path)
    text = decode(data, name, notices, source.encoding)
    rows, separator = split_text(text, name, source.separator)
    return Table(name, find_layout(rows, name, notices), separator, source.decimal)


def _read_fast(data: bytes, source: Source) -> Table | None:
    """The general reader judges the first lines. They must start with a header, and be plain."""
    start = re.match(rb"(?:[^\n]*\n){3}", data)
    if not start or source.decimal == "," or source.encoding:
        return None
    remarks = Notices()
    try:
        head = _read_text(start[0], source, remarks)
    except InputError:
        return None
    separator, width = head._separator.encode(), len(head.header)
    if remarks != Notices() or list(head.lines) != [2, 3] or separator not in (b",", b"\t"):
        return None
    found = read_plain(data, separator, width) if width > 1 else None
    return found and _PlainTable(head, data, *found)


def find_label(wanted: str, labels: Sequence[str], where: str, noun: str) -> int:
    """The place of one column or row. Case is ignored where nothing matches exactly."""
    for fold in (str.strip, lambda text: text.strip().casefold()):
        places = [place for place, label in enumerate(labels) if fold(label) == fold(wanted)]
        if len(places) > 1:
            raise InputError(f"{where}: more than one {noun} is {quoted(wanted)}. Rename one.")
        if places:
            return places[0]
    known = (label.strip() for label in labels if label.strip())
    raise InputError(f"{where}: there is no {noun} {quoted(wanted)}. {suggest(wanted, known)}")


def _name(cell: str) -> str:
    """Without the marks that keep a spreadsheet from taking text for a formula or a number."""
    if cell.startswith("'") and re.match(r"'+[=+\-@\t\r]|'0\d+$", cell):
        return cell[1:]
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell
