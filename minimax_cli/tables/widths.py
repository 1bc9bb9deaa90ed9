"""Judges rows that are wider than their header.

The header may lack its corner cell, its last heading may be merged over several columns, or a row
may have slipped.
"""

from __future__ import annotations

from minimax_cli.errors import InputError, quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.areas import RANGE_ADVICE
from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.lines import Line
from minimax_cli.tables.numbers import Native


def lacks_corner(
    header: Row, body: list[Line], rows: list[Row], name: str, notices: Notices
) -> bool:
    """Whether a header has no cell over the rows' names, as R writes it. `rows` are as saved.

    Once a spreadsheet has saved such a header, it looks like one whose last heading is merged.
    """
    end = _end(header.cells)
    named = [cell.strip() for cell in header.cells[:end]]
    if not all(_end(row.cells) == end + 1 for row in body) or not all(named):
        return False
    if Line(header.line, header.cells, end, False).is_labelled or body[0].is_subheader:
        return False
    if not any("." in cell for row in body for cell in row.rest):
        return False
    saved = {line: cells for line, cells in rows if line in (header.line, body[0].line)}
    is_short = len(saved[header.line]) < len(saved[body[0].line])
    if is_short and not any(isinstance(cell, Native) for cell in body[0].cells):
        return True
    if end == 1 or set(named) == {row.first for row in body}:
        return True
    place = f"{name}:{header.line}: the last column has no heading"
    remedy = (
        f"If {quoted(named[0])} heads the first column, give the last a heading too. If it heads "
        "the second, insert an empty cell before it."
    )
    if not is_date(body[0].first) or body[0].first.isdigit():
        raise InputError(f"{place}. {remedy}")
    notices.warn(f"{place}, so each heading is read one column to its right. {remedy}")
    return True


def check_width(header: Row, body: list[Line], name: str, dated: bool) -> None:
    """Refuses a row with cells beyond the header's end, which mean that it has slipped.

    A row of subheadings may reach further. In a history, which is `dated`, so may a remark.
    """
    end = _end(header.cells)
    over = [row for row in body if any(cell.strip() for cell in row.cells[end:])]
    if 2 * len(over) > len(body) and body[0].is_subheader:
        end = max(end, _end(body[0].cells))
    for row in over:
        if _end(row.cells) > end and (not dated or row.is_data or row.numbered):
            raise InputError(
                f"{name}:{row.line}: this row has more cells than the header on line "
                f"{header.line}. Name every column, and put quotes round any cell that holds the "
                "separator. If that is not the header, or those cells are no part of the table: "
                f"{RANGE_ADVICE}."
            )


def _end(cells: list[str]) -> int:
    """Counts the cells up to the last that is filled."""
    return next((at for at in range(len(cells), 0, -1) if cells[at - 1].strip()), 0)
