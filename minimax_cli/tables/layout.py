"""Find the first table among rows of cells: its header under any titles, and its end."""

from __future__ import annotations

import re
from typing import NamedTuple

from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.notices import Notices
from minimax_cli.tables import vocabulary
from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.vocabulary import word

_SEARCHED = 100  # rows in which to look for the header
_GLANCE = 12  # cells that are enough to tell what a row is


class Layout(NamedTuple):
    header: Row | None
    fields: list[str] | None
    """A second header row, such as Open and Close over each ticker."""
    body: list[Row]
    width: int
    unread: list[Row]
    """Rows of several cells below the table's end, less any prose."""


class _Line(NamedTuple):
    """A row that is not blank."""

    line: int
    cells: list[str]
    filled: int
    after_gap: bool

    @property
    def first(self) -> str:
        return self.cells[0].strip()

    @property
    def rest(self) -> list[str]:
        return [cell.strip() for cell in self.cells[1:] if cell.strip()][:_GLANCE]

    @property
    def is_labelled(self) -> bool:
        """Its corner is blank, or holds a word such as `date` or `asset`."""
        corner = word(self.first)
        return corner in vocabulary.DATES or corner in vocabulary.NAMES or not self.first

    @property
    def is_data(self) -> bool:
        """A whole number of three digits or more may be a ticker, so it proves nothing."""
        figures = (cell for cell in self.rest if not re.fullmatch(r"\d{3,}", cell))
        return any(map(is_number, figures)) or (is_date(self.first) and not self.first.isdigit())

    @property
    def is_numeric(self) -> bool:
        return self.filled > 1 and all(is_number(cell) or is_gap(cell) for cell in self.rest)

    @property
    def is_fields(self) -> bool:
        words = set(map(word, self.rest))
        return bool(words - vocabulary.DATES) and words <= vocabulary.FIELDS

    @property
    def is_prose(self) -> bool:
        text = " ".join([self.first, *self.rest])
        return not self.is_data and bool(re.match(r"[#*©]|//|[^:]*:(\s|$)|(\S+\s+){4}", text))


def find_layout(rows: list[Row], name: str, notices: Notices) -> Layout:
    lines = _without_blanks(rows)
    if not lines:
        raise InputError(f"{name}: the file is empty. Save the table in it.")
    width = len(lines[0].cells)
    start, headed = _find_start(lines, width)
    header, fields, top, below = None, None, start, start
    if headed:
        header, fields, top, below = _read_header(lines, start)
    if top:
        notices.note(f"{name}: the table starts at line {lines[top].line}, under a title.")
    body = _find_body(lines[below:], lines[start] if headed else None, width, name, notices)
    if not body:
        raise InputError(f"{name}:{lines[start].line}: no rows follow this header. Add the data.")
    if header and not fields:
        header = _check_width(header, body, name)
    after = (each for each in lines if each.line > body[-1].line and each.filled > 1)
    unread = [Row(each.line, each.cells) for each in after if not each.is_prose]
    return Layout(header, fields, [Row(each.line, each.cells) for each in body], width, unread)


def _without_blanks(rows: list[Row]) -> list[_Line]:
    """Blank rows and columns are taken out, and what is left is made a rectangle."""
    found, used, after_gap = [], set[int](), False
    for line, cells in rows:
        places = [place for place, cell in enumerate(cells) if cell.strip()]
        if places:
            found.append((line, cells, places, after_gap))
            used.update(places if len(places) > 1 else ())
        after_gap = not places
    kept, lines = sorted(used) or [0], []
    for line, cells, places, after_gap in found:
        if len(places) == 1 and places[0] not in used:  # a title, out in the margin
            cells = [cells[places[0]]] + [""] * (len(kept) - 1)
        elif len(cells) != len(kept) or kept[-1] >= len(kept):
            cells = [cells[place] if place < len(cells) else "" for place in kept]
        lines.append(_Line(line, cells, len(places), after_gap))
    return lines


