"""Finds a table among rows of cells: its header, its body, and its end."""

from __future__ import annotations

from typing import NamedTuple

from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.areas import RANGE_ADVICE, column_letters
from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.header import (
    find_heading,
    find_joined_heading,
    find_start,
    has_heading,
    read_header,
    with_tall_headings,
)
from minimax_cli.tables.lines import Line, without_blanks
from minimax_cli.tables.numbers import is_gap
from minimax_cli.tables.widths import check_width, lacks_corner


class Hints(NamedTuple):
    """What the config says about where a table lies in its file."""

    has_start: bool = False
    has_end: bool = False
    stacked: bool = False
    """Whether the table may continue under a repeat of its header."""
    column: str | None = None
    dated: bool = False
    """Whether the table is a history, so that its header is the one over the dates."""
    header_line: int | None = None
    """The line of the header, where an export's sums have chosen among its tables."""


class TableLayout(NamedTuple):
    """A table's header and body as found in a file, with the rows that lie around them."""

    header: Row | None
    fields: list[str] | None
    """A second header row, such as Open and Close over each ticker."""
    body: list[Row]
    width: int
    unread: list[Row]
    """Rows of several cells below the table's end, less any prose."""
    edge: str = ""
    """The letters of the file's last column, for suggesting a `range`. Empty if one was given."""
    sought: bool = False
    """Whether it was found by a column's name, and is not the file's first table."""
    above: tuple[Row, ...] = ()
    """Rows with numbers that were taken for part of a title."""
    titles: tuple[str, ...] = ()
    """The lines over the header that have one cell, or two of words, as a comma leaves them."""


def find_layout(rows: list[Row], name: str, notices: Notices, hints: Hints) -> TableLayout:
    """Locates the header and body among a file's rows, and reports what is left unread."""
    lines = without_blanks(rows)
    if not lines:
        raise InputError(f"{name}: the file is empty. Save the table in it.")
    width = len(lines[0].cells)
    edge = "" if hints.has_start else column_letters(max(len(row.cells) for row in rows) - 1)
    start, headed = find_start(lines, width, hints.has_start, hints.dated)
    if hints.header_line:
        start, headed = [row.line for row in lines].index(hints.header_line), True
    header, fields, top, below = None, None, start, start
    if headed:
        header, fields, top, below = read_header(lines, start)
    sought = _seek(lines, top, below, hints.column)
    if sought is not None:
        top, below, header = sought
        start, headed, fields = below - 1, True, None
    if top:
        notices.note(f"{name}: the table starts at line {lines[top].line}, under a title.")
    body, rest = _find_body(lines[below:], lines[start] if headed else None, name, notices, hints)
    if not body:
        raise InputError(
            f"{name}:{lines[start].line}: no rows follow this header. "
            f"Add the data, or {RANGE_ADVICE}."
        )
    if rest:
        cells = edge and f"A{lines[top].line}:{edge}"
        _warn_of_unread_rows(
            rest, f"{name}: the table ends at line {body[-1].line}.", cells, notices
        )
    if header and not fields:
        if start and not (hints.dated or lines[start].after_gap or body[0].is_subheader):
            header = with_tall_headings(header, lines[start - 1])
        if lacks_corner(header, body, rows, name, notices):
            header = Row(header.line, ["", *header.cells[:-1]])
        check_width(header, body, name, hints.dated)
    tabular = (x for x in rest if not x.is_prose or x.heads_names or (x.first and x.is_labelled))
    unread = [Row(each.line, each.cells) for each in tabular if each.filled > 1]
    kept = [Row(each.line, each.cells) for each in body]
    titles = lines[:top] if sought is None else ()
    above = tuple(Row(each.line, each.cells) for each in titles if each.numbered)
    worded = (x for x in titles if x.filled == 1 or (x.filled == 2 and not x.numbered))
    texts = tuple(", ".join(filter(None, map(str.strip, each.cells))) for each in worded)
    return TableLayout(header, fields, kept, width, unread, edge, sought is not None, above, texts)


def _seek(
    lines: list[Line], top: int, below: int, column: str | None
) -> tuple[int, int, Row] | None:
    """Finds the header with the wanted column, if the first table has no such column or row.

    Returns the start and stop of the lines that it takes, and the header.
    """
    if column is None or any(has_heading(row.cells, column) for row in lines[top:below]):
        return None
    if has_heading([row.first for row in lines[below:]], column):
        return None
    if (place := find_heading(lines, column)) is not None:
        return place, place + 1, Row(lines[place].line, lines[place].cells)
    joined = find_joined_heading(lines, column)
    return joined and (joined[0], joined[0] + 2, joined[1])


