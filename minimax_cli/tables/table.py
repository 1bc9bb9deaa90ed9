"""Holds a table's header and rows of cells, and reads the numbers in them."""

from __future__ import annotations

import copy
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli import ceilings
from minimax_cli.errors import InputError, quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.areas import RANGE_ADVICE
from minimax_cli.tables.blocks import Blocks
from minimax_cli.tables.cells import Row
from minimax_cli.tables.formulas import Unsaved
from minimax_cli.tables.guards import guard, unguard
from minimax_cli.tables.layout import TableLayout
from minimax_cli.tables.names import fold
from minimax_cli.tables.numbers import Marked, cell_number, decimal_mark, is_gap, is_number
from minimax_cli.tables.totals import SummaryFigure
from minimax_cli.tables.vocabulary import DESCRIPTIONS, FLAGS, word

_BARE = re.compile(r"[0-9.eE+\- ]*")
_BLOCK = 20_000
"""How many cells are tried at once as bare numbers: so few that one odd cell costs little."""


class RowIndex(NamedTuple):
    """A table's rows by their value under one heading. Each key is a value, folded."""

    rows: dict[str, list[int]]
    values: dict[str, str]
    """Each value as the file spells it."""
    keys: list[str]
    """The key of each row."""
    is_by_block: bool
    """Whether a value is stated once for a block of rows, and not on each of them."""
    blanks: list[int]
    """The rows that have a number but no value, and are no totals."""
    twins: dict[str, list[str]]
    """Numbers such as 1002 and 001002, which would fold alike, and so are their own keys."""

    def key_of(self, value: str) -> str:
        """Returns the key under which the rows with a value are kept, if there are any."""
        return value.strip() if fold(value) in self.twins else fold(value)