def _find_start(lines: list[_Line], width: int) -> tuple[int, bool]:
    """Where the table starts, and whether with a header.

    In doubt the earlier row is the header, so a faulty first row is an error and never a title.
    """
    head = lines[:_SEARCHED]
    if width == 1:
        labels = [place for place, row in enumerate(head[:6]) if row.is_labelled]
        if labels:
            return labels[0], True
        return next((place for place, row in enumerate(head) if not row.is_prose), 0), False
    usual = sorted(row.filled for row in head)[len(head) // 2]
    candidates: list[int] = []
    for place, row in enumerate(head):
        narrow = row.filled == 1 and (row.first or usual > 2)
        if narrow or row.first.startswith("#") or row.first.endswith(":"):
            continue
        if row.is_labelled and not row.is_data and 2 * row.filled >= usual:
            if len(candidates) < 2 or row.after_gap or all(head[c].is_prose for c in candidates):
                return place, True
        elif row.is_data or (candidates and row.is_numeric):
            if candidates:
                return max([candidates[0], *(c for c in candidates if head[c].after_gap)]), True
            if not _is_preamble(head, place):
                return place, row.is_labelled
        elif row.is_numeric and row.filled == 2:
            if not _is_preamble(head, place):
                return place, False
        elif 2 * row.filled >= usual:
            candidates.append(place)
    return (candidates[0] if candidates else 0), True


def _is_preamble(lines: list[_Line], place: int) -> bool:
    """Whether a header follows soon, after a gap, as it does under `Account,12345`."""
    return any(each.after_gap and each.is_labelled for each in lines[place + 1 : place + 6])


def _read_header(lines: list[_Line], start: int) -> tuple[Row, list[str] | None, int, int]:
    """The names, any fields, and the span of rows that they take."""
    header, fields, top, below = lines[start], None, start, start + 1
    for place in (start + 1, start - 1):
        if not 0 <= place < len(lines) - 1:
            continue
        other = lines[place]
        if other.filled < 2 or other.is_data or is_date(other.first):
            continue
        if other.is_prose and not other.is_fields and not other.is_labelled:
            continue
        if other.is_fields != header.is_fields and (
            place < start or other.is_labelled or other.is_fields
        ):
            header, over = (other, header) if header.is_fields else (header, other)
            header = header._replace(cells=_filled_across(header.cells))
            fields, top, below = (
                _filled_across(over.cells),
                min(start, place),
                max(start, place) + 1,
            )
            break
    if below < len(lines) and lines[below].filled == 1 < header.filled:
        below += word(lines[below].first) in vocabulary.DATES  # pandas names its index so
    return Row(header.line, header.cells), fields, top, below


def _filled_across(cells: list[str]) -> list[str]:
    """A heading over several columns, repeated for each."""
    filled = list(cells)
    for place in range(1, len(filled)):
        filled[place] = filled[place] if filled[place].strip() else filled[place - 1]
    return filled


def _find_body(
    lines: list[_Line], header: _Line | None, width: int, name: str, notices: Notices
) -> list[_Line]:
    body: list[_Line] = []
    last_full = max((place for place, row in enumerate(lines) if row.filled > 1), default=-1)
    for place, row in enumerate(lines):
        lone = row.filled == 1
        if lone and row.first.startswith(("# ", "//")):
            notices.note(f"{name}:{row.line} is a comment, and is not read.")
            continue
        if header and row.cells == header.cells and not row.after_gap:
            continue  # the header again, as at the top of each printed page
        footer = lone and place > last_full and row.is_prose
        if body and (footer or (row.after_gap and _starts_afresh(row, body[0], header, width))):
            tell = notices.note if place > last_full else notices.warn
            tell(
                f"{name}: the table ends at line {body[-1].line}. What follows is not read "
                f"({counted(len(lines) - place, 'line')}, from {quoted(row.first or row.rest[0])})."
            )
            break
        body.append(row)
    return body


def _starts_afresh(row: _Line, first: _Line, header: _Line | None, width: int) -> bool:
    """Whether a row after a gap is a title or a header, and not more of the same table."""
    if width == 1:
        return row.is_prose
    if row.is_data or is_date(row.first):
        return False
    if row.filled == 1 or (header is not None and row.first == header.first):
        return True
    return (
        (first.is_data or first.is_numeric)
        and not any(map(is_gap, row.rest))
        and not row.is_numeric
    )


def _check_width(header: Row, body: list[_Line], name: str) -> Row:
    """Cells beyond the header's end mean that a row has slipped."""
    end = max(place for place, cell in enumerate(header.cells) if cell.strip()) + 1
    over = [row for row in body if any(cell.strip() for cell in row.cells[end:])]
    if not over:
        return header
    corner = _Line(header.line, header.cells, end, False)
    short_by_one = len(over) == len(body) and not any("".join(r.cells[end + 1 :]) for r in over)
    if short_by_one and not corner.is_labelled and any("." in c for r in over for c in r.rest):
        return Row(header.line, ["", *header.cells[:-1]])  # R leaves the corner out
    raise InputError(
        f"{name}:{over[0].line}: this row has more cells than the header on line {header.line}. "
        "Name every column, and put quotes round any cell that holds the separator."
    )