def _find_body(
    lines: list[Line], header: Line | None, name: str, notices: Notices, hints: Hints
) -> tuple[list[Line], list[Line]]:
    """Splits the lines under the header into the table's rows and those below its end."""
    body: list[Line] = []
    last_full = max((place for place, row in enumerate(lines) if row.filled > 1), default=-1)
    resume, repeat, order = 0, 0, list[int]()
    headings = {cell for cell in header.cells if cell.strip()} if header else set()
    for place, row in enumerate(lines):
        lone = row.filled == 1
        if place < resume:
            continue
        if lone and row.first.startswith(("# ", "//")):
            notices.note(f"{name}:{row.line} is a comment, and is not read.")
            continue
        if header and row.cells[0] in headings and (hints.has_end or not row.after_gap):
            if (again := _order_under(row, header)) is not None:
                order = again
                continue  # the header again, as at the top of each printed page
            _refuse_moved_headings(row, header, name)
        footer = lone and place > last_full and row.is_prose
        if not body or not (footer or (row.after_gap and _starts_afresh(row, body[0], header))):
            body.append(_reordered(row, order))
        elif hints.stacked and header and (resume := _under_header(lines, place, header)):
            order = _order_under(lines[resume - 1], header) or []
            repeat = repeat or lines[resume - 1].line  # one note serves for any number of accounts
            notices.note(f"{name}:{repeat} repeats the header, so the table goes on.")
        elif not hints.has_end:
            return body, lines[place:]
        elif lone:
            notices.note(f"{name}:{row.line}: {quoted(row.first or row.rest[0])} is not read.")
        else:
            body.append(_reordered(row, order))
    return body, []


def _order_under(row: Line, header: Line) -> list[int] | None:
    """Returns the column in which a row repeats each of the header's headings.

    The list is empty if all are in place. None means that the row is no repeat of the header.
    """
    if row.cells == header.cells:
        return []
    named = [cell for cell in header.cells if cell.strip()]
    if len(named) < 2 or not header.first or any(row.cells.count(cell) != 1 for cell in named):
        return None
    return [row.cells.index(cell) if cell.strip() else -1 for cell in header.cells]


def _reordered(row: Line, order: list[int]) -> Line:
    if not order or row.filled == 1:
        return row
    return row._replace(cells=[row.cells[at] if at >= 0 else "" for at in order])


def _refuse_moved_headings(row: Line, header: Line, name: str) -> None:
    """Refuses a later header with other columns, whose numbers would be read as this table's."""
    shared = {cell for cell in row.cells if cell.strip()}.intersection(header.cells)
    moved = any(a != b and a in shared for a, b in zip(row.cells, header.cells, strict=True))
    if moved and len(shared) > 1 and not row.numbered:
        raise InputError(
            f"{name}:{row.line}: this header has other columns than the one on line {header.line}. "
            f"Give both the same columns, or {RANGE_ADVICE}."
        )


def _under_header(lines: list[Line], place: int, header: Line) -> int:
    """Returns the index after the header's next repeat if only titles precede it, or else 0."""
    for at in range(place, len(lines)):
        if _order_under(lines[at], header) is not None:
            return at + 1
        if lines[at].filled > 2 or lines[at].is_data:
            break
    return 0


def _warn_of_unread_rows(rest: list[Line], end: str, cells: str, notices: Notices) -> None:
    """Warns of the rows below the table's end, which are not read.

    `cells` is the `range` that would confirm the table. It is empty where one was given, and then a
    note is enough.
    """
    first = quoted(rest[0].first or rest[0].rest[0])
    text = f"{end} What follows is not read ({counted(len(rest), 'line')}, from {first})."
    if cells and any(row.filled > 1 for row in rest):
        notices.warn(f"{text} If that is right, `range: {cells}` in a config says so.")
    else:
        notices.note(text)


def _starts_afresh(row: Line, first: Line, header: Line | None) -> bool:
    """Whether a row after a gap is a title or a header, and not more of the same table."""
    if len(row.cells) == 1:
        return row.is_prose
    if row.is_data or is_date(row.first):
        return False
    if row.filled == 1 or (header is not None and row.first == header.first):
        return True
    if header and (row.numbered & first.numbered) - header.numbered:
        return False
    return (
        (first.is_data or first.is_numeric)
        and not any(map(is_gap, row.rest))
        and not row.is_numeric
    )
