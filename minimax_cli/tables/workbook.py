"""Reads the sheets of an xlsx workbook as rows of cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import column_index_from_string
from openpyxl.worksheet._reader import WorkSheetParser

from minimax_cli import ceilings
from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.notices import Notices
from minimax_cli.tables.areas import Area, column_letters
from minimax_cli.tables.cells import Row
from minimax_cli.tables.currency_codes import MONEY
from minimax_cli.tables.formulas import Unsaved, gives_zero
from minimax_cli.tables.numbers import Native

_LAST_LINE = 2**20
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*hidden="(?:1|true)"[^>]*)')
_MERGED_DOWN = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_NOT_CALCULATED = re.compile(
    rb'fullCalcOnLoad="(?:1|true)"|(?:calcOnSave|calcCompleted)="(?:0|false)"'
)
_FORMAT_PARTS = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]', re.S)
"""Text in quotes, an escaped character, padding or filling, and a colour or a condition."""


class _Sheet(NamedTuple):
    rows: list[Row]
    hidden_lines: list[int]
    hidden_columns: list[range]
    suspect_zeros: list[tuple[int, int]]
    """The line and column of each formula whose saved 0 may not be its result."""


class Workbook:
    """An xlsx workbook that parses each sheet once, however many tables are read from it."""

    def __init__(self, data: bytes, name: str, notices: Notices) -> None:
        self._data, self._name, self._notices = data, name, notices
        self._sheets: dict[str, _Sheet] = {}

    def read(
        self, wanted: str | None, usual: str | None, areas: tuple[Area, ...], fill: bool = False
    ) -> tuple[list[Row], str]:
        """Returns a sheet's rows, and its name for messages, as `file[sheet]`.

        With no sheet `wanted`, it takes any `usual` one. Warnings cover only the `areas`, if given.
        With `fill`, a cell that is merged down a column counts in each of its rows.
        """
        with self._parsing():
            title = _choose(self._book, self._name, wanted, usual)
            if wanted is None and len(self._book.worksheets) > 1:
                self._notices.note(f"{self._name}: read the sheet {quoted(title)}.")
            if title not in self._sheets:
                self._sheets[title] = self._parse(title)
            rows = self._sheets[title].rows
            rows = _filled_down(rows, self._book[title]) if fill else rows
        name = f"{self._name}[{title}]"
        self._warn(self._sheets[title], name, areas)
        return rows, name

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged workbook fails in many ways, deep in the parser
            raise InputError(
                f"{self._name}: this is not a readable xlsx workbook ({error}). "
                "Save it again, or as CSV."
            ) from None

    @cached_property
    def _book(self) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True)

    @cached_property
    def _results(self) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=True)

    @cached_property
    def _awaits_calculation(self) -> bool:
        """Whether the workbook asks Excel to calculate its formulas on opening.

        Programs that write formulas, and cannot work them out, mark it so.
        """
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            parts = (part for part in archive.namelist() if part.endswith("workbook.xml"))
            return any(_NOT_CALCULATED.search(archive.read(part)) for part in parts)

    def _parse(self, title: str) -> _Sheet:
        rows, formulas, count = list[Row](), list[tuple[int, int]](), 0
        for line, cells in _rows(self._book[title]):
            if not (filled := {at: cell for at, cell in cells.items() if cell.value is not None}):
                continue
            width = max(filled) + 1
            ceilings.TABLE_CELLS.check(count := count + width, self._name)
            ceilings.UNPACKED_CELLS.check(count, len(self._data), self._name)
            rows += (Row(above + 1, []) for above in range(len(rows), line))
            rows[line - 1] = Row(line, texts := [""] * width)
            for place, cell in filled.items():
                texts[place] = _text(cell)
            formulas += [(line, place) for place, cell in filled.items() if cell.data_type == "f"]
        suspect_zeros = self._fill_in_results(rows, formulas, title) if formulas else []
        return _Sheet(rows, *_hidden(self._book[title]), suspect_zeros)

    def _fill_in_results(
        self, rows: list[Row], formulas: list[tuple[int, int]], title: str
    ) -> list[tuple[int, int]]:
        """Replaces each formula with its saved result, and returns the zeros that may be wrong."""
        saved = dict(_rows(self._results[title]))
        results = {(line, place): saved[line][place] for line, place in formulas}
        unproven = {at for at, cell in results.items() if cell.value == 0 and cell.data_type == "n"}
        some_saved = any(cell.value for cell in results.values())

        def value_at(line: int, place: int) -> Any:
            return None if (line, place) in unproven else saved[line][place].value

        suspect_zeros = []
        for (line, place), cell in results.items():
            cells = rows[line - 1].cells
            trusted = cell.value is not None or cell.data_type == "str"
            if (line, place) in unproven:
                verdict = gives_zero(cells[place], value_at)
                unknown = verdict is None and self._awaits_calculation
                trusted = some_saved if unknown else verdict is not False
                if verdict:
                    unproven.remove((line, place))
                elif unknown and trusted:
                    suspect_zeros.append((line, place))
            if trusted:
                cells[place] = _text(cell)
            else:
                cells[place] = formula = Unsaved(cells[place])
                formula.address = f"{column_letters(place)}{line}"
        return suspect_zeros

    def _warn(self, sheet: _Sheet, name: str, areas: tuple[Area, ...]) -> None:
        width = max((len(row.cells) for row in sheet.rows), default=0)
        for area in areas or (Area(range(width), 1, None),):
            if any(map(area.holds, sheet.hidden_lines)) or any(
                each.start < area.columns.stop and area.columns.start < each.stop
                for each in sheet.hidden_columns
            ):
                self._notices.warn(
                    f"{name} has hidden rows or columns, which are read like any others. "
                    "Show them, or delete them."
                )
            zeros = [
                f"{column_letters(place)}{line}"
                for line, place in sheet.suspect_zeros
                if area.holds(line) and place in area.columns
            ]
            if zeros:
                self._notices.warn(
                    f"{name} is marked as not yet calculated, so the 0 in {listed(zeros, 4)} may "
                    "not be the formula's result. Open the workbook, recalculate it and save it."
                )


def _hidden(sheet: Any) -> tuple[list[int], list[range]]:
    lines, columns = [], []
    with sheet._get_source() as xml:  # a sheet that is streamed offers no other way to tell
        for tag, attributes in _HIDDEN.findall(xml.read()):
            at = {key: int(n) for key, n in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
            if tag == b"row":
                lines.append(at.get(b"r", 1))
            else:
                columns.append(range(at[b"min"] - 1, at[b"max"]))
    return lines, columns


def _filled_down(rows: list[Row], sheet: Any) -> list[Row]:
    rows = [Row(row.line, list(row.cells)) for row in rows]
    with sheet._get_source() as xml:
        merged = _MERGED_DOWN.findall(xml.read())
    for letters, top, bottom in merged:
        column = column_index_from_string(letters.decode()) - 1
        for above, row in pairwise(rows[max(int(top) - 1, 0) : int(bottom)]):
            value = above.cells[column : column + 1]
            if not any(value) or not row.cells or any(row.cells[column : column + 1]):
                break
            row.cells.extend([""] * (column + 1 - len(row.cells)))
            row.cells[column] = value[0]
    return rows


def _rows(sheet: Any) -> Iterator[tuple[int, dict[int, Any]]]:
    """Yields the line of each row that the file stores, and its stored cells by column from 0.

    openpyxl's own `iter_rows` makes up every cell between, though the last may hold only a style.
    """
    book = sheet.parent
    with sheet._get_source() as xml:
        formats = book._date_formats, book._timedelta_formats
        parser = WorkSheetParser(xml, sheet._shared_strings, book.data_only, book.epoch, *formats)
        for line, cells in parser.parse():
            if not 0 < line <= _LAST_LINE:
                raise ValueError(f"no sheet has a row {line:,}")
            yield line, {cell["column"] - 1: ReadOnlyCell(sheet, **cell) for cell in cells}


def _choose(book: Any, name: str, wanted: str | None, usual: str | None) -> str:
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        for title in titles:
            if title.strip().casefold() == wanted.casefold():
                return title
        raise InputError(f"{name}: there is no sheet {quoted(wanted)}. {suggest(wanted, titles)}")
    filled = [
        title
        for title in titles
        if book[title].sheet_state == "visible"
        and any(cell.value is not None for _, row in _rows(book[title]) for cell in row.values())
    ]
    if usual and usual in filled:
        return usual
    if len(filled) > 1:
        raise InputError(
            f"{name}: it has the sheets {listed(filled)}. Keep one, or in a config set `sheet`."
        )
    return (filled or titles)[0]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        if cell.data_type == "f" and not isinstance(value, str):  # over an array, or a data table
            return getattr(value, "text", None) or "=TABLE()"
        return "" if value is None else str(value)
    shown = cell.number_format or ""
    scaled, unit = _unit(shown)
    if scaled:
        return Native(f"{Decimal(repr(value)).scaleb(2)}%")
    if unit:
        return Native(f"{value!r}{unit}")
    digits = len(shown) if set(shown) == {"0"} else 0
    text = Native(str(int(value)).zfill(digits) if value == int(value) else repr(value))
    if sign := _currency(shown):
        text.currency = sign
    return text


@lru_cache(maxsize=1024)
def _currency(number_format: str) -> str:
    """Returns the currency sign that a number format shows, if any.

    In `[$€-407]` the dollar only opens the bracket, and in `_€` the sign is padding.
    """
    sign = re.search(MONEY, re.sub(r"\[\$|_.", "", number_format))
    return sign[0] if sign else ""


@lru_cache(maxsize=1024)
def _unit(number_format: str) -> tuple[bool, str]:
    """Returns whether a format multiplies by 100, and the % or bp that it shows, if any."""
    if "%" in "".join(_FORMAT_PARTS.sub("", number_format).split(";")[:3]):  # the 4th is for text
        return True, "%"
    literal = "".join(map("".join, _FORMAT_PARTS.findall(number_format)))
    unit = re.match(r"[\s(+-]*(%|bps?(?![ac-z]))", literal)
    return False, unit[1] if unit else ""
