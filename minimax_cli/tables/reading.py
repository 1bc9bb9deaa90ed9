"""Reads a table from a file of any supported format. Every input table comes through here."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from minimax_cli import ceilings
from minimax_cli.errors import InputError
from minimax_cli.notices import Notices
from minimax_cli.tables import selection
from minimax_cli.tables.areas import Area, crop
from minimax_cli.tables.cells import Row, split_text
from minimax_cli.tables.completeness import warn_of_cut_line
from minimax_cli.tables.containers import Content, unpack
from minimax_cli.tables.exports import find_positions
from minimax_cli.tables.fast import PlainTable, read_plain
from minimax_cli.tables.files import decode, read_bytes
from minimax_cli.tables.layout import Hints, find_layout
from minimax_cli.tables.sections import positions_alone
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import ACCOUNT, word

if TYPE_CHECKING:
    from minimax_cli.tables.workbook import Workbook

_FAST_ABOVE = 4096  # bytes


@dataclass(frozen=True)
class Source:
    """A table's file, with the config's keys for what cannot be detected from the file itself."""

    path: Path
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    areas: tuple[Area, ...] = ()
    usual_sheet: str | None = None
    """Of several sheets, the one to read where `sheet` names none."""
    column: str | None = None
    """A heading that the table must have, which distinguishes it from others in the file."""
    stacked: bool = False
    """Whether the table may go on under its header again, as it does for each account."""
    dated: bool = False
    """Whether the table is a history."""
    is_export: bool = False
    """Whether it may be a broker's export, as a `stacked` table always may."""
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Headings, each with the values that a row must have one of."""
    rename: tuple[tuple[str, str], ...] = ()

    def unselected(self) -> Source:
        """Returns the source of the whole table, from which `where` and `rename` start."""
        by_account = any(ACCOUNT.fullmatch(word(heading)) for heading, _ in self.where)
        stacked = self.stacked or by_account
        is_export = self.is_export or stacked
        return replace(self, stacked=stacked, is_export=is_export, where=(), rename=())


def selected(table: Table, source: Source, notices: Notices) -> Table:
    """Applies a source's `where` and `rename` to its whole table, which does not change."""
    if source.where:
        table = selection.where(table, source.where, notices)
    if source.rename:
        table = selection.rename(table, dict(source.rename), notices)
    return table


def read_table(source: Source, notices: Notices) -> Table:
    """Opens a file and parses the one table that the source describes."""
    return DataFile(source.path, notices).table(source)


class DataFile:
    """A file that is read once, and of which each table is parsed once."""

    def __init__(self, path: Path, notices: Notices) -> None:
        self._data, self.notices = read_bytes(path, ceilings.FILE_BYTES, notices), notices
        self._workbooks: dict[str, Workbook] = {}
        self._tables: dict[Source, Table] = {}

    def table(self, source: Source) -> Table:
        """Returns the table that the source describes, parsing it only on first use."""
        return selected(self.whole(source), source, self.notices)

    def values(self, source: Source, heading: str) -> list[str]:
        """Returns every value that a heading of the source's `where` takes in the whole file."""
        return selection.values_under(self.whole(source), heading)

    def whole(self, source: Source) -> Table:
        """Returns the source's table before `where` and `rename`."""
        source = source.unselected()
        general = replace(source, column=None)
        table = self._tables.get(source) or self._tables.get(general)
        if table is None or (source.column and not table.offers(source.column)):
            table = self._parse(source)
            self._tables[source if table.sought else general] = table
        return table

    def rows(self, source: Source) -> tuple[list[Row], str, str]:
        """Returns the file's rows, with no search for a table, its name, and any separator."""
        content = unpack(self._data, str(source.path), source.sheet, self.notices)
        if content.kind == "workbook":
            return *self._sheet(content, source, fill=True), ""
        if content.kind == "parquet":
            from minimax_cli.tables.parquet import read_parquet

            return read_parquet(content.data, content.name, None).rows(), content.name, ""
        text = decode(content.data, content.name, self.notices, source.encoding)
        rows, separator = split_text(text, content.name, source.separator)
        return rows, content.name, separator

    def _parse(self, source: Source) -> Table:
        content = unpack(self._data, str(source.path), source.sheet, self.notices)
        data, name = content.data, content.name
        if content.kind == "workbook":
            return _find_table(*self._sheet(content, source), "", source, self.notices)
        if content.sheet is not None:
            raise InputError(
                f"{name}: this is not a workbook, so it has no sheets. Remove `sheet`."
            )
        if content.kind == "parquet":
            from minimax_cli.tables.parquet import read_parquet

            whole = read_parquet(data, name, source.decimal)
            if not source.areas:
                return whole
            return _find_table(whole.rows(), name, "", source, self.notices)
        plain = _read_fast(data, name, source) if len(data) > _FAST_ABOVE else None
        return plain or _read_text(data, name, source, self.notices)

    def _sheet(self, content: Content, source: Source, fill: bool = False) -> tuple[list[Row], str]:
        from minimax_cli.tables.workbook import Workbook  # openpyxl loads slowly

        book = self._workbooks.setdefault(
            content.name, Workbook(content.data, content.name, self.notices)
        )
        return book.read(content.sheet, source.usual_sheet, source.areas, fill)


def _find_table(
    rows: list[Row], name: str, separator: str, source: Source, notices: Notices
) -> Table:
    hints = Hints(stacked=source.stacked, column=source.column, dated=source.dated)
    if areas := source.areas:
        rows = crop(rows, areas, name)
        hints = hints._replace(has_start=True, has_end=bool(areas[0].last), column=None)
    else:
        rows = positions_alone(rows, name, notices)
    if not source.is_export:
        return Table(name, find_layout(rows, name, notices, hints), separator, source.decimal)
    return find_positions(rows, name, separator, source.decimal, notices, hints)


def _read_text(data: bytes, name: str, source: Source, notices: Notices) -> Table:
    first = min((area.first for area in source.areas), default=1)
    last = max((area.last or 0 for area in source.areas), default=0)
    text = decode(data, name, notices, source.encoding)
    rows, separator = split_text(text, name, source.separator, first, last or None)
    table = _find_table(rows, name, separator, source, notices)
    if source.is_export and len(rows) > 1:
        warn_of_cut_line(table, text, rows, notices)
    return table


def _read_fast(data: bytes, name: str, source: Source) -> Table | None:
    """Reads a table by the fast path, or returns None if it needs the general reader.

    The general reader judges the first lines. They must start with a header, and be plain.
    """
    start = re.match(rb"(?:[^\n]*\n){3}", data)
    if not start or source.decimal == "," or source.encoding or source.areas:
        return None
    head_notices = Notices()
    try:
        head = _read_text(start[0], name, source, head_notices)
    except InputError:
        return None
    separator, width = head.separator.encode(), len(head.header)
    if head_notices != Notices() or list(head.lines) != [2, 3] or separator not in (b",", b"\t"):
        return None
    found = read_plain(data, separator, width) if width > 1 else None
    return found and PlainTable(head, data, *found)
