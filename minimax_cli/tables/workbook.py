"""One sheet of an xlsx workbook, as rows of cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from datetime import date
from decimal import Decimal
from typing import Any

import openpyxl

from minimax_cli import ceilings
from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.notices import Notices
from minimax_cli.tables.cells import Row
from minimax_cli.tables.numbers import Native

_HIDDEN = re.compile(rb'<(?:\w+:)?(?:row|col) [^>]*hidden="(?:1|true)"')


def read_sheet(
    data: bytes, name: str, wanted: str | None, usual: str | None, notices: Notices
) -> tuple[list[Row], str]:
    """The rows, and the sheet's title. Where no sheet is wanted, any `usual` one is taken."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            ceilings.WORKBOOK_BYTES.check(sum(part.file_size for part in archive.filelist), name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            title = _choose(book, name, wanted, usual)
            if wanted is None and len(book.worksheets) > 1:
                notices.note(f"{name}: read the sheet {quoted(title)}.")
            return _read(book, title, data, name, notices), title
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways, deep in the parser
        raise InputError(
            f"{name}: this is not a readable xlsx workbook ({error}). Save it again, or as CSV."
        ) from None


def _read(book: Any, title: str, data: bytes, name: str, notices: Notices) -> list[Row]:
    if _has_hidden_cells(book[title]):
        notices.warn(
            f"{name}[{title}] has hidden rows or columns, which are read like any others. "
            "Show them, or delete them."
        )
    rows, formulas, count = [], [], 0
    for line, cells in enumerate(_rows(book[title]), start=1):
        ceilings.TABLE_CELLS.check(count := count + len(cells) + 1, name)
        rows.append(Row(line, [_text(cell) for cell in cells]))
        formulas += [(line, place) for place, cell in enumerate(cells) if cell.data_type == "f"]
    if formulas:  # one with no saved value stays as its text, and so is never taken for a gap
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        saved = list(_rows(book[title]))
        for line, place in formulas:
            cell = saved[line - 1][place]
            if cell.value is not None or cell.data_type == "str":
                rows[line - 1].cells[place] = _text(cell)
    return rows


def _has_hidden_cells(sheet: Any) -> bool:
    with sheet._get_source() as xml:  # a sheet that is streamed offers no other way to tell
        return bool(_HIDDEN.search(xml.read()))


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some writers state them wrongly
    return sheet.iter_rows()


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
        and any(cell.value is not None for row in _rows(book[title]) for cell in row)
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
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    shown = cell.number_format or ""
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown):
        return Native(f"{Decimal(repr(value)).scaleb(2)}%")
    if literal := re.search(r'"\s*(%|bps?)\s*"|\\(%)', shown):  # shown after the number as it is
        return Native(f"{value!r}{literal[1] or literal[2]}")
    if value == int(value):
        return Native(str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0))
    return Native(repr(value))
