"""Reads a column of dates, with any times of day kept apart or written as bare numbers."""

from __future__ import annotations

import re
from datetime import UTC, datetime

from minimax_cli.tables.dates import is_date, is_time
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import DATES, word

_UNIX = re.compile(r"(\d{9}|[12]\d{9})(?:\d{3}){0,3}", re.A)
"""Matches a count of seconds since 1970, or of thousandths, millionths or billionths of them."""
_UNIX_HEADINGS = DATES | {"unix", "unixtime", "unixtimestamp", "epoch", "opentime"}
_PACKED_TIME = re.compile(r"\d{1,6}", re.A)


def is_unix(table: Table, column: int) -> bool:
    """Whether a column holds Unix times. 2019010216 is not one: it is a date and an hour."""
    if word(table.header[column]) not in _UNIX_HEADINGS:
        return False
    if not _UNIX.fullmatch(table.cell(0, column).strip()):
        return False
    cells = table.text(column)
    return all(map(_UNIX.fullmatch, cells)) and not all(is_date(cell[:8]) for cell in cells)


def date_cells(table: Table, column: int) -> list[str]:
    """Returns a column's dates as text, with the times of day if the next column holds them.

    Unix times are written out as a date and time in UTC.
    """
    cells = table.text(column)
    if is_unix(table, column):
        seconds = (int(match[1]) for match in map(_UNIX.fullmatch, cells) if match)
        return [f"{datetime.fromtimestamp(each, UTC):%Y-%m-%d %H:%M:%S}" for each in seconds]
    if times := times_of_day(table, column + 1):
        return [" ".join(pair).strip() for pair in zip(cells, times, strict=True)]
    return cells


def times_of_day(table: Table, column: int) -> list[str]:
    """Returns a column's times of day as text such as `9:30:00`, or nothing if it holds none.

    Under the heading Time, 93000 and 930 are times too.
    """
    if column == len(table.header):
        return []
    if is_time(table.cell(0, column)):
        return table.text(column)
    cells = table.text(column) if word(table.header[column]) == "time" else []
    if not cells or not all(map(_PACKED_TIME.fullmatch, cells)):
        return []
    digits = 6 if max(map(len, cells)) > 4 else 4
    return [":".join(re.findall("..", cell.zfill(digits))) for cell in cells]