class Table:
    """A header and rows of text, which are read as numbers on request."""

    is_plain = False
    """Whether all but the first column is known to hold numbers alone."""
    unrenamed = ""
    """A sentence on the keys of `rename` that matched nothing, for the error that may follow."""

    def __init__(self, name: str, layout: TableLayout, separator: str, decimal: str | None) -> None:
        self.name = name
        self.headed = layout.header is not None
        self.header_line = layout.header.line if layout.header else layout.body[0].line
        self.header = [
            unguard(cell) for cell in (layout.header or Row(0, [""] * layout.width)).cells
        ]
        self.fields, self.above, self.unread = layout.fields, layout.above, layout.unread
        self.sought, self._edge, self.titles = layout.sought, layout.edge, layout.titles
        self.bounded = not layout.edge
        """Whether the table's extent was given, as by a `range`, and not detected."""
        self.lines: Sequence[int] = [row.line for row in layout.body]
        self._rows = [row.cells for row in layout.body]
        self.separator, self._decimal = separator, decimal
        self.whole: Table | None = None
        """The table that these rows were taken from, which may settle how they are read."""
        self._marks: dict[tuple[int, ...], str | None] = {}
        self.blocks = self.dated_blocks = Blocks()
        self.header_lines: Sequence[int] = ()
        """The line of each copy of an export's header."""
        self.summary: Sequence[SummaryFigure] = ()
        """The figures above an export's header. A part of the table has none."""
        self.indexes: dict[str, RowIndex] = {}
        """The index for each heading that `where` has used, so that no file is searched twice."""
        self.lacks_rows = False
        """Whether `where` has left out rows that a total among these may cover."""

    def at(self, row: int | None = None) -> str:
        """Returns `file:line` for a row, or by default for the header."""
        return f"{self.name}:{self.header_line if row is None else self.lines[row]}"

    def cut_off(self, row: Row, column: int) -> InputError:
        """Builds the error for a wanted row that lies below a break, past the table's end."""
        end, last = self.lines[-1], self.unread[-1].line
        ranges = RANGE_ADVICE
        if edge := self._edge:
            start = f"A{self.header_line}:{edge}"
            ranges = f"in a config set `range: {start}{last}` to read on, or "
            ranges += f"`range: {start}{end}` to stop"
        return InputError(
            f"{self.name}:{row.line}: {quoted(row.cells[column])} stands below a break, and the "
            f"table ends at line {end}. Remove the blank lines and headings between them, or "
            f"{ranges}."
        )

    def wrong_table_error(self, row: Row) -> InputError:
        """Builds the error for a table that names no asset, when an unread row below it does."""
        above = [each for each in self.unread if each.line < row.line]
        headers = (each.line for each in reversed(above) if not any(map(is_number, each.cells)))
        line = next(headers, row.line)
        return InputError(
            f"{self.at()}: the table here names no asset, but line {row.line} does. "
            f"Remove what is above that table, or {self.range_from(line)}."
        )

    def range_from(self, line: int) -> str:
        """Advises the `range` that starts at a line of the file."""
        return f"in a config set `range: A{line}:{self._edge}`" if self._edge else RANGE_ADVICE

    def offers(self, label: str) -> bool:
        """Whether a column or a row has the given name, ignoring case and spaces."""
        return fold(label) in map(fold, self.header) or fold(label) in map(fold, self.names(0))

    def cell(self, row: int, column: int) -> str:
        """Returns a cell's text. Rows count from 0, starting under the header."""
        return self._rows[row][column]

    def without(self, rows: set[int]) -> Table:
        """Returns a copy of the table that lacks the given rows."""
        return self.only([row for row in range(len(self.lines)) if row not in rows])

    def only(self, rows: Sequence[int]) -> Table:
        """Returns a copy of the table that has just the given rows."""
        columns = range(len(self.header))
        body = [Row(self.lines[row], [self.cell(row, at) for at in columns]) for row in rows]
        header = Row(self.header_line, list(map(guard, self.header))) if self.headed else None
        layout = TableLayout(header, self.fields, body, len(columns), self.unread, self._edge)
        table = Table(self.name, layout, self.separator, self._decimal)
        table.titles, table.sought, table.whole = self.titles, self.sought, self.whole or self
        table.blocks, table.dated_blocks = self.blocks, self.dated_blocks
        table.header_lines = self.header_lines
        return table

    def relabelled(
        self, header: list[str], column: int = 0, names: list[str] | None = None
    ) -> Table:
        """Returns a copy of the table with another header, and any other names in one column."""
        table = copy.copy(self)
        table.header, table.indexes = header, {}
        if names is not None:
            table._set_names(column, names)
        return table

    def _set_names(self, column: int, names: list[str]) -> None:
        self._rows = [
            [*cells[:column], guard(name), *cells[column + 1 :]]
            if name != unguard(cells[column])
            else cells
            for cells, name in zip(self._rows, names, strict=True)
        ]

    def names(self, column: int) -> list[str]:
        """Returns a column as text, keeping any spaces that trail each cell."""
        return [unguard(self.cell(row, column)) for row in range(len(self.lines))]

    def text(self, column: int) -> list[str]:
        """Returns a column as text, with the spaces round each cell removed."""
        return [name.strip() for name in self.names(column)]

    def refuse_unsaved(self) -> None:
        """Raises an error if any cell is a formula with no saved result.

        Call it where the table's text is used, since the formula would pass for its result.
        """
        for row, cells in enumerate(() if self.separator else self._rows):
            for column, cell in enumerate(cells):
                if isinstance(cell, Unsaved):
                    raise self._never_calculated(row, column, cell)

    def refuse_merged(self, column: int, way_out: str = "") -> None:
        """Raises an error if a column's heading also stands over the numbers in the next column.

        A merged heading is saved in its first column, and leaves the others blank.
        """
        heading, after = self.header[column].strip(), column + 1
        if not heading or after == len(self.header) or self.header[after].strip():
            return
        if self.is_numeric(column) and self.is_numeric(after):
            raise InputError(
                f"{self.at()}: {quoted(heading)} stands over several columns of numbers, as a "
                f"merged heading does. {way_out or 'Give each column a heading of its own.'}"
            )

    def is_heading(self, row: int) -> bool:
        """Whether a row has words in one cell, and nothing else."""
        filled = [cell for cell in self._rows[row] if cell.strip()]
        return len(filled) == 1 and not is_number(filled[0])

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds at least one number."""
        return any(is_number(self.cell(row, column)) for row in range(len(self.lines)))

    def is_for_numbers(self, column: int) -> bool:
        """Whether a column is numeric, or has only gaps, errors and formulas for its numbers."""
        if self.is_numeric(column):
            return True
        heading = word(self.header[column])
        return (
            heading not in DESCRIPTIONS
            and not heading.endswith(FLAGS)
            and all(is_gap(cell) or cell.startswith(("#", "=")) for cell in self.text(column))
        )

    def column(self, wanted: str) -> int:
        """Returns the index of the one column with a heading, or raises `InputError`."""
        return find_label(wanted, self.header, self.at(), "column")

    def numbers(self, rows: Sequence[int], columns: Sequence[int], unit: float = 1.0) -> Floats:
        """Reads the given cells as numbers, with NaN for a gap and bare ones divided by `unit`."""
        decimal = self._decimal or self._find_decimal(rows, columns)
        values = np.empty((len(rows), len(columns)))
        step = max(1, _BLOCK // max(1, len(columns)))
        for start in range(0, len(rows), step):
            block = rows[start : start + step]
            cells = [cell for row in block for cell in self._cells(row, columns)]
            if (found := _bare_numbers(cells, decimal)) is not None:
                found /= unit
            else:
                found = np.array(
                    [self._number(r, c, decimal, unit) for r in block for c in columns]
                )
            values[start : start + step] = found.reshape(len(block), len(columns))
        return values

    def _cells(self, row: int, columns: Sequence[int]) -> list[str]:
        cells = self._rows[row]
        return [cells[column] for column in columns]

    def _number(self, row: int, column: int, decimal: str, unit: float) -> float:
        text = self.cell(row, column)
        if isinstance(text, Unsaved):
            raise self._never_calculated(row, column, text)
        try:
            value = cell_number(unguard(text), decimal)
        except ValueError as error:
            if is_gap(text):
                return np.nan
            raise self._no_number(row, column, error) from None
        return value if isinstance(value, Marked) else value / unit

    def _never_calculated(self, row: int, column: int, formula: Unsaved) -> InputError:
        return InputError(
            f"{self.describe(row, column)}, in cell {formula.address}, is a formula that was never "
            "calculated. Open the workbook and save it, so that its formulas have values (in "
            "LibreOffice, press Ctrl+Shift+F9 first)."
        )

    def _no_number(self, row: int, column: int, error: ValueError) -> InputError:
        text, what = self.cell(row, column), self.describe(row, column)
        remedy = "Correct it."
        if text.startswith("="):
            remedy = "Open the file in a spreadsheet and save it, so that its formulas have values."
        elif is_number(text) and "decimal" in str(error):
            remedy = "Correct it, or set `decimal`."
        elif not re.search(r"\d", "".join(self.cell(row, at) for at in range(len(self.header)))):
            remedy = f"Correct it. If this line is no part of the table: {RANGE_ADVICE}."
        return InputError(f"{what} {error}. {remedy}")

    def describe(self, row: int, column: int) -> str:
        """Returns `file:line: "text" under "column"` for a cell, to start a message."""
        heading = self.header[column].strip()
        under = f"under {quoted(heading)}" if heading else f"in column {column + 1}"
        return f"{self.at(row)}: {quoted(self.cell(row, column))} {under}"

    def _find_decimal(self, rows: Sequence[int], columns: Sequence[int]) -> str:
        mark, ambiguous = decimal_mark(self.cell(row, column) for row in rows for column in columns)
        if ambiguous:
            mark = (self.whole if self.whole and self.whole._rows else self)._mark(columns)
        if mark or not ambiguous or ("," not in ambiguous and self.separator != ";"):
            return mark or "."
        row, column = next((r, c) for r in rows for c in columns if self.cell(r, c) == ambiguous)
        raise InputError(
            f"{self.describe(row, column)} could hold a decimal mark or "
            'a thousands separator, and no other number settles it. Set `decimal` to "." or ",".'
        )

    def _mark(self, columns: Sequence[int]) -> str | None:
        """Returns the decimal mark that some columns prove on any row, or else that others do."""
        if (key := tuple(columns)) not in self._marks:
            mark, _ = decimal_mark(cells[column] for cells in self._rows for column in columns)
            others = (cell for cells in self._rows for cell in cells[1:])
            self._marks[key] = mark or decimal_mark(others)[0]
        return self._marks[key]


def _bare_numbers(cells: list[str], decimal: str) -> Floats | None:
    """Parses cells that are all bare numbers, many times faster than one cell at a time.

    Returns None if any cell needs the full parser.
    """
    if decimal == ",":
        if any("." in cell for cell in cells):
            return None
        cells = [cell.replace(",", ".") for cell in cells]
    if not _BARE.fullmatch("".join(cells)):
        return None
    try:
        values = np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return None
    return None if (np.abs(values) > ceilings.LARGEST_NUMBER).any() else values


def find_label(wanted: str, labels: Sequence[str], where: str, noun: str) -> int:
    """Returns the index of the one column or row with a label, or raises `InputError`.

    Case and spaces are ignored where nothing matches exactly.
    """
    for plain in (str.strip, fold):
        places = [place for place, label in enumerate(labels) if plain(label) == plain(wanted)]
        if len(places) > 1:
            raise InputError(
                f"{where}: more than one {noun} is {quoted(wanted)}. Rename one. To read only a "
                f"part: {RANGE_ADVICE}."
            )
        if places:
            return places[0]
    known = (label.strip() for label in labels if label.strip())
    raise InputError(f"{where}: there is no {noun} {quoted(wanted)}. {suggest(wanted, known)}")
